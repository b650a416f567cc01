//! A model's marginal likelihood with g integrated out.
//!
//! The integral depends only on the number of columns and on R^2, smoothly, so it is tabulated as far as it is
//! needed and interpolated.

use crate::kernel::search::enumeration::space::Space;
use crate::linalg::cubic;
use crate::prior::noise::Noise;
use crate::prior::slab::g::{GHyperprior, GPosterior};

/// The spacing of the table in `log(1 + m R^2 / (1 - R^2))`.
const SPACING: f64 = 0.05;

pub struct BayesFactor {
    prior: GHyperprior,
    noise: Noise,
    yty: f64,
    /// `log(1 + g) / 2` and `1 / (1 + g)`, for a fixed g.
    cost_per_column: f64,
    unexplained: f64,
    /// By the number of columns. NaN marks an entry that has not been needed.
    tables: Vec<Vec<f64>>,
}

impl BayesFactor {
    pub fn new(space: &Space<'_>) -> Self {
        let design = &space.model.design;
        let g = if let GHyperprior::Fixed(g) = space.g { g } else { 0.0 };
        Self {
            prior: space.g,
            noise: Noise::new(design, space.model.noise),
            yty: design.yty,
            cost_per_column: 0.5 * g.ln_1p(),
            unexplained: (1.0 + g).recip(),
            tables: vec![Vec::new(); design.columns() + 1],
        }
    }

    /// The log marginal likelihood, up to a constant that all models share.
    #[inline(always)]
    pub fn log(&mut self, columns: usize, rss: f64) -> f64 {
        let explained = self.yty - rss;
        if let GHyperprior::Fixed(_) = self.prior {
            return self.noise.log_marginal(rss.max(0.0) + explained * self.unexplained)
                - columns as f64 * self.cost_per_column;
        }
        let posterior = GPosterior::new(self.prior, &self.noise, self.yty, columns, explained);
        let position = 1.0 + (1.0 + 2.0 * posterior.shape * posterior.signal).ln() * SPACING.recip();
        let table = &mut self.tables[columns];
        if table.len() < position as usize + 3 {
            table.resize(position as usize + 3, f64::NAN);
        }
        let entry = |index: usize| {
            if table[index].is_nan() {
                let signal = ((index as f64 - 1.0) * SPACING).exp_m1() / (2.0 * posterior.shape);
                table[index] = log_integral(GPosterior { signal, ..posterior });
            }
            table[index]
        };
        self.noise.log_marginal(rss) + cubic(position, entry)
    }
}

/// The trapezoid rule on `log g`, outwards from near the mode. It converges geometrically in the step.
#[cold]
fn log_integral(posterior: GPosterior) -> f64 {
    let step = (1.0 + posterior.columns).sqrt().recip().min(0.4);
    let centre = (posterior.guess() - posterior.prior.lower()).ln();
    let (mut largest, mut sum) = (posterior.log_density_of_log(centre), 1.0);
    for direction in [-step, step] {
        for count in 1..2000 {
            let value = posterior.log_density_of_log(centre + direction * f64::from(count));
            if value > largest {
                (largest, sum) = (value, sum * (largest - value).exp());
            }
            sum += (value - largest).exp();
            if value < largest - 22.0 {
                break;
            }
        }
    }
    largest + (sum * step).ln()
}
