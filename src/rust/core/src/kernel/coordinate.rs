//! One coefficient at a time, over-relaxed (Adler, 1981): O(p^2) a sweep on `G`, or O(np) on rows.
//!
//! With conditional mean `mu` and deviation `s`: `beta' = mu + alpha (beta - mu) + sqrt(1 - alpha^2) s z`.
//!
//! It changes `beta` given `Q` and sigma, and integrates nothing out. A sweep in a fixed order is not reversible, and
//! one in a random direction is.

use crate::data::{Design, Form};
use crate::error::Result;
use crate::linalg::{dot, vectorized, Steps, Symmetric};
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::Stream;

pub struct Coordinate {
    steps: Steps,
    /// Built on first use.
    gram: Option<Symmetric>,
}

impl Coordinate {
    pub fn new(design: &Design<'_>) -> Self {
        Self { steps: Steps::new(design.columns()), gram: None }
    }

    /// On rows this reads and updates the residual. On `G` it does neither.
    pub fn sweep(
        &mut self,
        design: &Design<'_>,
        precision: &Precision,
        alpha: f64,
        state: &mut State,
        rng: &mut Stream,
    ) -> Result<()> {
        self.prepare(design, precision, alpha, state, rng);
        let State { beta, residual, noise } = state;
        if design.form != Form::Gram {
            let (Steps { kicks, gains, carries }, mut change) = (&self.steps, 0.0);
            for (j, beta) in beta.iter_mut().enumerate() {
                change = kicks[j] - gains[j] * (design.xty[j] - design.score(j, residual)) + carries[j] * change;
                *beta += change;
                design.shift(j, change, residual);
            }
            noise.rss = design.rss(beta, residual);
            return Ok(());
        }
        let gram = match &mut self.gram {
            Some(gram) => gram,
            none => none.insert(Symmetric::new(design.matrix, design.columns())?),
        };
        let form = gram.pass(&self.steps, beta);
        noise.rss = (design.yty - 2.0 * dot(beta, design.xty) + form).max(0.0);
        Ok(())
    }

    /// A plain Gibbs sweep in a random direction, which makes it reversible. It reads and updates the residual.
    pub fn sweep_reversibly(design: &Design<'_>, precision: &Precision, state: &mut State, rng: &mut Stream) {
        let State { beta, residual, noise } = state;
        for j in rng.either_way(beta.len()) {
            let (own, pull) = precision.at(j, beta);
            let (pivot, slope) = (design.diagonal[j] + own, design.slope(j, beta[j], residual) - pull);
            let change = slope / pivot + noise.sigma * rng.normal() / pivot.sqrt();
            beta[j] += change;
            design.shift(j, change, residual);
        }
    }

    /// Does all the work that does not depend on earlier coordinates, where it vectorises.
    ///
    /// The gain is `(1 - alpha) / A_jj`, and the kick is the noise plus the gain times `(b - Q beta)_j`.
    fn prepare(&mut self, design: &Design<'_>, precision: &Precision, alpha: f64, state: &State, rng: &mut Stream) {
        let (Steps { kicks, gains, carries }, beta) = (&mut self.steps, &state.beta);
        rng.fill_normal(&mut kicks[..beta.len()]);
        gains[..beta.len()].copy_from_slice(design.diagonal);
        for (j, link) in precision.links.iter().enumerate() {
            gains[j] += link;
            gains[j + 1] += link;
        }
        let spread = state.noise.sigma * (1.0 - alpha * alpha).sqrt();
        let terms = design.xty.iter().zip(precision.diagonal.iter().zip(beta));
        vectorized(
            #[inline(always)]
            || {
                for ((gain, kick), (b, (q, beta))) in gains.iter_mut().zip(&mut *kicks).zip(terms) {
                    let variance = (*gain + q).recip();
                    *gain = (1.0 - alpha) * variance;
                    *kick = *kick * spread * variance.sqrt() + *gain * (b - q * beta);
                }
            },
        );
        for (j, link) in precision.links.iter().enumerate() {
            let pull = link * (beta[j + 1] - beta[j]);
            kicks[j] += gains[j] * pull;
            kicks[j + 1] -= gains[j + 1] * pull;
            carries[j + 1] = gains[j + 1] * link;
        }
    }
}
