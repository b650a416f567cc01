//! The driver of every sampler. A chain lives between calls as named vectors of numbers, so it can be saved, resumed or
//! sent to another process, and gives the same draws wherever it runs.

mod averages;
mod layout;
mod output;
mod rounds;

pub use averages::{Averages, BatchMeans};
pub use layout::{Extent, Quantity};
pub use output::{Draw, SparseDraws};

use crate::archive::{Archive, SavedState};
use crate::error::{Error, Result};
use crate::random::Stream;
use crate::workers::{split_range, Signal, Workers, REPORTED_TOGETHER};
use output::DenseWriter;
use rounds::Rounds;
use std::ops::Range;
use std::time::Instant;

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
#[derive(Default)]
pub struct Paused {
    pub state: SavedState,
    pub cost: f64,
    pub method: String,
    pub sparse: SparseDraws,
    pub means: BatchMeans,
    /// The sums of a batch that has not ended.
    open_batch: Option<Averages>,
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
        let open_batch = self.sampler.averages().filter(|open| open.iterations > 0.0).cloned();
        Ok(Paused { state, cost: self.sampler.cost(), method: self.sampler.method(), sparse, means, open_batch })
    }

    /// Makes the draws of one round. A chain that must hurry thins them less.
    fn sample(
        mut self,
        (run, round): (Run<'_>, Range<usize>),
        before: &Paused,
        mut writer: DenseWriter<'_, '_>,
        signal: &Signal,
    ) -> Result<Paused> {
        let (mut sparse, mut means, mut iterations) = (SparseDraws::default(), before.means.clone(), 0);
        if let Some((averages, open)) = self.sampler.averages().zip(before.open_batch.as_ref()) {
            averages.clone_from(open);
        }
        let batches = split_range(run.draws, BATCHES);
        for draw in round {
            for _ in (0..run.thin).take_while(|&done| done == 0 || !signal.must_hurry()) {
                signal.check()?;
                self.sampler.step(&mut self.rng, signal)?;
                iterations += 1;
                if iterations % REPORTED_TOGETHER == 0 {
                    signal.advance(REPORTED_TOGETHER);
                }
            }
            // Recording has its own stream, so that the chain's path does not depend on the thinning.
            self.sampler.record(&mut self.rng.fork(), Draw { dense: writer.next_row()?, sparse: &mut sparse })?;
            if batches.iter().any(|batch| batch.end == draw + 1) {
                self.sampler.averages().into_iter().for_each(|averages| means.absorb(averages));
            }
        }
        writer.flush()?;
        self.pause(sparse, means)
    }
}

/// Starts chains, each from its coefficients if it has any. Their numbers must not be 0, which is the pilot's stream.
/// Each comes with the iterations of warm-up that it is known to have made.
pub fn start(
    factory: &Factory<'_>,
    seed: u32,
    chains: &[(usize, Option<Vec<f64>>)],
    iterations: usize,
    workers: &Workers,
) -> Result<Vec<(Paused, usize)>> {
    workers.map(chains, |(number, from), signal| {
        let mut chain = Chain { sampler: factory()?, rng: Stream::new(seed, *number as u32) };
        chain.sampler.start(from.as_deref(), iterations, &mut chain.rng, signal)?;
        Ok((chain.pause(SparseDraws::default(), BatchMeans::default())?, signal.longest_run()))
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
    /// Nanoseconds for an iteration of one chain.
    pub cost: f64,
    /// For each column of the output, its place in a recorded row.
    pub order: &'a [usize],
}

/// Continues paused chains. `out` has one column per parameter, with the chains end to end. Also returns the draws that
/// each has made, which are fewer than those of the `run` after a deadline or an interrupt.
pub fn sample(
    factory: &Factory<'_>,
    states: Vec<SavedState>,
    run: Run<'_>,
    out: &mut [f64],
    workers: &Workers,
) -> Result<(Vec<Paused>, usize)> {
    let mut columns = output::split_by_chain(out, states.len(), run.draws);
    let per_draw = states.len().saturating_mul(run.thin);
    let mut chains: Vec<Paused> = states.into_iter().map(|state| Paused { state, ..Paused::default() }).collect();
    let mut rounds = Rounds::new(run.draws, run.cost * per_draw as f64, workers.deadline);
    while let length @ 1.. = rounds.next_length() {
        let (made, started) = (rounds.made, Instant::now());
        let poll = |done: usize| (workers.poll)(done.saturating_add(made.saturating_mul(per_draw)));
        // Later rounds are as long as there is time for, but nothing tells how long the first draw takes.
        let deadline = workers.deadline.filter(|_| made == 0);
        let own = Workers { poll: &poll, deadline, ..Workers::new(workers.cores) };
        let results = own.map(chains.iter().zip(&mut columns), |(before, columns), signal| {
            let writer = DenseWriter::new(columns, run.order, made)?;
            Chain::load(factory, &before.state)?.sample((run, made..made + length), before, writer, signal)
        });
        if made > 0 && matches!(results, Err(Error::Interrupted)) {
            break;
        }
        for (chain, mut later) in chains.iter_mut().zip(results?) {
            later.sparse = std::mem::take(&mut chain.sparse).followed_by(later.sparse)?;
            *chain = later;
        }
        rounds.finish(length, started);
        if own.hurried.get() {
            workers.hurried.set(true);
            break;
        }
    }
    for chain in &mut chains {
        chain.open_batch.iter_mut().for_each(|open| chain.means.absorb(open));
    }
    Ok((chains, rounds.made))
}
