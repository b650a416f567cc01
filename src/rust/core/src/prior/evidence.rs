//! What the data say about one block of k coefficients: the likelihood `exp(c'phi - phi'D phi / 2)` of
//! `phi = beta / sigma`.

use crate::linalg::Factor;
use crate::random::Stream;

#[derive(Default)]
pub struct Evidence {
    /// `D`, k by k.
    pub information: Vec<f64>,
    /// `c`.
    pub score: Vec<f64>,
    factor: Factor,
}

impl Evidence {
    #[inline(always)]
    pub fn resize(&mut self, size: usize) {
        self.information.resize(size * size, 0.0);
        self.score.resize(size, 0.0);
    }

    /// The mean of the diagonal of `D`, and the sum of squared z-scores that it implies.
    #[inline(always)]
    pub fn strength(&self) -> (f64, f64) {
        let size = self.score.len();
        let mean = self.information.iter().step_by(size + 1).sum::<f64>() / size as f64;
        (mean, self.score.iter().map(|c| c * c).sum::<f64>() / mean)
    }

    /// The log of the likelihood times `exp(-other |phi|^2 / 2)`, averaged over `phi ~ N(0, variance I)`.
    #[inline]
    pub fn log_marginal(&mut self, variance: f64, other: f64) -> f64 {
        if let [score] = self.score[..] {
            let ratio = (self.information[0] + other) * variance;
            let log = if ratio < 1e-8 { ratio } else { (1.0 + ratio).ln() };
            return 0.5 * (score * score * variance / (1.0 + ratio) - log);
        }
        self.decompose(other + variance.recip());
        0.5 * (self.factor.explained() - self.factor.log_det() - self.score.len() as f64 * variance.ln())
    }

    /// Whether `log_marginal` falls by less than `allowance` between two variances.
    #[inline(always)]
    pub fn falls_less(&mut self, (from, to): (f64, f64), other: f64, allowance: f64) -> bool {
        let [score] = self.score[..] else {
            return self.log_marginal(from, other) - self.log_marginal(to, other) < allowance;
        };
        let [before, after] = [from, to].map(|variance| 1.0 + (self.information[0] + other) * variance);
        let (room, growth) = (2.0 * allowance + score * score * (to / after - from / before), after / before);
        // The first bounds the log, and mostly spares it.
        growth - 1.0 < room || growth.ln() < room
    }

    /// Draws `phi` under the prior precision `precision`.
    #[inline(always)]
    pub fn draw(&mut self, precision: f64, rng: &mut Stream, phi: &mut [f64]) {
        if let [score] = self.score[..] {
            let variance = (self.information[0] + precision).recip();
            phi[0] = score * variance + variance.sqrt() * rng.normal();
            return;
        }
        self.decompose(precision);
        phi.iter_mut().zip(&self.factor.z).for_each(|(phi, z)| *phi = z + rng.normal());
        self.factor.backward(phi);
    }

    fn decompose(&mut self, precision: f64) {
        self.factor.clear();
        for (i, row) in self.information.chunks_exact(self.score.len()).enumerate() {
            self.factor.push(row[..i].iter().copied(), row[i], precision, self.score[i]);
        }
    }
}
