//! Special functions that libm lacks.

use std::f64::consts::{FRAC_PI_2, LN_2, SQRT_2};

/// The log of Mills' ratio, `Phi(-t) / phi(t)`, for `t >= 0`.
pub fn log_mills(t: f64) -> f64 {
    if t < 25.0 {
        0.5 * t * t + (FRAC_PI_2.sqrt() * libm::erfc(t / SQRT_2)).ln()
    } else {
        let s = (t * t).recip();
        ((1.0 - s * (1.0 - s * (3.0 - s * (15.0 - 105.0 * s)))) / t).ln()
    }
}

/// `log(1 - exp(-x))` for `x >= 0` (Maechler, 2012).
#[inline]
pub fn log_one_minus_exp(x: f64) -> f64 {
    if x < LN_2 {
        (-(-x).exp_m1()).ln()
    } else {
        (-(-x).exp()).ln_1p()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mills_ratio_matches_its_integral() {
        for t in [0.0, 0.4, 3.0, 24.9, 25.1, 1e3] {
            let h = 1e-4 / (1.0 + t);
            let integral: f64 =
                (0..400_000).map(|i| (f64::from(i) + 0.5) * h).map(|u| (-t * u - 0.5 * u * u).exp() * h).sum();
            assert!((log_mills(t) - integral.ln()).abs() < 1e-8);
        }
    }
}
