//! Hamiltonian Monte Carlo (Neal, 2011) on the likelihood itself, for all coefficients at once.
//!
//! Where many coefficients are far from normal, transitions need a large auxiliary precision, and then wander as a
//! random walk does. A trajectory does not. Its mass matrix is the precision `G + Q` under the surrogate, so one step
//! size suits all directions. It changes the informed and the flat-prior coefficients, given the model, all scales and
//! sigma, on which alone its chance and its length depend. It integrates nothing out, and is reversible.

use crate::data::{Design, SparseProducts};
use crate::error::Result;
use crate::kernel::exact::chain::ExactChain;
use crate::likelihood::listed_or_all;
use crate::linalg::{axpy, dot, weighted_squares, Cholesky};
use crate::random::Stream;
use crate::workers::Signal;

/// The coefficients that move, and the normal density that the prior and the slab give their changes.
struct Block {
    places: Vec<usize>,
    columns: Vec<usize>,
    precisions: Vec<f64>,
    /// Minus the derivative of its log at no change.
    pulls: Vec<f64>,
    mass: Cholesky,
}

impl Block {
    fn factor(&mut self, design: &Design<'_>) -> Result<()> {
        let (Self { columns, precisions, mass, .. }, mut buffer) = (self, Vec::new());
        let mut products = SparseProducts::default();
        mass.factor(columns.len(), |lower| {
            for (a, out) in lower.chunks_exact_mut(columns.len().max(1)).enumerate() {
                match design.sparse() {
                    Some(lazy) => products.cross(design, lazy, (columns[a], &columns[a..]), &mut out[a..]),
                    None => design.scores(&columns[a..], design.load(columns[a], &mut buffer), &mut out[a..]),
                }
                out[a] += precisions[a];
            }
        })
    }
}

impl ExactChain<'_> {
    /// One trajectory of so many leapfrog steps of this length. The prior's coefficients must be independent.
    ///
    /// Returns whether it was accepted.
    pub(crate) fn trajectory(
        &mut self,
        (steps, length): (usize, f64),
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<bool> {
        let (block, sigma) = (self.block()?, self.inner.sigma());
        let (k, stride) = (block.columns.len(), length * sigma);
        let (mut momentum, mut changes) = (vec![0.0; k + self.fit.flat.len()], vec![0.0; k]);
        rng.fill_normal(&mut momentum);
        let (before, mut step) = (dot(&momentum, &momentum), vec![0.0; k]);
        self.trial.clone_from(&self.fit);
        axpy(&mut momentum, 0.5 * stride, &self.force(&block, &changes));
        for left in (0..steps).rev() {
            signal.check()?;
            step.iter_mut().zip(&momentum).for_each(|(step, momentum)| *step = stride * momentum);
            block.mass.backward(&mut step);
            axpy(&mut changes, 1.0, &step);
            self.surrogate.add(block.columns.iter().copied(), &step, &mut self.trial);
            axpy(&mut self.trial.flat, stride, &momentum[k..]);
            self.surrogate.add_flat(stride, &momentum[k..], &mut self.trial.gap);
            self.surrogate.predict(&mut self.trial);
            self.surrogate.evaluate(&mut *self.likelihood, sigma, &mut self.trial);
            axpy(&mut momentum, if left > 0 { stride } else { 0.5 * stride }, &self.force(&block, &changes));
        }
        let log_prior = -(dot(&changes, &block.pulls) + 0.5 * weighted_squares(&block.precisions, &changes));
        let log_ratio = self.trial.log_likelihood - self.fit.log_likelihood + log_prior / (sigma * sigma)
            - 0.5 * (dot(&momentum, &momentum) - before);
        self.tuning.note_trajectory(log_ratio, self.gain);
        Ok(rng.accepts(log_ratio) && self.keep_changes(&block.places, &changes, rng))
    }

    /// The place and the column of each coefficient that a trajectory moves. A basis moves whole or not at all.
    pub(crate) fn informed(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let (columns, beta) = self.inner.coefficients();
        let first = |place: usize, j: usize| place - (j - self.surrogate.bases.span(j).start);
        listed_or_all(columns, beta.len())
            .enumerate()
            .filter(move |&(place, j)| self.inner.is_informed(first(place, j)))
    }

    fn block(&mut self) -> Result<Block> {
        let (places, columns): (Vec<usize>, Vec<usize>) = self.informed().unzip();
        let with_slab = |(&place, &j): (&usize, &usize)| {
            let ((precision, pull), slab) = (self.inner.prior_at(place), self.surrogate.slab[j]);
            (precision + slab, pull + slab * self.inner.coefficients().1[place])
        };
        let (precisions, pulls) = places.iter().zip(&columns).map(with_slab).unzip();
        let mut block = Block { mass: Cholesky::new(columns.len())?, places, columns, precisions, pulls };
        block.factor(&self.model.design)?;
        Ok(block)
    }

    /// The derivative of the log posterior at `trial`, in the coordinates in which the mass matrix is the identity.
    fn force(&mut self, block: &Block, changes: &[f64]) -> Vec<f64> {
        let (rows, variance, gradient) = (&self.surrogate.rows, self.inner.sigma().powi(2), &mut self.shift);
        let mut flat = vec![0.0; self.trial.flat.len()];
        self.surrogate.flat_scores(&self.trial.gradient, &mut flat);
        gradient.clone_from(&self.trial.gradient);
        self.surrogate.add_flat(-1.0, &flat, gradient);
        let mut force = vec![0.0; block.columns.len()];
        if 2 * block.columns.len() < rows.columns() {
            rows.scores(&block.columns, gradient, &mut force);
        } else {
            rows.all_scores(gradient, &mut self.values);
            force.iter_mut().zip(&block.columns).for_each(|(out, &j)| *out = self.values[j]);
        }
        self.surrogate.bases.transform_some_scores(block.columns.iter().copied(), &mut force);
        for ((force, change), (precision, pull)) in
            force.iter_mut().zip(changes).zip(block.precisions.iter().zip(&block.pulls))
        {
            *force -= (pull + precision * change) / variance;
        }
        block.mass.forward(&mut force);
        force.extend(flat);
        force
    }

    /// Moves the chain to `trial`, if that passes a second test on the slab of the flat-prior coefficients.
    fn keep_changes(&mut self, places: &[usize], changes: &[f64], rng: &mut Stream) -> bool {
        let before = self.log_flat_slab(false, 1.0);
        places.iter().zip(changes).for_each(|(&place, change)| self.inner.shift(place, *change));
        let accepted = rng.accepts(self.log_flat_slab(true, 1.0) - before);
        if accepted {
            std::mem::swap(&mut self.fit, &mut self.trial);
        } else {
            places.iter().zip(changes).for_each(|(&place, change)| self.inner.shift(place, -change));
        }
        accepted
    }
}
