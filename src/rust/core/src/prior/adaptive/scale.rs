//! The adaptive lasso's prior on a unit's scale, with lambda integrated out: for a unit of k coefficients, the *odds*
//! `tau2 / (2 delta)` are BetaPrime((k + 1)/2, r).

use crate::data::Design;
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::scale_step::ScaleDensity;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub struct ScalePrior {
    prior: GammaPrior,
    /// `(k + 1)/2`, and `log B((k + 1)/2, r)`.
    half_size: f64,
    log_beta: f64,
}

impl ScalePrior {
    pub fn new(prior: GammaPrior, size: usize) -> Self {
        let half_size = 0.5 * (size + 1) as f64;
        let log_beta = libm::lgamma(half_size) + libm::lgamma(prior.shape) - libm::lgamma(half_size + prior.shape);
        Self { prior, half_size, log_beta }
    }

    fn odds(&self, scale: f64) -> f64 {
        scale / (2.0 * self.prior.rate)
    }

    /// The density of `log tau2`.
    #[inline]
    pub fn log_density(&self, scale: f64) -> f64 {
        let odds = self.odds(scale);
        -self.half_size * (1.0 + odds.recip()).ln() - self.prior.shape * (1.0 + odds).ln() - self.log_beta
    }

    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> f64 {
        let odds = match self.half_size {
            1.0 => (rng.exponential() / self.prior.shape).exp() - 1.0,
            half_size => rng.gamma(half_size) / rng.gamma(self.prior.shape),
        };
        2.0 * self.prior.rate * odds
    }

    /// `lambda | tau2`.
    #[inline]
    pub fn draw_lambda(&self, scale: f64, rng: &mut Stream) -> f64 {
        (rng.gamma(self.prior.shape + self.half_size) / (self.prior.rate + 0.5 * scale)).sqrt()
    }

    /// The derivative of `log_density` in `log delta`.
    pub fn rate_score(&self, scale: f64) -> f64 {
        self.prior.shape - (self.prior.shape + self.half_size) / (1.0 + self.odds(scale))
    }

    /// The probabilities below and above a scale.
    pub fn tails(&self, scale: f64) -> (f64, f64) {
        let (odds, a, b) = (self.odds(scale), self.half_size, self.prior.shape);
        let (x, front) = ((1.0 + odds.recip()).recip(), self.log_density(scale).exp());
        if x < (a + 1.0) / (a + b + 2.0) {
            let below = front * beta_fraction(a, b, x) / a;
            (below, 1.0 - below)
        } else {
            let above = front * beta_fraction(b, a, (1.0 + odds).recip()) / b;
            (1.0 - above, above)
        }
    }

    /// The prior between two scales.
    pub fn between(&self, low: f64, high: f64) -> Band {
        let [from, to] = [low, high].map(|scale| self.odds(scale).ln_1p());
        Band {
            prior: *self,
            from,
            mass: -(self.prior.shape * (from - to)).exp_m1(),
            top: 1.0 + self.odds(high).recip(),
        }
    }
}

impl ScaleDensity for ScalePrior {
    #[inline]
    fn log_density(&self, log: f64) -> f64 {
        self.log_density(log.exp())
    }

    #[inline]
    fn draw(&self, rng: &mut Stream) -> f64 {
        self.draw(rng).ln()
    }
}

/// The prior of a scale between two limits. It is drawn by inversion for one coefficient, and by rejection for a larger
/// unit, whose density is that one times `(1 + 1/odds)^((1 - k)/2)`.
#[derive(Clone, Copy)]
pub struct Band {
    prior: ScalePrior,
    from: f64,
    mass: f64,
    top: f64,
}

impl Band {
    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> f64 {
        let ScalePrior { prior, half_size, .. } = self.prior;
        loop {
            let share = self.mass * rng.uniform();
            // The plain functions are several times as fast, and precise enough away from 0.
            let log = self.from - if share > 1e-4 { (1.0 - share).ln() } else { (-share).ln_1p() } / prior.shape;
            let odds = if log > 1e-4 { log.exp() - 1.0 } else { log.exp_m1() };
            if half_size == 1.0
                || odds.is_nan()
                || rng.accepts((half_size - 1.0) * (self.top / (1.0 + odds.recip())).ln())
            {
                return 2.0 * prior.rate * odds;
            }
        }
    }
}

/// The continued fraction of the incomplete beta function (Abramowitz and Stegun, 26.5.8), evaluated from its end.
fn beta_fraction(a: f64, b: f64, x: f64) -> f64 {
    let depth = 40 + 4 * a.max(b).sqrt() as usize;
    let step = |rest: f64, m: usize| {
        let m = m as f64;
        let even = (m + 1.0) * (b - m - 1.0) * x / ((a + 2.0 * m + 1.0) * (a + 2.0 * m + 2.0));
        let odd = -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0));
        1.0 + odd / (1.0 + even / rest)
    };
    (0..depth).rev().fold(1.0, step).recip()
}

/// The log rate at which the prior expects this share of the units to be active.
pub(crate) fn log_rate_expecting(design: &Design<'_>, share: f64, shape: f64) -> f64 {
    (share.min(1.0).ln() / shape).max(-230.0) - design.typical_diagonal().ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    #[test]
    fn probabilities_and_bands_match_plain_draws() {
        let rng = &mut Stream::new(1, 0);
        for (shape, size, low, high) in
            [(0.1, 1, 0.5, 1e6), (0.1, 6, 3.0, 1e9), (0.4, 3, 0.0, 2.0), (3.0, 25, 2.0, 6.0)]
        {
            let prior = ScalePrior::new(GammaPrior { shape, rate: 0.5 }, size);
            let draws: Vec<f64> = (0..200_000).map(|_| prior.draw(rng)).collect();
            assert_mean(draws.iter().map(|scale| f64::from(*scale > high)), prior.tails(high).1);
            let ([bottom, middle, top], band) =
                ([low, 0.3 * low + 0.7 * high.min(100.0), high].map(|s| prior.tails(s).0), prior.between(low, high));
            let below = (0..100_000).map(|_| f64::from(band.draw(rng) < 0.3 * low + 0.7 * high.min(100.0)));
            assert_mean(below, (middle - bottom) / (top - bottom));
        }
    }
}
