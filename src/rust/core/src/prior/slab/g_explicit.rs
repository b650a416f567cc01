//! The g-prior under another likelihood: `beta ~ N(0, g sigma^2 G0^-1)`, with `G0` the null model's information.
//!
//! Proposals use the g-prior of the Gaussian surrogate's `G`, with g raised in proportion to its weights. The
//! Metropolis test corrects for the difference between the two priors.

use crate::data::Design;
use crate::linalg::dot;
use crate::prior::noise::Noise;
use crate::prior::slab::g::{GHyperprior, GPrior};
use crate::prior::slab::tableau::DEPENDENT;
use crate::prior::slab::ExplicitSlab;
use crate::random::{slice_step, Stream};
use crate::subset::Subset;

impl<'a> GPrior<'a> {
    pub fn referring_to(mut self, null: Option<Design<'a>>) -> Self {
        self.null = null.map(|null| (null, self.gram.design.typical_diagonal() / null.typical_diagonal()));
        self
    }

    /// The log determinant of a design on the model, and its quadratic form at `beta`.
    fn measure(&mut self, design: &Design<'_>, columns: &[usize], beta: &[f64]) -> (f64, f64) {
        self.outcome.factor(design, columns, |_| 0.0);
        let (factor, mut image) = (&self.outcome.factor, beta.to_vec());
        factor.multiply_transposed(&mut image);
        let independent =
            columns.iter().enumerate().all(|(a, &j)| factor.row(a).1.powi(-2) > DEPENDENT * design.diagonal[j]);
        (if independent { factor.log_det() } else { f64::NEG_INFINITY }, dot(&image, &image))
    }
}

impl ExplicitSlab for GPrior<'_> {
    const INDEPENDENT: bool = false;

    fn set_sigma(&mut self, sigma: f64) {
        self.noise.sigma = sigma;
    }

    fn sigma(&self) -> f64 {
        self.noise.sigma
    }

    fn shrinkage(&self) -> f64 {
        self.g() / (1.0 + self.g())
    }

    fn reweigh(&mut self, weight: f64) {
        self.set_g(self.outcome.hyperparameter * self.null.map_or(1.0, |(_, ratio)| ratio * weight));
    }

    fn prior_at(&self, columns: &[usize], beta: &[f64], place: usize) -> (f64, f64) {
        let Some((null, _)) = self.null else { return (f64::NAN, f64::NAN) };
        let (mut products, g) = (vec![0.0; beta.len()], self.outcome.hyperparameter);
        null.scores(columns, null.load(columns[place], &mut Vec::new()), &mut products);
        (products[place] / g, dot(&products, beta) / g)
    }

    fn log_scale_ratio(&self, _beta: &[f64], factor: f64) -> Option<f64> {
        let at = |g: f64| self.prior.log_density(g) + g.ln();
        self.prior
            .quantity()
            .map(|_| at(self.outcome.hyperparameter * factor * factor) - at(self.outcome.hyperparameter))
    }

    fn rescale(&mut self, factor: f64) {
        self.outcome.hyperparameter *= factor * factor;
    }

    fn complete(&mut self, subset: &Subset<'_>, beta: &[f64], noise: Option<Noise>, rng: &mut Stream) {
        let Some((null, _)) = self.null else { return };
        let (prior, k, half_form) =
            (self.prior, beta.len() as f64, 0.5 * self.measure(&null, subset.columns(), beta).1);
        let g = if let GHyperprior::Fixed(g) = prior {
            g
        } else {
            let (lower, scale) = (prior.lower(), half_form / self.noise.sigma.powi(2));
            let log_density = |t: f64| {
                let g = lower + t.exp();
                t + prior.log_density(g) - 0.5 * k * g.ln() - scale / g
            };
            lower + slice_step((self.outcome.hyperparameter - lower).max(1e-300).ln(), 2.0, log_density, rng).exp()
        };
        self.noise.lend(noise, |noise| noise.draw_tilted(k, 0.0, half_form / g + 0.5 * noise.rss, rng));
        beta.clone_into(&mut self.outcome.beta);
        (self.outcome.sigma, self.outcome.hyperparameter) = (self.noise.sigma, g);
    }

    fn log_prior_correction(&mut self, design: &Design<'_>, subset: &Subset<'_>, beta: &[f64]) -> f64 {
        let Some((null, ratio)) = self.null else { return 0.0 };
        let ratio = ratio * design.weight;
        let [(own_det, own_form), (null_det, null_form)] =
            [*design, null].map(|design| self.measure(&design, subset.columns(), beta));
        let forms = (own_form - ratio * null_form) / (ratio * self.outcome.hyperparameter * self.noise.sigma.powi(2));
        0.5 * (null_det - own_det + beta.len() as f64 * ratio.ln() + forms)
    }
}
