//! Seeded streams, and the distributions that rand_distr lacks.

mod inverse_gaussian;
mod slice;
mod tilted_gamma;
mod weighted;

pub use inverse_gaussian::LaplacePrecisions;
pub use slice::{overrelaxed_step, slice_step};
pub use tilted_gamma::TiltedGamma;
pub use weighted::Weighted;

use crate::archive::Archive;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, Gamma, Open01, StandardNormal};
use rand_pcg::Pcg64Mcg;

/// One stream of random numbers.
pub struct Stream(Pcg64Mcg);

impl Stream {
    /// Stream number `index` of a seed. The pair is hashed into a state on a cycle of length 2^126.
    pub fn new(seed: u32, index: u32) -> Self {
        Self(Pcg64Mcg::seed_from_u64(u64::from(seed) << 32 | u64::from(index)))
    }

    /// A stream of a seed for each key, apart from those of `new`.
    pub fn keyed(seed: u32, key: [usize; 3]) -> Self {
        let mix =
            |stream: Self, part: &usize| Self(Pcg64Mcg::seed_from_u64(stream.fork().0.random::<u64>() ^ *part as u64));
        key.iter().fold(Self::new(seed, u32::MAX), mix)
    }

    /// A stream that follows from this one's state, and leaves it as it is.
    pub fn fork(&self) -> Self {
        let state = self.0.state();
        Self(Pcg64Mcg::seed_from_u64((state >> 64) as u64 ^ state as u64))
    }

    /// Uniform on the open interval (0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        Open01.sample(&mut self.0)
    }

    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    pub fn fill_normal(&mut self, out: &mut [f64]) {
        self.in_registers(|rng| out.iter_mut().for_each(|out| *out = rng.normal()));
    }

    /// Runs a loop on a local copy, whose state need not go through memory between draws.
    #[inline(always)]
    pub fn in_registers(&mut self, work: impl FnOnce(&mut Self)) {
        let mut local = Self(self.0.clone());
        work(&mut local);
        *self = local;
    }

    #[inline(always)]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// Gamma with rate 1. A shape that is not positive gives NaN.
    #[inline]
    pub fn gamma(&mut self, shape: f64) -> f64 {
        Gamma::new(shape, 1.0).map_or(f64::NAN, |gamma| gamma.sample(&mut self.0))
    }

    /// Uniform on `0..len`.
    #[inline]
    pub fn index(&mut self, len: usize) -> usize {
        self.0.random_range(0..len)
    }

    /// An index with probability proportional to its weight.
    pub fn weighted_index(&mut self, weights: &[f64]) -> usize {
        let mut left = self.uniform() * weights.iter().sum::<f64>();
        let mut last = 0;
        for (index, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0) {
            (last, left) = (index, left - weight);
            if left <= 0.0 {
                break;
            }
        }
        last
    }

    /// Each of `items` with this chance, at a cost that follows the number kept.
    pub fn thinned<'k>(&mut self, items: &[usize], chance: f64, kept: &'k mut Vec<usize>) -> &'k [usize] {
        let (mean_gap, mut rest) = (-(-chance).ln_1p().recip(), items);
        kept.clear();
        while let Some([item, after @ ..]) = rest.get((mean_gap * self.exponential()) as usize..) {
            kept.push(*item);
            rest = after;
        }
        kept
    }

    /// `0..len`, forwards or backwards.
    pub fn either_way(&mut self, len: usize) -> impl Iterator<Item = usize> {
        let forwards = self.uniform() < 0.5;
        (0..len).map(move |index| if forwards { index } else { len - 1 - index })
    }

    /// The Metropolis test. NaN is a rejection.
    #[inline(always)]
    pub fn accepts(&mut self, log_ratio: f64) -> bool {
        log_ratio > -self.exponential()
    }

    /// Log-uniform between `1 / spread` and `spread`, to start chains apart.
    pub fn dispersal(&mut self, spread: f64) -> f64 {
        spread.powf(2.0 * self.uniform() - 1.0)
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        let state = self.0.state();
        let mut words = [0, 32, 64, 96].map(|shift| f64::from((state >> shift) as u32));
        archive.values("random_state", &mut words);
        self.0 = Pcg64Mcg::new(words.iter().rev().fold(0, |state, word| state << 32 | *word as u128));
    }
}

#[cfg(test)]
pub(crate) fn assert_mean(draws: impl Iterator<Item = f64>, expected: f64) {
    let draws: Vec<f64> = draws.collect();
    let n = draws.len() as f64;
    let mean = draws.iter().sum::<f64>() / n;
    let error = (draws.iter().map(|x| (x - mean).powi(2)).sum::<f64>()).sqrt() / n;
    assert!((mean - expected).abs() < 4.5 * error, "{mean} is not {expected} (error {error})");
}
