//! Draws of the adaptive lasso's negligible terms, whose scales are so small that they follow their prior. Each term
//! has its own streams in each chain, so a value is the same whichever others are asked for, and however long the run.

use crate::data::Bases;
use crate::error::Result;
use crate::partition::Sets;
use crate::prior::adaptive::scale::ScalePrior;
use crate::prior::hyperparameter::GammaPrior;
use crate::random::Stream;
use crate::workers::Workers;

pub struct NegligibleTerms<'a> {
    pub prior: GammaPrior,
    pub terms: &'a Sets,
    /// For each term, the scale below which it is negligible.
    pub thresholds: &'a [f64],
    pub bases: &'a Bases,
    /// What takes each coefficient to the user's scale, for `sigma` on that scale.
    pub scales: &'a [f64],
    /// One for each draw, with the chains end to end.
    pub sigmas: &'a [f64],
    pub chains: usize,
    pub seed: u32,
}

#[derive(Clone, Copy)]
pub enum Wanted {
    Beta { column: usize },
    Lambda { column: usize },
}

impl NegligibleTerms<'_> {
    /// Fills one column of `out` for each quantity, as if its term were negligible in every draw.
    pub fn fill(&self, wanted: &[Wanted], out: &mut [f64], workers: &Workers) -> Result<()> {
        let (owners, rows) = (self.terms.owners(), self.sigmas.len());
        let part = wanted.len().div_ceil(workers.cores).max(1);
        workers.map(wanted.chunks(part).zip(out.chunks_mut(part * rows)), |(wanted, out), signal| {
            for (&wanted, out) in wanted.iter().zip(out.chunks_exact_mut(rows)) {
                signal.check()?;
                let (Wanted::Beta { column } | Wanted::Lambda { column }) = wanted;
                let chains = out.chunks_exact_mut(rows / self.chains).zip(self.sigmas.chunks_exact(rows / self.chains));
                chains
                    .enumerate()
                    .for_each(|(chain, (out, sigmas))| self.fill_chain(wanted, owners[column], chain, sigmas, out));
            }
            Ok(())
        })?;
        Ok(())
    }

    fn fill_chain(&self, wanted: Wanted, term: usize, chain: usize, sigmas: &[f64], out: &mut [f64]) {
        let columns = &self.terms[term];
        let prior = ScalePrior::new(self.prior, columns.len());
        let (band, mut beta) = (prior.between(0.0, self.thresholds[term]), vec![0.0; columns.len()]);
        let [mut scales, mut normals, mut gammas] = [1, 2, 3].map(|part| Stream::keyed(self.seed, [term, chain, part]));
        for (out, sigma) in out.iter_mut().zip(sigmas) {
            let scale = band.draw(&mut scales);
            *out = match wanted {
                Wanted::Lambda { .. } => prior.draw_lambda(scale, &mut gammas),
                Wanted::Beta { column } if columns.len() == 1 => {
                    sigma * scale.sqrt() * self.scales[column] * normals.normal()
                }
                Wanted::Beta { column } => {
                    normals.fill_normal(&mut beta);
                    self.bases.restore(columns.iter().copied(), &mut beta);
                    sigma * scale.sqrt() * self.scales[column] * beta[columns.partition_point(|&j| j < column)]
                }
            };
        }
    }
}
