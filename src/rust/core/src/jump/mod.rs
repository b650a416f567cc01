//! Moves on a short list of terms, with their coefficients integrated out: births, deaths, new scales and swaps.
//!
//! No move reads more than the listed columns and one other, so the cost does not grow with p. Births favour the terms
//! that warm-up found promising, and swaps go to correlated terms (Griffin, Latuszynski and Steel, 2021). Any number
//! of moves is a reversible kernel, so a Metropolis test can correct it for what it leaves out.

mod births;
mod list;
mod moves;
mod neighbours;
mod schedule;

pub use list::{Change, List};
pub use moves::{Jumps, Strength, Weigher};
pub use neighbours::{nearest_terms, Neighbours};
pub use schedule::Schedule;
