//! One block of random effects, given `beta`, sigma and the other blocks.
//!
//! Its covariance takes a slice step in each parameter, in a random direction, with the effects and the flat-prior
//! coefficients integrated out. The effects are an exact draw. Both are reversible.

use crate::data::{Grouping, ProjectedRows};
use crate::error::{try_zeros, Result};
use crate::kernel::random_effects::levels::LevelFactors;
use crate::linalg::{dot, Factor};
use crate::plan::random_effects::covariance_step;
use crate::prior::covariance::Covariance;
use crate::random::{slice_step, Stream};

pub struct EffectBlock<'a> {
    pub grouping: Grouping<'a>,
    pub covariance: Covariance,
    /// `u`.
    pub effects: Vec<f64>,
    /// See [`Grouping::cross_products`].
    pub cross: Vec<f64>,
    pub factors: LevelFactors,
    columns: usize,
    flat: usize,
    /// `Z't` and `Q't`, for the response `t` less the other blocks; and `t't`.
    pub response: (Vec<f64>, Vec<f64>, f64),
    /// For each effect, `Z'Q` and `Z'(t - X beta)`; and their loadings.
    products: Vec<f64>,
    loadings: Vec<f64>,
    /// Of the marginal `Q'Q`, with the marginal `Q'(t - X beta)` as its right-hand side.
    flat_factor: Factor,
    sums: Vec<f64>,
}

impl<'a> EffectBlock<'a> {
    pub fn new(grouping: Grouping<'a>, rows: &ProjectedRows<'_>) -> Result<Self> {
        let (effects, flat) = (grouping.effects(), rows.flat());
        Ok(Self {
            grouping,
            covariance: Covariance::new(grouping.size(), grouping.structure),
            effects: vec![0.0; effects],
            cross: grouping.cross_products(rows)?,
            factors: LevelFactors::new(&grouping)?,
            columns: rows.design.columns(),
            flat,
            response: (vec![0.0; effects], vec![0.0; flat], 0.0),
            products: try_zeros(effects * (flat + 1))?,
            loadings: Vec::new(),
            flat_factor: Factor::default(),
            sums: Vec::new(),
        })
    }

    /// Takes up the response less the other blocks.
    pub fn observe(&mut self, response: &[f64], rows: &ProjectedRows<'_>) {
        self.grouping.products(response, &mut self.response.0);
        self.response.1.iter_mut().enumerate().for_each(|(j, out)| *out = dot(rows.flat_column(j), response));
        self.response.2 = dot(response, response);
    }

    /// `Z'X beta`, for the values of some columns or else of all.
    pub fn fitted<'s>(&'s self, (columns, beta): (Option<&'s [usize]>, &'s [f64])) -> impl Iterator<Item = f64> + 's {
        self.cross.chunks_exact(self.columns + self.flat).map(move |row| match columns {
            Some(columns) => columns.iter().zip(beta).map(|(&j, beta)| row[j] * beta).sum(),
            None => dot(beta, &row[..self.columns]),
        })
    }

    /// Takes up `beta`.
    pub fn fit(&mut self, coefficients: (Option<&[usize]>, &[f64])) {
        let mut products = std::mem::take(&mut self.products);
        let rows = self.cross.chunks_exact(self.columns + self.flat).zip(&self.response.0);
        for ((out, (row, response)), fitted) in
            products.chunks_exact_mut(self.flat + 1).zip(rows).zip(self.fitted(coefficients))
        {
            out.iter_mut().zip(&row[self.columns..]).for_each(|(out, product)| *out = *product);
            out[self.flat] = response - fitted;
        }
        self.products = products;
    }

    /// The log of the marginal likelihood at the present covariance, but for what does not depend on that.
    fn log_marginal(&mut self, weight: f64, sigma: f64) -> f64 {
        let (log_determinant, width) = (self.factors.factor(&self.covariance, weight), self.flat + 1);
        self.loadings.clone_from(&self.products);
        self.factors.load(&mut self.loadings, width);
        self.sums.clear();
        for (a, b) in (0..width).flat_map(|a| (0..width).map(move |b| (a, b))) {
            let sum = if b < a {
                self.sums[b * width + a]
            } else {
                self.loadings.chunks_exact(width).map(|row| row[a] * row[b]).sum()
            };
            self.sums.push(sum);
        }
        self.flat_factor.clear();
        for (a, (sums, own)) in self.sums.chunks_exact(width).zip(&self.response.1).enumerate() {
            let left = (1.0 - sums[a]).max(f64::EPSILON);
            self.flat_factor.push(sums[..a].iter().map(|sum| -sum), left, 0.0, own - sums[self.flat]);
        }
        let explained = self.sums[width * width - 1] + self.flat_factor.explained();
        0.5 * (weight * explained / (sigma * sigma) - self.flat_factor.log_det()) - log_determinant
    }

    pub fn draw_covariance(&mut self, (weight, sigma): (f64, f64), rng: &mut Stream) {
        for index in rng.either_way(self.covariance.parameters().len()) {
            let (current, width) = (self.covariance.parameters()[index], covariance_step(self.grouping.count));
            let log_density = |value: f64| {
                self.covariance.set(index, value);
                let prior = self.covariance.log_prior();
                if prior.is_finite() {
                    prior + self.log_marginal(weight, sigma)
                } else {
                    prior
                }
            };
            let drawn = slice_step(current, width, log_density, rng);
            self.covariance.set(index, drawn);
        }
    }

    /// Draws the flat-prior coefficients with the effects integrated out, and then the effects given those.
    pub fn draw_effects(&mut self, (weight, sigma): (f64, f64), rng: &mut Stream) {
        self.log_marginal(weight, sigma);
        let deviation = sigma / weight.sqrt();
        self.sums.clear();
        self.sums.extend(self.flat_factor.z.iter().map(|z| z + deviation * rng.normal()));
        self.flat_factor.backward(&mut self.sums);
        for (effect, loadings) in self.effects.iter_mut().zip(self.loadings.chunks_exact(self.flat + 1)) {
            *effect = loadings[self.flat] - dot(&self.sums, &loadings[..self.flat]) + deviation * rng.normal();
        }
        self.factors.unload(0.0, &mut self.effects);
    }

    /// The sum of `u' S^-1 u` over the levels.
    pub fn form(&mut self) -> f64 {
        self.loadings.clone_from(&self.effects);
        self.covariance.standardise(&mut self.loadings);
        dot(&self.loadings, &self.loadings)
    }
}
