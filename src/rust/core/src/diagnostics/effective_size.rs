//! R-hat, and the effective size by Geyer's (1992) initial monotone sequence.

use crate::linalg::dot;
use rustfft::{num_complex::Complex, FftPlanner};

/// Lags are summed directly, as most chains need few. Beyond this many, a Fourier transform gives all at once.
const DIRECT_LAGS: usize = 400;

/// Chains of equal length, end to end.
pub struct Chains {
    pub values: Vec<f64>,
    count: usize,
    length: usize,
    all_lags: Vec<f64>,
    planner: FftPlanner<f64>,
}

impl Chains {
    pub fn new(count: usize, length: usize) -> Self {
        Self { values: vec![0.0; count * length], count, length, all_lags: Vec::new(), planner: FftPlanner::new() }
    }

    /// Centres each chain in place. Both figures are NaN when all values are equal.
    pub fn rhat_and_size(&mut self) -> (f64, f64) {
        if self.values.iter().all(|x| *x == self.values[0]) {
            return (f64::NAN, f64::NAN);
        }
        let n = self.length as f64;
        let between = self.centre();
        self.all_lags.clear();
        let within = self.autocovariance(0) * n / (n - 1.0);
        let pooled = within * (n - 1.0) / n + between;
        let total = self.values.len() as f64;
        let time = self.autocorrelation_time(within, pooled).max(total.log10().recip());
        ((pooled / within).sqrt(), total / time)
    }

    /// Returns the variance of the chain means.
    fn centre(&mut self) -> f64 {
        let (mut sum, mut squares) = (0.0, 0.0);
        for chain in self.values.chunks_exact_mut(self.length) {
            let (blocks, tail) = pulp::as_arrays::<8, _>(chain);
            let lanes = blocks.iter().fold([0.0; 8], |sums, block| std::array::from_fn(|i| sums[i] + block[i]));
            let mean = lanes.iter().chain(tail).sum::<f64>() / self.length as f64;
            chain.iter_mut().for_each(|x| *x -= mean);
            (sum, squares) = (sum + mean, squares + mean * mean);
        }
        (squares - sum * sum / self.count as f64).max(0.0) / (self.count - 1) as f64
    }

    fn autocorrelation_time(&mut self, within: f64, pooled: f64) -> f64 {
        let last = self.length.saturating_sub(5);
        let mut correlation = |lag: usize| 1.0 - (within - self.autocovariance(lag)) / pooled;
        let (mut even, mut pair) = (1.0, 1.0 + correlation(1));
        let (mut lag, mut sum, mut ceiling) = (0, 0.0, f64::INFINITY);
        while lag < last && pair > 0.0 {
            ceiling = ceiling.min(pair);
            sum += ceiling;
            lag += 2;
            even = correlation(lag);
            pair = even + correlation(lag + 1);
        }
        if lag == 0 {
            return 2.0;
        }
        2.0 * sum - 1.0 + if pair >= 0.0 { even } else { even.max(0.0) }
    }

    /// The autocovariance at one lag, averaged over the chains.
    fn autocovariance(&mut self, lag: usize) -> f64 {
        let sum = if lag <= DIRECT_LAGS {
            self.values.chunks_exact(self.length).map(|chain| dot(&chain[lag..], chain)).sum()
        } else {
            if self.all_lags.is_empty() {
                self.transform();
            }
            self.all_lags[lag]
        };
        sum / self.values.len() as f64
    }

    fn transform(&mut self) {
        let size = (2 * self.length).next_power_of_two();
        let fft = self.planner.plan_fft_forward(size);
        let (mut buffer, mut power) = (Vec::new(), vec![Complex::ZERO; size]);
        for chain in self.values.chunks_exact(self.length) {
            buffer.clear();
            buffer.extend(chain.iter().map(|x| Complex::new(*x, 0.0)));
            buffer.resize(size, Complex::ZERO);
            fft.process(&mut buffer);
            power.iter_mut().zip(&buffer).for_each(|(power, z)| power.re += z.norm_sqr());
        }
        // The power spectrum is real and even, so the forward transform inverts it.
        fft.process(&mut power);
        self.all_lags.extend(power[..self.length].iter().map(|z| z.re / size as f64));
    }
}
