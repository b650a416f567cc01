//! Rank-normalised split R-hat and effective sizes (Vehtari, Gelman, Simpson, Carpenter and Buerkner, 2021).
//!
//! The definitions are those of the R package posterior, against which they are tested.

mod columns;
mod effective_size;
mod ranks;

pub use columns::summarise_columns;

use crate::error::Result;
use crate::workers::{split_range, Workers};
use effective_size::Chains;
use ranks::Ranks;

/// NaN marks a figure that was not asked for or is undefined, as for a constant.
#[derive(Clone, Copy)]
pub struct Diagnostics {
    pub rhat: f64,
    pub ess_bulk: f64,
    /// The bulk effective size of the distance from the median.
    pub ess_folded: f64,
    pub ess_tail: f64,
    pub ess_mean: f64,
}

const UNDEFINED: Diagnostics =
    Diagnostics { rhat: f64::NAN, ess_bulk: f64::NAN, ess_folded: f64::NAN, ess_tail: f64::NAN, ess_mean: f64::NAN };

/// Diagnoses each column of `draws`, whose `rows` rows are `chains` chains end to end.
///
/// `ess_tail` and `ess_mean` are computed only when `full`.
pub fn diagnose(draws: &[f64], rows: usize, chains: usize, full: bool, workers: &Workers) -> Result<Vec<Diagnostics>> {
    let (columns, length) = (draws.len() / rows, rows / chains);
    if length < 6 {
        return Ok(vec![UNDEFINED; columns]);
    }
    let scores = ranks::normal_scores(chains * (length / 2 * 2));
    let parts = workers.map(split_range(columns, workers.cores), |columns, signal| {
        let mut work = Workspace::new(&scores, chains, length);
        columns
            .map(|j| signal.check().map(|()| work.diagnose(&draws[j * rows..][..rows], full)))
            .collect::<Result<Vec<_>>>()
    })?;
    Ok(parts.concat())
}

struct Workspace<'a> {
    length: usize,
    split: Vec<f64>,
    ranks: Ranks<'a>,
    chains: Chains,
}

impl<'a> Workspace<'a> {
    fn new(scores: &'a [f64], chains: usize, length: usize) -> Self {
        Self { length, split: Vec::new(), ranks: Ranks::new(scores), chains: Chains::new(2 * chains, length / 2) }
    }

    fn diagnose(&mut self, draws: &[f64], full: bool) -> Diagnostics {
        let half = self.length / 2;
        self.split.clear();
        for chain in draws.chunks_exact(self.length) {
            self.split.extend_from_slice(&chain[..half]);
            self.split.extend_from_slice(&chain[self.length - half..]);
        }
        self.ranks.sort(&self.split);
        // Splitting drops the middle draw of an odd chain, but the quantiles are of all draws.
        let [low, median, high] = if self.length % 2 == 0 {
            quantiles(self.ranks.sorted())
        } else {
            let mut sorted = draws.to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            quantiles(&sorted)
        };
        let mut result = UNDEFINED;
        self.ranks.write_scores(&mut self.chains.values);
        (result.rhat, result.ess_bulk) = self.chains.rhat_and_size();
        self.ranks.write_folded_scores(median, &mut self.chains.values);
        let (folded_rhat, ess_folded) = self.chains.rhat_and_size();
        (result.rhat, result.ess_folded) = (result.rhat.max(folded_rhat), ess_folded);
        if full {
            let [low, high] = [low, high].map(|limit| self.size_of(|x| f64::from(x <= limit)));
            result.ess_tail = if low.is_nan() || high.is_nan() { f64::NAN } else { low.min(high) };
            result.ess_mean = self.size_of(|x| x - median);
        }
        result
    }

    fn size_of(&mut self, transform: impl Fn(f64) -> f64) -> f64 {
        self.chains.values.iter_mut().zip(&self.split).for_each(|(out, x)| *out = transform(*x));
        self.chains.rhat_and_size().1
    }
}

/// The 5%, 50% and 95% quantiles, interpolated as R does by default.
fn quantiles(sorted: &[f64]) -> [f64; 3] {
    [0.05, 0.5, 0.95]
        .map(|probability| columns::interpolate(probability * (sorted.len() - 1) as f64, |rank| sorted[rank]))
}

/// The longest autocorrelation time among traces of `length` iterations, laid end to end.
pub fn longest_autocorrelation(traces: &[f64], length: usize) -> f64 {
    let mut chain = Chains::new(2, length / 2);
    let times = traces.chunks_exact(length).map(|trace| {
        chain.values.copy_from_slice(&trace[..length / 2 * 2]);
        length as f64 / chain.rhat_and_size().1
    });
    times.fold(0.0, f64::max)
}
