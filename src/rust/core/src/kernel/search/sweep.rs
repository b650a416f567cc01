//! A sweep over all terms, after Geweke (1996), under a slab that is a scale mixture of normals, such as the Laplace.
//!
//! Each visit changes whether one term is included, and then its coefficients. The test integrates out those
//! coefficients and holds all others, so it needs no factor of the model, and suits large ones. An excluded term first
//! draws its variances from their prior. Each visit is reversible; the sweep, whose order is fixed, is not.

use crate::data::Design;
use crate::prior::slab::{Outcome, ScaleMixture};
use crate::random::Stream;
use crate::subset::Subset;

#[derive(Default)]
pub struct TermSweep {
    /// All coefficients, and their residual.
    beta: Vec<f64>,
    residual: Vec<f64>,
    /// Sigma, and the factor and coefficients of the term that is visited.
    block: Outcome,
}

impl TermSweep {
    /// Visits every term, and then draws sigma and the slab's hyperparameters.
    #[inline]
    pub fn run(&mut self, design: &Design<'_>, slab: &mut dyn ScaleMixture, subset: &mut Subset<'_>, rng: &mut Stream) {
        self.beta.clear();
        self.beta.resize(design.columns(), 0.0);
        subset.columns().iter().zip(&*slab.coefficients()).for_each(|(&j, beta)| self.beta[j] = *beta);
        self.residual.resize(design.height(), 0.0);
        design.residual(&self.beta, &mut self.residual);
        self.block.sigma = slab.noise().sigma;
        for term in 0..subset.terms.len() {
            let (inside, prior) = (subset.contains(term), subset.log_prior_after(term) - subset.log_prior());
            let flips = match (inside, &subset.terms[term]) {
                (false, _) if !prior.is_finite() => false,
                (false, &[j]) => self.visit_excluded(design, slab, (j, prior), rng),
                (true, &[j]) => self.visit_included(design, *slab.precision(j), (j, prior), rng),
                (_, columns) => self.visit(design, slab, (columns, inside, prior), rng),
            };
            if flips {
                subset.flip(term);
            }
        }
        slab.coefficients().clear();
        slab.coefficients().extend(subset.columns().iter().map(|&j| self.beta[j]));
        slab.update_given(subset.columns(), design.rss(&self.beta, &self.residual), rng);
    }

    /// Visits a term of several columns, whose flip would add `prior` to the log prior. Returns whether it flips.
    fn visit(
        &mut self,
        design: &Design<'_>,
        slab: &mut dyn ScaleMixture,
        (columns, inside, prior): (&[usize], bool, f64),
        rng: &mut Stream,
    ) -> bool {
        self.block.factor.clear();
        let mut ratio = 1.0;
        for (a, &j) in columns.iter().enumerate() {
            if !inside {
                *slab.precision(j) = slab.draw_precision(rng);
            }
            let own: f64 = columns
                .iter()
                .filter(|_| inside)
                .map(|&i| self.beta[i] * if i == j { design.diagonal[j] } else { design.cross(i, j) })
                .sum();
            let cross = columns[..a].iter().map(|&i| design.cross(i, j));
            let (precision, score) = (*slab.precision(j), design.score(j, &self.residual) + own);
            ratio *= precision / self.block.factor.push(cross, design.diagonal[j], precision, score);
        }
        let gain = 0.5 * (ratio.ln() + self.block.factor.explained() / self.block.sigma.powi(2));
        let flips = rng.accepts(prior + if inside { -gain } else { gain });
        if inside == flips {
            columns.iter().for_each(|&j| design.shift(j, -std::mem::take(&mut self.beta[j]), &mut self.residual));
            return flips;
        }
        self.block.draw_beta(1.0, rng);
        for (&j, &value) in columns.iter().zip(&self.block.beta) {
            design.shift(j, value - std::mem::replace(&mut self.beta[j], value), &mut self.residual);
        }
        flips
    }

    /// [`Self::visit`] for one included column, which needs no factor.
    #[inline]
    fn visit_included(
        &mut self,
        design: &Design<'_>,
        precision: f64,
        (j, prior): (usize, f64),
        rng: &mut Stream,
    ) -> bool {
        let (sigma, score) = (self.block.sigma, design.score(j, &self.residual) + design.diagonal[j] * self.beta[j]);
        let variance = (design.diagonal[j] + precision).recip();
        let leaves = rng.accepts(prior - 0.5 * ((precision * variance).ln() + variance * (score / sigma).powi(2)));
        let value = if leaves { 0.0 } else { score * variance + sigma * variance.sqrt() * rng.normal() };
        design.shift(j, value - std::mem::replace(&mut self.beta[j], value), &mut self.residual);
        leaves
    }

    /// [`Self::visit`] for one excluded column, which is the most common case.
    #[inline]
    fn visit_excluded(
        &mut self,
        design: &Design<'_>,
        slab: &mut dyn ScaleMixture,
        (j, prior): (usize, f64),
        rng: &mut Stream,
    ) -> bool {
        let (precision, sigma) = (slab.draw_precision(rng), self.block.sigma);
        let (score, variance) = (design.score(j, &self.residual), (design.diagonal[j] + precision).recip());
        // The log determinant is negative, so most tests fail before its logarithm is needed.
        let slack = prior + 0.5 * variance * (score / sigma).powi(2) + rng.exponential();
        let enters = slack > 0.0 && slack + 0.5 * (precision * variance).ln() > 0.0;
        if enters {
            (*slab.precision(j), self.beta[j]) = (precision, score * variance + sigma * variance.sqrt() * rng.normal());
            design.shift(j, self.beta[j], &mut self.residual);
        }
        enters
    }
}
