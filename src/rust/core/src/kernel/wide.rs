//! The joint draw in n dimensions (Bhattacharya, Chakraborty and Mallick, 2016), at O(n^2 p).
//!
//! With `Q = LL'`, `W = X L'^-1` and `K = WW'`, `y | sigma, Q ~ N(0, sigma^2 (I + K))`. Scaling all penalties by
//! `f` turns `K` into `K / f^2`, so once `K` is tridiagonal, `f` is drawn with `beta` and `sigma` integrated out.
//! Without that step the penalty barely moves when p is far above n. The design's slab is left to the caller.
//!
//! It changes the penalties, and then draws sigma and `beta` exactly. The whole is reversible.

use crate::data::Design;
use crate::error::{try_zeros, Result};
use crate::linalg::{add_outer, axpy, dot, vectorized, Tridiagonal};
use crate::plan::proposals::LOG_VARIANCE_WIDTH;
use crate::plan::sweeps::WIDE_SLICE_STEPS;
use crate::prior::noise::Noise;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::{slice_step, Stream};
use crate::workers::Signal;

/// Columns of `W` formed at a time: enough for a fast product, few enough to stay in cache.
const PANEL: usize = 256;

pub struct Wide {
    kernel: Tridiagonal,
    panel: Vec<f64>,
    inverse_roots: Vec<f64>,
    /// `Wz`, for the standard normal `z` that `beta` holds until the draw is done.
    simulated: Vec<f64>,
    previous: Vec<f64>,
    dual: Vec<f64>,
}

impl Wide {
    pub fn new(design: &Design<'_>) -> Result<Self> {
        let n = design.height();
        Ok(Self {
            kernel: Tridiagonal::new(n)?,
            panel: try_zeros(n * PANEL)?,
            inverse_roots: vec![0.0; design.columns()],
            simulated: vec![0.0; n],
            previous: vec![0.0; n],
            dual: vec![0.0; n],
        })
    }

    /// Draws `f`, then `sigma` and `beta` under the precision `f^2 Q`, and returns `f`.
    ///
    /// `hyperprior` is Gamma(shape, rate) on `f^2`. Without one, `f` is 1.
    pub fn draw(
        &mut self,
        design: &Design<'_>,
        precision: &Precision,
        hyperprior: Option<(f64, f64)>,
        state: &mut State,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<f64> {
        rng.fill_normal(&mut state.beta);
        self.form_kernel(design, precision, &state.beta, signal)?;
        self.dual.iter_mut().zip(design.target).for_each(|(dual, y)| *dual = design.weight.sqrt() * y);
        self.kernel.rotate(&mut self.dual);
        let factor = hyperprior.map_or(1.0, |prior| self.draw_factor(prior, &state.noise, rng));
        let scale = factor.powi(-2);
        state.noise.draw_marginal(self.kernel.log_det_and_form(scale, &self.dual).1, rng);
        let sigma = state.noise.sigma;

        // dual = (I + K/f^2)^-1 (y/sigma - Wz/f - e), and then y - X beta = sigma (dual + e).
        let errors = &mut self.previous;
        rng.fill_normal(errors);
        self.kernel.rotate(&mut self.simulated);
        for ((dual, simulated), error) in self.dual.iter_mut().zip(&self.simulated).zip(errors.iter()) {
            *dual = *dual / sigma - simulated / factor - error;
        }
        self.kernel.solve(scale, &mut self.dual);
        axpy(errors, 1.0, &self.dual);
        state.noise.rss = sigma * sigma * dot(errors, errors);
        self.kernel.rotate_back(&mut self.dual);
        self.write_beta(design, precision, factor, sigma, &mut state.beta);
        Ok(factor)
    }

    fn form_kernel(&mut self, design: &Design<'_>, precision: &Precision, z: &[f64], signal: &Signal) -> Result<()> {
        let (n, mut buffer) = (design.height(), Vec::new());
        precision.inverse_roots(&mut self.inverse_roots);
        self.kernel.matrix.fill(0.0);
        self.simulated.fill(0.0);
        for first in (0..z.len()).step_by(PANEL) {
            signal.check()?;
            let panel = &mut self.panel[..n * PANEL.min(z.len() - first)];
            vectorized(
                #[inline(always)]
                || {
                    for (j, column) in (first..).zip(panel.chunks_exact_mut(n)) {
                        let (root, scale) = (self.inverse_roots[j], self.inverse_roots[j] * design.weight.sqrt());
                        column.iter_mut().zip(design.load(j, &mut buffer)).for_each(|(w, x)| *w = scale * x);
                        if !precision.links.is_empty() {
                            if j > 0 {
                                axpy(column, root * precision.link(j - 1) * self.inverse_roots[j - 1], &self.previous);
                            }
                            self.previous.copy_from_slice(column);
                        }
                        self.simulated.iter_mut().zip(&*column).for_each(|(sum, w)| *sum += z[j] * w);
                    }
                },
            );
            add_outer(&mut self.kernel.matrix, panel, n);
        }
        self.kernel.reduce();
        Ok(())
    }

    fn draw_factor(&self, (shape, rate): (f64, f64), noise: &Noise, rng: &mut Stream) -> f64 {
        let log_density = |log_square: f64| {
            let (log_det, form) = self.kernel.log_det_and_form((-log_square).exp(), &self.dual);
            shape * log_square - rate * log_square.exp() - 0.5 * log_det + noise.log_marginal(form)
        };
        (0.5 * (0..WIDE_SLICE_STEPS).fold(0.0, |x, _| slice_step(x, LOG_VARIANCE_WIDTH, log_density, rng))).exp()
    }

    /// `beta = sigma/f L'^-1 (z + L^-1 X' dual / f)`.
    fn write_beta(&self, design: &Design<'_>, precision: &Precision, factor: f64, sigma: f64, beta: &mut [f64]) {
        let (mut carried, mut buffer) = (0.0, Vec::new());
        for (j, (value, root)) in beta.iter_mut().zip(&self.inverse_roots).enumerate() {
            let solved = (design.weight.sqrt() * dot(design.load(j, &mut buffer), &self.dual) + carried) * root;
            carried = precision.link(j) * root * solved;
            *value = sigma / factor * (*value + solved / factor);
        }
        let mut next = 0.0;
        for (j, (value, root)) in beta.iter_mut().zip(&self.inverse_roots).enumerate().rev() {
            next = (*value + precision.link(j) * root * next) * root;
            *value = next;
        }
    }
}
