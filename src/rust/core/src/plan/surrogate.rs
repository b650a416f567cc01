//! How long a round of fitting the surrogate is, how far it may move the surrogate, and which round is the last.

use crate::plan::empirical_bayes::Budget;
use crate::plan::exact::LARGE_TEST;

/// The least and the most rounds, and the most that go to a surrogate which is nearly trusted.
const ROUNDS: (usize, usize) = (3, 20);
const ROUNDS_FOR_TRUST: usize = 8;
/// The surrogate is trusted if the log ratio of its test has a smaller standard deviation than the first number, since
/// the correction is then below Monte Carlo error. Under the second it is nearly so.
const TRUSTED_SPREAD: (f64, f64) = (0.05, 0.2);

/// The steps of a round. One before the least number of rounds only gives the next a start, and is shorter.
const EARLY_ROUND: Budget = Budget { nanoseconds: 5e7, least: 12, most: 40 };
const LATER_ROUND: Budget = Budget { most: 200, ..EARLY_ROUND };
/// Those of a round that measures the mean log likelihood, for the choice of the slab.
const MEASURING_ROUND: Budget = Budget { nanoseconds: 2e8, most: 600, ..EARLY_ROUND };
/// The least steps of a round that estimates the rate: of an early one, whose estimate is never kept, and of the others.
const RATE_STEPS: [usize; 2] = [200, 400];
/// Beyond this many nanoseconds a step, even a round that estimates the rate is short.
const DEAR_STEP: f64 = 1e7;
/// One part in so many of a round is its own warm-up.
pub const DISCARDED_PART: usize = 4;
/// Batches for the error of the mean log likelihood: few, so that each is long beside the slow drift of a rate.
pub const BATCHES: usize = 4;

/// No row's weight is under this share of the mean weight per unit of its prior weight.
const LEAST_WEIGHT: f64 = 0.01;
/// No centre is further from its mean linear predictor, which damps the steps.
pub const FURTHEST: f64 = 20.0;
/// A round whose fit still moves hands on at most this auxiliary precision, as its rejections were due to the start.
pub const UNSETTLED_PRECISION: f64 = 2.0;

/// A round is a *leap* of one draw if a step is dearer than this, and its start is further from the last round than this
/// squared distance for each column.
pub const LEAP_FROM: (f64, f64) = (10.0 * LARGE_TEST, 100.0);
/// Before this round, a leap is stretched by this factor, up to so many times.
pub const STRETCH: (usize, f64, usize) = (5, 1.25, 5);

/// The steps of this round, when one costs so many nanoseconds.
pub fn round_steps(round: usize, cost: f64, (estimates_rate, measures): (bool, bool)) -> usize {
    let is_early = round < ROUNDS.0;
    let budget = match measures {
        true => MEASURING_ROUND,
        false if is_early => EARLY_ROUND,
        false => LATER_ROUND,
    };
    budget.iterations(cost).max(if estimates_rate && cost < DEAR_STEP { RATE_STEPS[usize::from(!is_early)] } else { 0 })
}

/// How fast the step sizes adapt at a step: faster than in a chain's warm-up, as a round is short.
pub fn round_gain(step: usize) -> f64 {
    2.0 * (4.0 + step as f64).powf(-0.6)
}

/// The least weight of a row, over the mean, when the draws have this squared `spread` for each row. It steadies a row
/// whose curvature varies much among the draws, and a precise fit has next to none.
pub fn least_weight(spread: f64) -> f64 {
    LEAST_WEIGHT * spread.clamp(1e-6, 1.0).sqrt()
}

/// What a round has seen. Squared distances are from the last round's linear predictor, under the surrogate.
pub struct Round {
    pub number: usize,
    /// The squared distance of the mean of the draws, and the mean of that of each draw.
    pub moved: f64,
    pub spread: f64,
    pub coefficients: usize,
    /// The variance of the log ratio of the test.
    pub ratio_variance: f64,
    /// Whether a test is worth leaving out, and whether it can be, as the likelihood has no parameter of its own.
    pub is_large: bool,
    pub is_plain: bool,
}

impl Round {
    /// Whether the fit has moved by less than the draws spread. On large data a round is so short that a drift would
    /// pass for that spread, so there the move must also be within a generous bound on a chi-square.
    pub fn is_still(&self) -> bool {
        let drifts = self.is_large && self.moved > 30.0 + 3.0 * self.coefficients as f64;
        !drifts && self.moved < 1.0 + 0.5 * (self.spread - self.moved)
    }

    fn is_within(&self, spread: f64) -> bool {
        self.is_plain && self.is_large && self.ratio_variance < spread * spread
    }

    /// Whether the test can be left out.
    pub fn is_trusted(&self) -> bool {
        self.is_still() && self.is_within(TRUSTED_SPREAD.0)
    }

    /// Whether another round would change little.
    pub fn is_last(&self) -> bool {
        let may_gain_trust = self.is_within(TRUSTED_SPREAD.1) && !self.is_trusted() && self.number < ROUNDS_FOR_TRUST;
        self.number >= ROUNDS.1 || self.number >= ROUNDS.0 && self.is_still() && !may_gain_trust
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_end_when_the_fit_is_still_and_cannot_gain_trust() {
        let round = |number: usize, moved: f64, ratio_variance: f64| {
            let own = Round {
                number,
                moved,
                spread: moved + 10.0,
                coefficients: 10,
                ratio_variance,
                is_large: true,
                is_plain: true,
            };
            (own.is_last(), own.is_trusted())
        };
        assert_eq!([round(3, 1.0, 1.0), round(3, 1.0, 1e-4)], [(true, false), (true, true)]);
        assert_eq!([round(2, 1.0, 1.0), round(3, 20.0, 1.0), round(3, 1.0, 0.01)], [(false, false); 3]);
        assert_eq!([round(20, 20.0, 1.0), round(8, 1.0, 0.01)], [(true, false); 2]);
    }
}
