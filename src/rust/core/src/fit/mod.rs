//! The top floor: from the description of a model to its tables, its estimates and its sampler.

mod background;
pub mod description;
pub mod modes;
pub mod pilot;
pub mod samplers;
pub mod tables;
