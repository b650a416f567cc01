//! The conditional of one unit's variance with its coefficients integrated out: its prior times
//! [`Evidence::log_marginal`]. It has no closed form, so it is drawn by an independence Metropolis-Hastings step.

use crate::plan::proposals::{suggested_share, suggests_scale};
use crate::prior::evidence::Evidence;
use crate::random::Stream;

/// No variance is below the exponential of this, though the prior's own scale may be.
pub const LEAST_LOG: f64 = -600.0;

/// The prior of the log of a variance.
pub trait ScaleDensity {
    fn log_density(&self, log: f64) -> f64;

    fn draw(&self, rng: &mut Stream) -> f64;
}

#[inline]
pub fn variance(log: f64) -> f64 {
    log.max(LEAST_LOG).exp()
}

/// A variance with its log.
#[derive(Clone, Copy)]
pub struct Scale {
    pub log: f64,
    pub variance: f64,
}

impl Scale {
    #[inline]
    pub fn at(log: f64) -> Self {
        Self { log, variance: variance(log) }
    }
}

/// A Lomax density around the variance that the data suggest. Its tail is heavier than a posterior's, as a lighter one
/// would trap the chain.
#[derive(Clone, Copy)]
pub struct Suggestion {
    pub centre: f64,
    single: bool,
}

impl Suggestion {
    /// For a unit with this mean information and sum of squared z-scores; `None` if that is no more than noise gives.
    #[inline]
    pub fn new(size: usize, information: f64, squared_z: f64) -> Option<Self> {
        let centre = squared_z / (size as f64 * information);
        suggests_scale(size, squared_z).then_some(Self { centre, single: size == 1 })
    }

    #[inline]
    fn tail(self) -> f64 {
        if self.single {
            0.5
        } else {
            1.0
        }
    }

    #[inline]
    pub fn draw(self, rng: &mut Stream) -> f64 {
        let odds = rng.uniform().recip();
        self.tail() * self.centre * (if self.single { odds * odds } else { odds } - 1.0)
    }

    /// The density of the log of the variance, at this variance.
    #[inline]
    pub fn density(self, variance: f64) -> f64 {
        let growth = 1.0 + variance / (self.tail() * self.centre);
        variance / (self.centre * growth * if self.single { growth.sqrt() } else { growth })
    }
}

/// An independence step from `current`, where the unit also has the precision `other`. It proposes from the prior,
/// mixed with a heavy-tailed density around the scale that the data suggest.
#[inline(always)]
pub fn redraw_scale(
    prior: &impl ScaleDensity,
    (current, other): (Scale, f64),
    evidence: &mut Evidence,
    rng: &mut Stream,
) -> Scale {
    let (information, squared_z) = evidence.strength();
    let (proposal, correction) = match Suggestion::new(evidence.score.len(), information, squared_z) {
        None => (prior.draw(rng), 0.0),
        Some(suggested) => {
            let density =
                (evidence.log_marginal(suggested.centre, other) + prior.log_density(suggested.centre.ln())).exp();
            let share = suggested_share(density);
            let proposal = if rng.uniform() < share { suggested.draw(rng).ln() } else { prior.draw(rng) };
            let log_proposal_over_prior = |log: f64| {
                let suggested = (share * suggested.density(log.exp())).ln() - prior.log_density(log);
                let own = (1.0 - share).ln();
                suggested.max(own) + (-(suggested - own).abs()).exp().ln_1p()
            };
            (proposal, log_proposal_over_prior(current.log) - log_proposal_over_prior(proposal))
        }
    };
    let (proposal, allowance) = (Scale::at(proposal), correction + rng.exponential());
    if evidence.falls_less((current.variance, proposal.variance), other, allowance)
        && proposal.log.is_finite()
        && proposal.log < 700.0
    {
        proposal
    } else {
        current
    }
}
