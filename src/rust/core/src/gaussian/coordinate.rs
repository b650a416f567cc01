//! One coefficient at a time, over-relaxed (Adler, 1981): O(p^2) a sweep on `G`, or O(np) on rows.
//!
//! With conditional mean `mu` and deviation `s`: `beta' = mu + alpha (beta - mu) + sqrt(1 - alpha^2) s z`.

use super::{Precision, State};
use crate::data::{Design, Form};
use crate::linalg::{add_columns, vectorized};
use crate::random::Stream;

const BLOCK: usize = 8;

pub struct Coordinate {
    /// `(1 - alpha) / A_jj`.
    gains: Vec<f64>,
    kicks: Vec<f64>,
}

impl Coordinate {
    pub fn new(design: &Design<'_>) -> Self {
        Self { gains: vec![0.0; design.columns()], kicks: vec![0.0; design.columns()] }
    }

    pub fn sweep(
        &mut self,
        design: &Design<'_>,
        precision: &Precision,
        alpha: f64,
        state: &mut State,
        rng: &mut Stream,
    ) {
        self.prepare(design, precision, alpha, state.noise.sigma, rng);
        let State { beta, residual, noise } = state;
        let linked = !precision.links.is_empty();
        let mut update = |j: usize, score: f64| {
            let mut pull = precision.diagonal[j] * beta[j];
            if linked {
                let (before, after) = (j.saturating_sub(1), (j + 1).min(beta.len() - 1));
                pull += precision.link(before) * (beta[j] - beta[before]) + precision.link(j) * (beta[j] - beta[after]);
            }
            let change = self.gains[j] * score + (self.kicks[j] - self.gains[j] * pull);
            beta[j] += change;
            change
        };
        // On G, the scores of a few neighbours stay in registers, and the residual is updated once for them all.
        let (p, blocked) =
            (design.columns(), if design.form == Form::Gram { design.columns() / BLOCK * BLOCK } else { 0 });
        for first in (0..blocked).step_by(BLOCK) {
            let columns = &design.matrix[first * p..][..BLOCK * p];
            let mut scores: [f64; BLOCK] = std::array::from_fn(|a| residual[first + a]);
            let mut steps = [0.0; BLOCK];
            for a in 0..BLOCK {
                steps[a] = -update(first + a, scores[a]);
                let within = &columns[a * p + first..][..BLOCK];
                (a + 1..BLOCK).for_each(|b| scores[b] += steps[a] * within[b]);
            }
            add_columns(residual, steps, columns);
        }
        for j in blocked..p {
            design.shift(j, update(j, design.score(j, residual)), residual);
        }
        noise.rss = design.rss(beta, residual);
    }

    /// Does all the work that does not depend on earlier coordinates, where it vectorises.
    fn prepare(&mut self, design: &Design<'_>, precision: &Precision, alpha: f64, sigma: f64, rng: &mut Stream) {
        self.kicks.iter_mut().for_each(|kick| *kick = rng.normal());
        self.gains.copy_from_slice(&precision.diagonal);
        for (j, link) in precision.links.iter().enumerate() {
            self.gains[j] += link;
            self.gains[j + 1] += link;
        }
        let spread = sigma * (1.0 - alpha * alpha).sqrt();
        vectorized(
            #[inline(always)]
            || {
                for ((gain, kick), gram) in self.gains.iter_mut().zip(&mut self.kicks).zip(design.diagonal) {
                    let variance = (*gain + gram).recip();
                    *kick *= spread * variance.sqrt();
                    *gain = (1.0 - alpha) * variance;
                }
            },
        );
    }
}
