//! Tests that each kernel, alone, leaves the joint distribution of the parameters and the data unchanged.
//!
//! A replicate draws parameters from their prior and data given them, so that the parameters are an exact draw from the
//! posterior of those data. A valid kernel keeps them one, however badly it mixes (Geweke, 2004). So every function of
//! the parameters and the data has the same mean after the kernel as before it. The replicates are independent and the
//! differences are paired, which leaves only the noise of what the kernel moves.
//!
//! A kernel that a surrogate transition may propose with must be reversible too, so that the parameters before and
//! after it are exchangeable. A case can ask for that.
//!
//! The joint distribution is drawn by plain code that shares only the random numbers with the kernels. A new kernel
//! needs one call of [`Case::check`]. `cargo test invariance -- --nocapture` prints each case's largest z-score.

mod active_set;
mod exact;
mod joint;
mod normal;
mod priors;
mod search;
mod shrinkage;
mod state;
mod statistics;

use crate::random::Stream;
use joint::{Case, Changes, Parameters, Trial};
use statistics::{statistics, Differences};

/// The largest z-score that passes. A normal one exceeds it with probability 2e-9, and all cases together have about
/// 30,000, so valid kernels fail less than once in 10,000 choices of the random numbers.
const LIMIT: f64 = 6.0;

/// A kernel must move the parameters in this share of the replicates, since one that never moves is invariant too.
const LEAST_MOVED: f64 = 0.2;

/// How often a case applies its kernel. Errors add up, and so does any damage to what a kernel keeps between calls.
const TIMES: usize = 3;

/// Draws of the joint distribution that set the centre and the spread of each statistic.
const PILOT: u32 = 200;

impl Case {
    /// Fails unless `kernel`, which returns the parameters that it reaches from a trial's start, is invariant.
    #[track_caller]
    fn check(
        &self,
        name: &str,
        prior: impl Fn(&Self, &mut Stream) -> Parameters,
        kernel: impl Fn(&Trial<'_>, &mut Stream) -> Parameters,
    ) {
        let (differences, moved) = self.differences(&prior, &kernel);
        let (z, statistic) = differences.largest_z();
        println!("{name}: z = {z:.1} for {statistic}, and {:.0}% moved", 100.0 * moved);
        assert!(z.abs() < LIMIT, "{name} fails on {statistic}: z = {z:.1}");
        assert!(moved > LEAST_MOVED, "{name} hardly moves");
    }

    /// Also returns the share of the replicates in which the kernel moved.
    ///
    /// Each replicate has its own stream, so a processor that rounds one of them differently changes no other.
    fn differences(
        &self,
        prior: &dyn Fn(&Self, &mut Stream) -> Parameters,
        kernel: &dyn Fn(&Trial<'_>, &mut Stream) -> Parameters,
    ) -> (Differences, f64) {
        let pilot = (0..PILOT).map(|replicate| {
            let trial = self.trial(prior, &mut Stream::new(1, replicate));
            statistics(&trial, &trial.start)
        });
        let (mut differences, mut moved) = (Differences::new(&pilot.collect::<Vec<_>>(), self.reversible), 0.0);
        for replicate in 0..self.replicates {
            let rng = &mut Stream::new(2, replicate);
            let trial = self.trial(prior, rng);
            let end = kernel(&trial, rng);
            let [before, after] = [&trial.start, &end].map(|at| statistics(&trial, at));
            differences.add(&before, &after);
            let mut coefficients = trial.start.beta.iter().zip(&end.beta);
            moved += f64::from(match self.changes {
                Changes::Anything => before.iter().zip(&after).any(|(old, new)| (new.1 - old.1).abs() > 1e-6),
                Changes::Coefficients => coefficients.any(|(old, new)| old != new),
                Changes::Model => coefficients.any(|(old, new)| (*old == 0.0) != (*new == 0.0)),
            });
        }
        (differences, moved / f64::from(self.replicates))
    }
}

/// A random walk on the log of the ridge penalty, whose conditional is known, with and without its Jacobian.
#[test]
fn the_harness_rejects_a_step_without_its_jacobian() {
    let z = |jacobian: f64| {
        let walk = |trial: &Trial<'_>, rng: &mut Stream| {
            let mut end = trial.start.clone();
            let squares: f64 = end.beta.iter().map(|beta| (beta / end.sigma).powi(2)).sum();
            let (power, rate) =
                (2.0 * priors::PENALTY.shape - 1.0 + end.beta.len() as f64, priors::PENALTY.rate + 0.5 * squares);
            let (old, new) = (end.get("penalties")[0], end.get("penalties")[0] * (0.5 * rng.normal()).exp());
            if rng.accepts((power + jacobian) * (new / old).ln() - rate * (new * new - old * old)) {
                end.hyperparameters = vec![("penalties", vec![new])];
            }
            end
        };
        Case::new(8, &[1, 1, 1]).differences(&priors::ridge, &walk).0.largest_z().0.abs()
    };
    let (right, wrong) = (z(1.0), z(0.0));
    assert!(right < LIMIT && wrong > LIMIT, "z is {right} with the Jacobian, and {wrong} without it");
}
