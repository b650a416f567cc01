//! Moves on an active set of terms, with their coefficients integrated out: births, deaths, new scales and swaps.
//!
//! No move reads more than the active columns and the terms that it proposes, so the cost does not grow with p. Births
//! favour the terms that warm-up found promising, and swaps go to correlated terms (Griffin, Latuszynski and Steel,
//! 2021). Any number of moves is a reversible kernel, so a Metropolis test can correct it for what it leaves out.

pub mod active_set;
pub mod moves;
mod near_copies;
pub mod neighbours;
mod pairs;
