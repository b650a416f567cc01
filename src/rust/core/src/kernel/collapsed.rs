//! Sweeps that draw each block's prior scale with its coefficients integrated out.
//!
//! Under a heavy-tailed prior a scale and its coefficient pin each other, and correlated predictors pin each
//! other's coefficients. So a sweep can also integrate out every *active* coefficient, one whose prior is wide
//! enough for the data to matter, through a Cholesky factor of those few columns. Whether a coefficient is active
//! depends on the scales alone, so this is a Gibbs sampler on the scales and the inactive coefficients. The active
//! ones are drawn jointly at the end. A wide term that has its [`TermSpectrum`] never counts as active, but is drawn with
//! the active ones integrated out.
//!
//! A sweep changes the scales and `beta`, given sigma. It is reversible if it is as likely to take the blocks in the
//! opposite order.

use crate::data::Design;
use crate::error::Result;
use crate::kernel::term_spectrum::TermSpectrum;
use crate::linalg::{axpy, dot, Factor};
use crate::partition::Sets;
use crate::plan::sweeps::ACTIVE_PRECISION;
use crate::prior::evidence::Evidence;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::shrinkage::Collapsible;
use crate::random::Stream;
use crate::workers::Signal;

#[inline(always)]
pub(crate) fn is_active(design: &Design<'_>, precision: &Precision, j: usize) -> bool {
    precision.diagonal[j] < ACTIVE_PRECISION * design.diagonal[j]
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
    /// The spectrum of each block that has one, and whether each column is in such a block. Both may be empty.
    spectra: Vec<Option<TermSpectrum>>,
    in_spectrum: Vec<bool>,
}

impl Collapsed {
    /// Decomposes the blocks of more than `wide` columns. Every sweep must then have this design's matrix and slab.
    pub fn decompose(&mut self, design: &Design<'_>, blocks: &Sets, wide: usize) {
        let spectrum = |columns: &[usize]| (columns.len() > wide).then(|| TermSpectrum::new(design, columns)).flatten();
        self.spectra = blocks.iter().map(spectrum).collect();
        self.in_spectrum = blocks.owners().into_iter().map(|block| self.spectra[block].is_some()).collect();
    }

    /// The number of columns that have a spectrum.
    pub fn decomposed_count(&self) -> usize {
        self.in_spectrum.iter().filter(|own| **own).count()
    }

    pub fn active_count(&self, design: &Design<'_>, precision: &Precision) -> usize {
        (0..design.columns()).filter(|&j| self.integrates(design, precision, j)).count()
    }

    fn integrates(&self, design: &Design<'_>, precision: &Precision, j: usize) -> bool {
        is_active(design, precision, j) && self.in_spectrum.get(j) != Some(&true)
    }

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
        for j in 0..design.columns() {
            if self.integrates(design, prior.scales(), j) {
                design.shift(j, -std::mem::take(&mut state.beta[j]), &mut state.residual);
            }
        }
        for j in 0..design.columns() {
            if self.integrates(design, prior.scales(), j) {
                signal.check()?;
                self.integrate(design, prior.scales(), j, state);
            }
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
        if self.spectra.get(block).is_some_and(Option::is_some) {
            return self.visit_in_spectrum(design, prior, block, state, rng);
        }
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

    fn visit_in_spectrum(
        &mut self,
        design: &Design<'_>,
        prior: &mut dyn Collapsible,
        block: usize,
        State { beta, residual, noise }: &mut State,
        rng: &mut Stream,
    ) {
        let Self { active, factor, loadings, evidence, phi, spectra, .. } = self;
        let (Some(spectrum), columns) = (&spectra[block], prior.blocks()[block].to_vec()) else { return };
        // The coefficients, their slopes, and the rows of `L^-1 G[active, block]`.
        let (size, mut vectors) = (columns.len(), vec![0.0; (2 + active.len()) * columns.len()]);
        for (a, &j) in columns.iter().enumerate() {
            loadings.clear();
            loadings.extend(active.iter().map(|&i| design.cross(j, i)));
            factor.forward(loadings);
            let own = [beta[j], design.slope(j, beta[j], residual) - dot(loadings, &factor.z)];
            vectors[a..].iter_mut().step_by(size).zip(own.iter().chain(&*loadings)).for_each(|(out, own)| *out = *own);
        }
        let rotated = spectrum.rotate(&vectors);
        let (old, slopes) = (&rotated[..size], &rotated[size..2 * size]);
        (evidence.diagonal, evidence.loadings) = (true, rotated[2 * size..].to_vec());
        evidence.information = spectrum.information(design, columns[0]).collect();
        evidence.score = slopes.iter().zip(old).zip(&evidence.information).map(|((g, old), d)| g + d * old).collect();
        evidence.loadings.chunks_exact(size).for_each(|row| axpy(&mut evidence.score, -dot(row, old), row));
        evidence.score.iter_mut().for_each(|score| *score /= noise.sigma);

        prior.redraw(block, evidence, rng);
        phi.resize(size, 0.0);
        evidence.draw(prior.scales().diagonal[columns[0]], rng, phi);
        let mut changes = spectrum.restore(phi);
        for (&j, change) in columns.iter().zip(&mut changes) {
            let value = noise.sigma * *change;
            *change = value - std::mem::replace(&mut beta[j], value);
        }
        design.shift_all(columns.iter().copied().zip(changes.iter().copied()), residual);
        factor.z.iter_mut().zip(vectors[2 * size..].chunks_exact(size)).for_each(|(z, row)| *z -= dot(row, &changes));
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
