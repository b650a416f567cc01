//! The driver of every sampler. A chain lives between calls as named vectors of numbers, so it can be saved, resumed or
//! sent to another process, and gives the same draws wherever it runs.

mod averages;
mod layout;
mod output;

pub use averages::{Averages, BatchMeans};
pub use layout::{Extent, Quantity};
pub use output::{Draw, SparseDraws};

use crate::archive::{Archive, SavedState};
use crate::error::Result;
use crate::random::Stream;
use crate::workers::{split_range, Signal, Workers};
use output::DenseWriter;

/// Batches per chain and call, for the Monte Carlo error of running averages.
const BATCHES: usize = 10;

pub trait Sampler {
    /// Starts `from` these coefficients, or else at a dispersed point, and runs `iterations` iterations of warm-up.
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// Tunes again, from all iterations so far. The draws up to here then count as warm-up.
    fn adapt(&mut self) {}

    /// Gives these terms more of its moves, a share for each mention. The draws up to here then count as warm-up.
    fn set_scan_weights(&mut self, _terms: &[usize]) {}

    /// One iteration, with all tuning held fixed.
    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()>;

    /// What `record` writes, in its order.
    fn layout(&mut self) -> Vec<Quantity>;

    /// Writes the current state on the user's scale.
    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()>;

    /// Saves or restores everything that later draws depend on.
    fn archive(&mut self, archive: &mut Archive<'_>);

    /// Nanoseconds per iteration, by a formula. A clock would make the draws depend on the machine's load.
    fn cost(&self) -> f64;

    /// How the draws are computed, in a few words.
    fn method(&self) -> String;

    /// Quantities that are averaged over every iteration, kept or not.
    fn averages(&mut self) -> Option<&mut Averages> {
        None
    }
}

/// Builds one sampler, on the thread that will run it.
pub type Factory<'a> = dyn Fn() -> Result<Box<dyn Sampler + 'a>> + Sync + 'a;

/// A chain at rest.
pub struct Paused {
    pub state: SavedState,
    pub cost: f64,
    pub method: String,
    pub sparse: SparseDraws,
    pub means: BatchMeans,
}

struct Chain<'a> {
    sampler: Box<dyn Sampler + 'a>,
    rng: Stream,
}

impl<'a> Chain<'a> {
    fn load(factory: &Factory<'a>, state: &SavedState) -> Result<Self> {
        let mut chain = Self { sampler: factory()?, rng: Stream::new(0, 0) };
        chain.visit(Archive::loading(state))?;
        Ok(chain)
    }

    fn visit(&mut self, mut archive: Archive<'_>) -> Result<SavedState> {
        self.rng.archive(&mut archive);
        self.sampler.archive(&mut archive);
        archive.finish()
    }

    fn pause(mut self, sparse: SparseDraws, means: BatchMeans) -> Result<Paused> {
        let state = self.visit(Archive::saving())?;
        Ok(Paused { state, cost: self.sampler.cost(), method: self.sampler.method(), sparse, means })
    }

    fn sample(mut self, run: Run<'_>, mut writer: DenseWriter<'_>, signal: &Signal) -> Result<Paused> {
        let (mut sparse, mut means) = (SparseDraws::default(), BatchMeans::default());
        for batch in split_range(run.draws, BATCHES) {
            for _ in batch {
                for _ in 0..run.thin {
                    signal.check()?;
                    self.sampler.step(&mut self.rng, signal)?;
                }
                // Recording has its own stream, so that the chain's path does not depend on the thinning.
                self.sampler
                    .record(&mut self.rng.fork(), Draw { dense: writer.next_row(signal)?, sparse: &mut sparse })?;
            }
            if let Some(averages) = self.sampler.averages() {
                means.absorb(averages);
            }
        }
        writer.flush(signal)?;
        self.pause(sparse, means)
    }
}

/// Starts chains, each from its coefficients if it has any. Their numbers must not be 0, which is the pilot's stream.
pub fn start(
    factory: &Factory<'_>,
    seed: u32,
    chains: &[(usize, Option<Vec<f64>>)],
    iterations: usize,
    workers: &Workers,
) -> Result<Vec<Paused>> {
    workers.map(chains, |(number, from), signal| {
        let mut chain = Chain { sampler: factory()?, rng: Stream::new(seed, *number as u32) };
        chain.sampler.start(from.as_deref(), iterations, &mut chain.rng, signal)?;
        signal.advance(1);
        chain.pause(SparseDraws::default(), BatchMeans::default())
    })
}

/// Lets paused chains tune again.
pub fn adapt(
    factory: &Factory<'_>,
    states: &[SavedState],
    scan_weights: &[usize],
    workers: &Workers,
) -> Result<Vec<Paused>> {
    workers.map(states, |state, _| {
        let mut chain = Chain::load(factory, state)?;
        chain.sampler.adapt();
        chain.sampler.set_scan_weights(scan_weights);
        chain.pause(SparseDraws::default(), BatchMeans::default())
    })
}

#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub draws: usize,
    pub thin: usize,
    /// For each column of the output, its place in a recorded row.
    pub order: &'a [usize],
}

/// Continues paused chains. `out` has one column per parameter, with the chains end to end.
pub fn sample(
    factory: &Factory<'_>,
    states: &[SavedState],
    run: Run<'_>,
    out: &mut [f64],
    workers: &Workers,
) -> Result<Vec<Paused>> {
    let columns = output::split_by_chain(out, states.len(), run.draws);
    workers.map(states.iter().zip(columns), |(state, columns), signal| {
        Chain::load(factory, state)?.sample(run, DenseWriter::new(columns, run.order)?, signal)
    })
}
