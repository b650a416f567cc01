//! The step that draws the log of a unit's variance, with its coefficients integrated out.

use crate::gaussian::Evidence;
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

/// An independence step from `current`, where the unit also has the precision `other`. It proposes from the prior, mixed
/// with a heavy-tailed density around the scale that the data suggest.
#[inline]
pub fn redraw_scale(
    prior: &impl ScaleDensity,
    (current, other): (f64, f64),
    evidence: &mut Evidence,
    rng: &mut Stream,
) -> f64 {
    let size = evidence.score.len();
    let (information, squared_z) = evidence.strength();
    let (proposal, correction) = if squared_z < 2.0 + 1.5 * size as f64 {
        (prior.draw(rng), 0.0)
    } else {
        let centre = squared_z / (size as f64 * information);
        let slab_odds = 4.0 * (evidence.log_marginal(centre, other) + prior.log_density(centre.ln())).exp();
        let slab_share = (1.0 - (1.0 + slab_odds).recip()).clamp(0.1, 0.9);
        // Lomax, with a tail heavier than the adaptive lasso's posterior. A lighter one would trap the chain.
        let (tail, spread) = if size == 1 { (0.5, 0.5 * centre) } else { (1.0, centre) };
        let proposal = if rng.uniform() < slab_share {
            (spread * (rng.uniform().powi(if size == 1 { -2 } else { -1 }) - 1.0)).ln()
        } else {
            prior.draw(rng)
        };
        let log_proposal_over_prior = |log: f64| {
            let slab = (slab_share * tail / spread).ln() + log - (tail + 1.0) * (1.0 + log.exp() / spread).ln();
            let (slab, own) = (slab - prior.log_density(log), (1.0 - slab_share).ln());
            slab.max(own) + (-(slab - own).abs()).exp().ln_1p()
        };
        (proposal, log_proposal_over_prior(current) - log_proposal_over_prior(proposal))
    };
    let log_ratio = evidence.log_marginal(variance(proposal), other) - evidence.log_marginal(variance(current), other);
    if rng.accepts(log_ratio + correction) && proposal.is_finite() && proposal < 700.0 {
        proposal
    } else {
        current
    }
}
