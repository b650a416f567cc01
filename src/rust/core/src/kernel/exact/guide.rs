//! What a visit proposes for a term's scale and coefficients, and the density of that.

use crate::linalg::dot;
use crate::plan::visits::UPHILL_SHARE;
use crate::prior::adaptive::thresholds::ThresholdClass;
use crate::prior::scale_step::Suggestion;
use crate::random::Stream;

/// A normal likelihood of one term's coefficients, `exp((c'beta - beta'D beta / 2) / sigma^2)` with a diagonal `D`. It
/// has the slope of the exact one at some point, and the curvature of the surrogate. Both include the slab.
#[derive(Default)]
pub(crate) struct Guide {
    score: Vec<f64>,
    pub information: Vec<f64>,
    pub slab: Vec<f64>,
    pub variance: f64,
    pub informed_share: f64,
}

impl Guide {
    /// Takes the `slopes` of the log likelihood at `beta`, where the slab sees the coefficients `totals`.
    pub fn centre_at(&mut self, slopes: &[f64], beta: &[f64], totals: &[f64]) {
        let score = |a: usize| self.variance * (slopes[a] - self.slab[a] * totals[a]) + self.information[a] * beta[a];
        self.score.clear();
        self.score.extend((0..beta.len()).map(score));
    }

    fn suggestion(&self) -> Option<Suggestion> {
        let information = self.information.iter().sum::<f64>() / self.score.len() as f64;
        Suggestion::new(self.score.len(), information, dot(&self.score, &self.score) / (information * self.variance))
    }

    /// The mean and the precision over `sigma^2` of a coefficient at this scale: under the guide if `informed`, or else
    /// under its prior.
    fn conditional(&self, a: usize, scale: f64, informed: bool) -> (f64, f64) {
        let precision = scale.recip() + if informed { self.information[a] } else { self.slab[a] };
        (if informed { self.score[a] / precision } else { 0.0 }, precision)
    }

    /// Proposes a scale, which may be too small to be active, and writes coefficients. An *informed* proposal follows
    /// the guide. Any other reaches the long tail of a column that separates its rows, and takes only a sign from it.
    pub fn propose(&self, class: &ThresholdClass, rng: &mut Stream, beta: &mut [f64]) -> f64 {
        let informed = rng.uniform() < self.informed_share;
        let scale = match self.suggestion().filter(|_| informed) {
            Some(suggestion) => suggestion.draw(rng),
            None => class.propose_widely(rng),
        };
        for (a, beta) in beta.iter_mut().enumerate() {
            let (mean, precision) = self.conditional(a, scale, informed);
            *beta = mean + (self.variance / precision).sqrt() * rng.normal();
        }
        if let ([beta], false) = (beta, informed) {
            *beta = beta.copysign(self.score[0]) * if rng.uniform() < UPHILL_SHARE { 1.0 } else { -1.0 };
        }
        scale
    }

    /// The log of the prior density of an active scale and its coefficients, over their density in `propose`.
    pub fn log_prior_over_proposal(&self, class: &ThresholdClass, scale: f64, beta: &[f64]) -> f64 {
        let [informed, plain] = [true, false].map(|informed| {
            let over_prior = |(a, beta): (usize, &f64)| {
                let (mean, precision) = self.conditional(a, scale, informed);
                (precision * scale).ln() + (beta * beta / scale - precision * (beta - mean).powi(2)) / self.variance
            };
            0.5 * beta.iter().enumerate().map(over_prior).sum::<f64>()
        });
        let of_sign = match beta {
            [beta] if beta.is_sign_positive() == self.score[0].is_sign_positive() => 2.0 * UPHILL_SHARE,
            [_] => 2.0 * (1.0 - UPHILL_SHARE),
            _ => 1.0,
        };
        let (wide, larger) = (class.wide_density(scale), informed.max(plain));
        let suggested = self.suggestion().map_or(wide, |suggestion| suggestion.density(scale));
        let mixed = self.informed_share * suggested * (informed - larger).exp()
            + (1.0 - self.informed_share) * wide * of_sign * (plain - larger).exp();
        class.prior.log_density(scale) - larger - mixed.ln()
    }
}
