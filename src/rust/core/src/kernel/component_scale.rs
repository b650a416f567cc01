//! Scale moves of the penalties and sigma together with `beta`, which would otherwise pin them.
//!
//! Split `beta = a + b` into the leading principal components of the design, which the data determine, and the rest,
//! which the prior does. Let `c` be least squares on the leading ones. Two groups of moves then act on the state:
//!
//! ```text
//! b -> f b,                      lambda -> lambda / f                     keeps the prior of b
//! a -> c + g (a - c),            sigma -> g sigma,  lambda -> g lambda    keeps the likelihood of a
//! ```
//!
//! Each factor takes a slice step on its conditional (Liu and Sabatti, 2000), at O(p) an evaluation. The prior's local
//! scales are integrated out, and must be drawn again afterwards. Each step is reversible; the pair is not.

use crate::data::Design;
use crate::linalg::{axpy, dot};
use crate::plan::proposals::factor_width;
use crate::prior::regression::State;
use crate::random::{slice_step, Stream};

/// Principal components, largest first.
#[derive(Clone, Copy, Default)]
pub struct Components<'a> {
    pub values: &'a [f64],
    pub vectors: &'a [f64],
}

pub struct ComponentScale<'a> {
    components: Components<'a>,
    /// The number of leading components.
    pub leading: usize,
    /// `c`, and `V'X'y`, for the number of components that they were last formed for.
    centre: Vec<f64>,
    scores: Vec<f64>,
    /// `a - c`, `b`, and a trial value of `beta`.
    deviation: Vec<f64>,
    rest: Vec<f64>,
    trial: Vec<f64>,
}

impl<'a> ComponentScale<'a> {
    pub fn new(components: Components<'a>) -> Self {
        let empty = Vec::new;
        Self {
            components,
            leading: 0,
            centre: empty(),
            scores: empty(),
            deviation: empty(),
            rest: empty(),
            trial: empty(),
        }
    }

    /// Takes as leading the components on which the data say more than a prior of this precision does.
    pub fn split_at(&mut self, precision: f64) {
        self.leading = self.components.values.partition_point(|value| *value > precision);
    }

    pub fn is_available(&self) -> bool {
        !self.components.values.is_empty()
    }

    /// Returns the factor for the penalties, whose square has the prior Gamma(shape, rate).
    ///
    /// `energy` is minus the log prior at `multiple * beta`, with `sigma = 1` and the present penalties.
    pub fn draw(
        &mut self,
        design: &Design<'_>,
        (shape, rate): (f64, f64),
        energy: impl Fn(&[f64], f64) -> f64,
        state: &mut State,
        rng: &mut Stream,
    ) -> f64 {
        let (p, State { beta, noise, .. }) = (design.columns(), state);
        let vectors = || self.components.vectors.chunks_exact(p).zip(self.components.values).take(self.leading);
        if self.scores.len() != self.leading || self.centre.is_empty() {
            self.scores = vectors().map(|(vector, _)| dot(vector, design.xty)).collect();
            self.centre = vec![0.0; p];
            vectors()
                .zip(&self.scores)
                .for_each(|((vector, value), score)| axpy(&mut self.centre, score / value, vector));
        }
        // RSS = floor + g^2 spread - 2 f tilt + f^2 curvature.
        let (mut floor, mut spread) = (design.yty, 0.0);
        self.deviation.clear();
        self.deviation.resize(p, 0.0);
        for ((vector, value), score) in vectors().zip(&self.scores) {
            let gap = dot(vector, beta) - score / value;
            axpy(&mut self.deviation, gap, vector);
            (floor, spread) = (floor - score * score / value, spread + value * gap * gap);
        }
        self.rest.clone_from(beta);
        axpy(&mut self.rest, -1.0, &self.centre);
        axpy(&mut self.rest, -1.0, &self.deviation);
        let (floor, tilt) = (floor.max(0.0), dot(&self.rest, design.xty));
        // The bound keeps the sum of squares positive. With p > n, `floor` and `tilt` may both be rounding.
        let curvature = (noise.rss - floor - spread + 2.0 * tilt).max(tilt * tilt / (floor + noise.floor));
        let rss = |f: f64, g: f64| floor + g * g * spread + f * (f * curvature - 2.0 * tilt);

        let Self { centre, deviation, rest, trial, .. } = self;
        trial.resize(p, 0.0);
        let (leading, sigma, rows) = (self.leading as f64, noise.sigma, 2.0 * noise.shape);
        let mut log_density = |log_f: f64, log_g: f64| {
            let (f, g) = (log_f.exp(), log_g.exp());
            combine(trial, centre, (g, deviation), (f, rest));
            (2.0 * shape + leading - rows) * log_g
                - (2.0 * shape + leading) * log_f
                - rate * (g / f).powi(2)
                - energy(trial, (f * sigma).recip())
                - 0.5 * (rss(f, g) + noise.floor) / (g * sigma).powi(2)
        };
        let log_f = slice_step(0.0, factor_width(leading), |log_f| log_density(log_f, 0.0), rng);
        let width = factor_width(rows - leading);
        let log_g = if noise.known { 0.0 } else { slice_step(0.0, width, |log_g| log_density(log_f, log_g), rng) };
        let (f, g) = (log_f.exp(), log_g.exp());
        combine(beta, centre, (g, deviation), (f, rest));
        (noise.sigma, noise.rss) = (g * sigma, rss(f, g).max(0.0));
        g / f
    }
}

#[inline]
fn combine(out: &mut [f64], centre: &[f64], (g, deviation): (f64, &[f64]), (f, rest): (f64, &[f64])) {
    crate::linalg::vectorized(
        #[inline(always)]
        || {
            out.iter_mut()
                .zip(centre)
                .zip(deviation.iter().zip(rest))
                .for_each(|((out, c), (a, b))| *out = c + g * a + f * b)
        },
    );
}
