//! How long the searches for the lasso's lambda run, and how far they step.

/// The iterations that the sampler makes at the starting lambda, enough for it to choose its sweeps.
pub const WARM_UP: usize = 200;
/// A search reports about this many points of its path, enough for a plot.
pub const TRACE_POINTS: usize = 200;

/// Bounds on lambda over the root of the diagonal of `G`. At the upper one a coefficient is 0 for all purposes.
pub const BOUNDS: (f64, f64) = (1e-12, 1e3);
/// The same bound on the starting value, which is infinite where least squares gives 0.
pub const LARGEST_START: f64 = 10.0;

/// A number of iterations: as many as fit in a time, but enough to average, and no more than can matter.
pub struct Budget {
    pub(super) nanoseconds: f64,
    pub(super) least: usize,
    pub(super) most: usize,
}

impl Budget {
    pub fn iterations(&self, cost: f64) -> usize {
        ((self.nanoseconds / cost) as usize).clamp(self.least, self.most)
    }
}

/// For one E step of Monte Carlo EM.
pub const E_STEP: Budget = Budget { nanoseconds: 2e6, least: 25, most: 2000 };
/// EM has converged when every lambda has changed direction this often, as noise then drives it, or rests on a bound.
pub const REVERSALS: u32 = 6;
/// EM gives up after this many steps.
pub const MOST_EM_STEPS: usize = 200;
/// The estimate is the mean of this many further steps, which averages out their noise.
pub const FINAL_EM_STEPS: usize = 20;
/// After more steps in one direction than noise explains, each further one doubles the length, so many times at most.
pub const STREAK: u32 = 3;
pub const MOST_DOUBLINGS: i32 = 10;

/// For a whole run of stochastic approximation.
pub const APPROXIMATION: Budget = Budget { nanoseconds: 3e7, least: 3000, most: 100_000 };

/// The gain of stochastic approximation at a step, for a lambda whose units have `sum (k_u + 1) = size`.
///
/// It decays at a Robbins-Monro rate. More units make the score less noisy and its slope flatter, and so raise it.
pub fn gain(step: usize, steps: usize, size: f64) -> f64 {
    (1.0 + 50.0 * step as f64 / steps as f64).powf(-0.7) * (0.02 * size).clamp(0.2, 4.0)
}
