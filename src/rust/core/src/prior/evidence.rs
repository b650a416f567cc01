//! What the data say about one block of k coefficients: the likelihood `exp(c'phi - phi'D phi / 2)` of
//! `phi = beta / sigma`.

use crate::linalg::elementary::ln;
use crate::linalg::{axpy, dot, vectorized, Factor};
use crate::random::Stream;

#[derive(Default)]
pub struct Evidence {
    /// `D`, k by k.
    pub information: Vec<f64>,
    /// `c`.
    pub score: Vec<f64>,
    factor: Factor,
    /// Whether `D` is a diagonal less `V'V`. `information` is then that diagonal, and `loadings` has the few rows of `V`.
    pub diagonal: bool,
    pub loadings: Vec<f64>,
    /// In that case: one over the diagonal with the prior's precision, and working memory of its length.
    inverses: Vec<f64>,
    work: Vec<f64>,
}

impl Evidence {
    #[inline(always)]
    pub fn resize(&mut self, size: usize) {
        self.diagonal = false;
        self.information.resize(size * size, 0.0);
        self.score.resize(size, 0.0);
    }

    /// The mean of the diagonal of `D`, and the sum of squared z-scores that it implies.
    #[inline(always)]
    pub fn strength(&self) -> (f64, f64) {
        let size = self.score.len();
        let trace: f64 = match self.diagonal {
            true => (self.information.iter().sum::<f64>() - dot(&self.loadings, &self.loadings)).max(f64::MIN_POSITIVE),
            false => self.information.iter().step_by(size + 1).sum(),
        };
        let mean = trace / size as f64;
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
        let of_diagonal = self.decompose(other + variance.recip());
        0.5 * (of_diagonal + self.factor.explained() - self.factor.log_det() - self.score.len() as f64 * variance.ln())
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
        if self.diagonal {
            let mut shared: Vec<f64> = self.factor.z.iter().map(|z| z + rng.normal()).collect();
            self.factor.backward(&mut shared);
            phi.copy_from_slice(&self.score);
            self.loadings.chunks_exact(phi.len()).zip(shared).for_each(|(row, multiple)| axpy(phi, multiple, row));
            let own = phi.iter_mut().zip(&self.inverses);
            return own.for_each(|(phi, inverse)| *phi = *phi * inverse + inverse.sqrt() * rng.normal());
        }
        phi.iter_mut().zip(&self.factor.z).for_each(|(phi, z)| *phi = z + rng.normal());
        self.factor.backward(phi);
    }

    /// Factors `D` with this precision, and returns what the factor leaves out of twice the log marginal likelihood.
    fn decompose(&mut self, precision: f64) -> f64 {
        self.factor.clear();
        if self.diagonal {
            return self.decompose_by_rows(precision);
        }
        for (i, row) in self.information.chunks_exact(self.score.len()).enumerate() {
            self.factor.push(row[..i].iter().copied(), row[i], precision, self.score[i]);
        }
        0.0
    }

    /// By Woodbury's identity: with `A` the diagonal and the precision, the factor is that of `I - V A^-1 V'`.
    fn decompose_by_rows(&mut self, precision: f64) -> f64 {
        let Self { information, score, factor, loadings, inverses, work, .. } = self;
        [&mut *inverses, work].into_iter().for_each(|own| own.resize(score.len(), 0.0));
        vectorized(
            #[inline(always)]
            || {
                for ((inverse, work), (own, c)) in
                    inverses.iter_mut().zip(&mut *work).zip(information.iter().zip(&*score))
                {
                    *inverse = (own + precision).recip();
                    *work = c * c * *inverse - ln(own + precision);
                }
            },
        );
        let (of_diagonal, rows) = (work.iter().sum(), || loadings.chunks_exact(score.len()));
        for (a, row) in rows().enumerate() {
            work.iter_mut().zip(row.iter().zip(&*inverses)).for_each(|(out, (entry, inverse))| *out = entry * inverse);
            let own = (1.0 - dot(row, work)).max(f64::EPSILON);
            factor.push(rows().take(a).map(|other| -dot(other, work)), own, 0.0, dot(score, work));
        }
        of_diagonal
    }
}
