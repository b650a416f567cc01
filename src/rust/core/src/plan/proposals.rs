//! The widths and mixture weights of the proposals that warm-up does not tune. They change only how fast a chain mixes.

/// A random walk in one dimension is best at this many posterior standard deviations (Gelman, Roberts and Gilks, 1996).
pub const WALK_SCALE: f64 = 2.4;

/// A step on the log of a variance, whose posterior may span several powers of ten.
pub const LOG_VARIANCE_WIDTH: f64 = 3.0;

/// Each chain starts its scales and hyperparameters within this factor of a guess, so that R-hat can show slow mixing.
pub const START_SPREAD: f64 = 3.0;

/// The slice width for the log of a factor that `count` observations or components determine.
pub fn factor_width(count: f64) -> f64 {
    3.0 / (1.0 + count).max(1.0).sqrt()
}

/// The slice width for the log of a hyperparameter, given the variances of this many units.
pub fn hyperparameter_width(units: usize) -> f64 {
    4.0 / (units as f64).sqrt()
}

/// The slice width for `log g` in a model of this many columns.
pub fn log_g_width(columns: f64) -> f64 {
    1.0 + 4.0 / (1.0 + columns).sqrt()
}

/// Whether a unit of `size` columns with this sum of squared z-scores stands out from noise enough to suggest a scale.
#[inline]
pub fn suggests_scale(size: usize, squared_z: f64) -> bool {
    squared_z > 2.0 + 1.5 * size as f64
}

/// The share of births that propose a scale near the suggested one. The rest use the prior, which bounds the ratio.
pub const SUGGESTED_BIRTHS: f64 = 0.7;

/// The same share in a sweep: about the posterior probability of a scale near the suggested one, where the log scale
/// has the unnormalised posterior `density` over a range of about 4. Neither part of the mixture is ever left out.
#[inline]
pub fn suggested_share(density: f64) -> f64 {
    (1.0 - (1.0 + 4.0 * density).recip()).clamp(0.1, 0.9)
}
