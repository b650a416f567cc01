//! Normal scores of the ranks of draws, and of their distances from the median, from one sort.

use std::f64::consts::{PI, SQRT_2};

const DIGIT_BITS: u32 = 8;
const DIGITS: usize = 3;

/// The scores of ranks `1..=n`.
pub fn normal_scores(n: usize) -> Vec<f64> {
    let mut scores = vec![0.0; n];
    for i in 0..n / 2 {
        scores[i] = score(i as f64 + 1.0, n);
        scores[n - 1 - i] = -scores[i];
    }
    scores
}

/// Blom's score, by Abramowitz and Stegun's formula 26.2.23 and one Halley step.
fn score(rank: f64, n: usize) -> f64 {
    let probability = (rank - 0.375) / (n as f64 + 0.25);
    let tail = probability.min(1.0 - probability);
    let t = (-2.0 * tail.ln()).sqrt();
    let x = (2.515517 + t * (0.802853 + t * 0.010328)) / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t;
    let newton = (0.5 * libm::erfc(-x / SQRT_2) - tail) * (2.0 * PI).sqrt() * (0.5 * x * x).exp();
    (x - newton / (1.0 + 0.5 * x * newton)).copysign(probability - 0.5)
}

pub struct Ranks<'a> {
    scores: &'a [f64],
    /// A sort key in the high half, and the draw's index in the low half.
    entries: Vec<u64>,
    spare: Vec<u64>,
    sorted: Vec<f64>,
    unmerged: Vec<u64>,
    distances: Vec<f64>,
}

fn index_of(entry: u64) -> usize {
    entry as u32 as usize
}

impl<'a> Ranks<'a> {
    pub fn new(scores: &'a [f64]) -> Self {
        let n = scores.len();
        let (entries, sorted) = (vec![0; n], vec![0.0; n]);
        Self { scores, spare: entries.clone(), unmerged: entries.clone(), distances: sorted.clone(), entries, sorted }
    }

    pub fn sorted(&self) -> &[f64] {
        &self.sorted
    }

    /// A radix sort on a coarse key that never reverses two values, then an exact sort within equal keys.
    pub fn sort(&mut self, values: &[f64]) {
        let origin = values[0];
        let spread = values.iter().take(16).map(|x| (x - origin).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mut counts = [[0_u32; 1 << DIGIT_BITS]; DIGITS];
        let inverse = 4.0 / spread;
        for (index, (entry, x)) in self.entries.iter_mut().zip(values).enumerate() {
            *entry = u64::from(coarse_key((x - origin) * inverse)) << 32 | index as u64;
            counts.iter_mut().enumerate().for_each(|(pass, counts)| counts[digit(*entry, pass)] += 1);
        }
        for (pass, counts) in counts.iter_mut().enumerate() {
            let mut total = 0;
            counts.iter_mut().for_each(|count| total += std::mem::replace(count, total));
            for &entry in &self.entries {
                let place = &mut counts[digit(entry, pass)];
                self.spare[*place as usize] = entry;
                *place += 1;
            }
            std::mem::swap(&mut self.entries, &mut self.spare);
        }
        for run in self.entries.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
            run.sort_unstable_by(|a, b| values[index_of(*a)].total_cmp(&values[index_of(*b)]));
        }
        self.sorted.iter_mut().zip(&self.entries).for_each(|(out, entry)| *out = values[index_of(*entry)]);
    }

    pub fn write_scores(&self, out: &mut [f64]) {
        self.scatter(&self.sorted, &self.entries, out);
    }

    /// The distances fall and then rise along the sorted draws, so a merge from both ends sorts them.
    pub fn write_folded_scores(&mut self, median: f64, out: &mut [f64]) {
        // Distances order as their bits do, and integers compare sooner.
        self.unmerged.iter_mut().zip(&self.sorted).for_each(|(bits, x)| *bits = (x - median).abs().to_bits());
        let (unmerged, entries) = (&self.unmerged[..], &self.entries[..]);
        let (mut low, mut high) = (0, unmerged.len() - 1);
        for (distance, entry) in self.distances.iter_mut().zip(&mut self.spare).rev() {
            let from_low = unmerged[low] >= unmerged[high];
            let next = high - usize::from(from_low) * (high - low);
            (*distance, *entry) = (f64::from_bits(unmerged[next]), entries[next]);
            low += usize::from(from_low);
            high -= usize::from(!from_low);
        }
        self.scatter(&self.distances, &self.spare, out);
    }

    /// Tied values share the score of their mean rank.
    fn scatter(&self, sorted: &[f64], entries: &[u64], out: &mut [f64]) {
        entries.iter().zip(self.scores).for_each(|(entry, score)| out[index_of(*entry)] = *score);
        let mut first = 0;
        while let Some(offset) = sorted[first..].windows(2).position(|pair| pair[0] == pair[1]) {
            first += offset;
            let ties = sorted[first..].iter().take_while(|x| **x == sorted[first]).count();
            let shared = score(first as f64 + 0.5 * (ties + 1) as f64, sorted.len());
            entries[first..first + ties].iter().for_each(|entry| out[index_of(*entry)] = shared);
            first += ties;
        }
    }
}

/// 24 bits that rise with `x`: linear near 0 and logarithmic beyond, so heavy tails do not crowd the bulk.
#[inline(always)]
fn coarse_key(x: f64) -> u32 {
    const HALF: u32 = 1 << (DIGIT_BITS * DIGITS as u32 - 1);
    let size = ((((1.0 + x.abs()).to_bits() - 1.0_f64.to_bits()) >> 33).min(u64::from(HALF - 1))) as u32;
    if x < 0.0 {
        HALF - size
    } else {
        HALF + size
    }
}

#[inline(always)]
fn digit(entry: u64, pass: usize) -> usize {
    (entry >> (32 + DIGIT_BITS * pass as u32)) as usize & ((1 << DIGIT_BITS) - 1)
}
