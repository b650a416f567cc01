//! Sweeps that draw each block's prior scale with its coefficients integrated out.
//!
//! Under a heavy-tailed prior a scale and its coefficient pin each other, and correlated predictors pin each
//! other's coefficients. So a sweep can also integrate out every *active* coefficient, one whose prior is wide
//! enough for the data to matter, through a Cholesky factor of those few columns. Whether a coefficient is active
//! depends on the scales alone, so this is a Gibbs sampler on the scales and the inactive coefficients. The active
//! ones are drawn jointly at the end.
//!
//! A sweep changes the scales and `beta`, given sigma. It is reversible if it is as likely to take the blocks in the
//! opposite order.

use crate::data::Design;
use crate::error::Result;
use crate::linalg::{axpy, dot, Factor};
use crate::plan::sweeps::ACTIVE_PRECISION;
use crate::prior::evidence::Evidence;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::Collapsible;
use crate::random::Stream;
use crate::workers::Signal;

#[inline(always)]
pub(super) fn is_active(design: &Design<'_>, precision: &Precision, j: usize) -> bool {
    precision.diagonal[j] < ACTIVE_PRECISION * design.diagonal[j]
}

pub fn active_count(design: &Design<'_>, precision: &Precision) -> usize {
    (0..design.columns()).filter(|&j| is_active(design, precision, j)).count()
}

#[derive(Default)]
pub struct Collapsed {
    /// The integrated columns, in the order of `factor`. Their entries of `beta` are 0 during a sweep.
    active: Vec<usize>,
    /// Of `G + Q` on `active`, with their scores as the right-hand side.
    factor: Factor,
    /// `L^-1 G[active, j]` for each column `j` of the current block.
    loadings: Vec<f64>,
    evidence: Evidence,
    phi: Vec<f64>,
}

impl Collapsed {
    /// Visits some blocks, given the coefficients of all the others.
    pub fn sweep(
        &mut self,
        design: &Design<'_>,
        prior: &mut dyn Collapsible,
        blocks: impl Iterator<Item = usize>,
        state: &mut State,
        rng: &mut Stream,
    ) {
        self.active.clear();
        self.factor.clear();
        for block in blocks {
            match prior.blocks()[block] {
                [j] => self.visit_alone(design, prior, (block, j), state, rng),
                _ => self.visit(design, prior, block, false, state, rng),
            }
        }
    }

    /// The most common visit: to one column, with nothing integrated out.
    #[inline(always)]
    fn visit_alone(
        &mut self,
        design: &Design<'_>,
        prior: &mut dyn Collapsible,
        (block, j): (usize, usize),
        State { beta, residual, noise }: &mut State,
        rng: &mut Stream,
    ) {
        self.evidence.resize(1);
        self.evidence.information[0] = design.diagonal[j];
        self.evidence.score[0] =
            (design.slope(j, beta[j], residual) + design.diagonal[j] * beta[j]) * noise.sigma.recip();
        prior.redraw(block, &mut self.evidence, rng);
        let mut phi = [0.0];
        self.evidence.draw(prior.scales().diagonal[j], rng, &mut phi);
        let value = noise.sigma * phi[0];
        design.shift(j, value - std::mem::replace(&mut beta[j], value), residual);
    }

    /// Visits some blocks, with the active coefficients integrated out.
    pub fn sweep_integrated(
        &mut self,
        design: &Design<'_>,
        prior: &mut dyn Collapsible,
        blocks: impl Iterator<Item = usize>,
        state: &mut State,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        self.active.clear();
        self.factor.clear();
        let active = |j: &usize| is_active(design, prior.scales(), *j);
        for j in (0..design.columns()).filter(active) {
            design.shift(j, -std::mem::take(&mut state.beta[j]), &mut state.residual);
        }
        for j in (0..design.columns()).filter(active) {
            signal.check()?;
            self.integrate(design, prior.scales(), j, state);
        }
        for block in blocks {
            signal.check()?;
            self.visit(design, prior, block, true, state, rng);
        }
        self.phi.clear();
        self.phi.extend(self.factor.z.iter().map(|z| z + state.noise.sigma * rng.normal()));
        self.factor.backward(&mut self.phi);
        for (&j, &value) in self.active.iter().zip(&self.phi) {
            state.beta[j] = value;
            design.shift(j, value, &mut state.residual);
        }
        Ok(())
    }

    fn integrate(&mut self, design: &Design<'_>, precision: &Precision, j: usize, state: &State) {
        let cross = self.active.iter().map(|&i| design.cross(i, j));
        self.factor.push(cross, design.diagonal[j], precision.diagonal[j], design.score(j, &state.residual));
        self.active.push(j);
    }

    #[inline(always)]
    fn visit(
        &mut self,
        design: &Design<'_>,
        prior: &mut dyn Collapsible,
        block: usize,
        integrating: bool,
        state: &mut State,
        rng: &mut Stream,
    ) {
        if integrating {
            for j in &prior.blocks()[block] {
                if let Some(position) = self.active.iter().position(|i| i == j) {
                    self.active.remove(position);
                    self.factor.remove(position);
                }
            }
        }
        self.weigh(design, &prior.blocks()[block], state);
        prior.redraw(block, &mut self.evidence, rng);
        let (columns, precision) = (&prior.blocks()[block], prior.scales());
        self.phi.resize(columns.len(), 0.0);
        self.evidence.draw(precision.diagonal[columns[0]], rng, &mut self.phi);
        let stays_out = |j: usize| !(integrating && is_active(design, precision, j));
        let k = self.active.len();
        for (i, &j) in columns.iter().enumerate() {
            let value = if stays_out(j) { state.noise.sigma * self.phi[i] } else { 0.0 };
            let change = value - std::mem::replace(&mut state.beta[j], value);
            design.shift(j, change, &mut state.residual);
            axpy(&mut self.factor.z, -change, &self.loadings[i * k..]);
        }
        for &j in columns.iter().filter(|&&j| !stays_out(j)) {
            self.integrate(design, precision, j, state);
        }
    }

    /// Fills `evidence` for a block: the Schur complement of the active columns.
    #[inline(always)]
    fn weigh(&mut self, design: &Design<'_>, columns: &[usize], state: &State) {
        let (k, size) = (self.active.len(), columns.len());
        self.loadings.clear();
        for (a, &j) in columns.iter().enumerate() {
            self.loadings.extend(self.active.iter().map(|&i| design.cross(j, i)));
            self.factor.forward(&mut self.loadings[a * k..]);
        }
        let loading = |a: usize| &self.loadings[a * k..(a + 1) * k];
        self.evidence.resize(size);
        let information = &mut self.evidence.information;
        for (a, &j) in columns.iter().enumerate() {
            let least = design.diagonal[j] * f64::EPSILON;
            information[a * size + a] = (design.diagonal[j] - dot(loading(a), loading(a))).max(least);
            for (b, &i) in columns[..a].iter().enumerate() {
                let entry = design.cross(i, j) - dot(loading(a), loading(b));
                (information[a * size + b], information[b * size + a]) = (entry, entry);
            }
        }
        for (a, &j) in columns.iter().enumerate() {
            let own: f64 = columns.iter().zip(&information[a * size..]).map(|(&i, d)| d * state.beta[i]).sum();
            let score = design.slope(j, state.beta[j], &state.residual) - dot(loading(a), &self.factor.z) + own;
            self.evidence.score[a] = score / state.noise.sigma;
        }
    }
}
