//! Special functions that libm lacks.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

/// The log of Mills' ratio, `Phi(-t) / phi(t)`, for `t >= 0`.
pub fn log_mills(t: f64) -> f64 {
    if t < 25.0 {
        0.5 * t * t + (FRAC_PI_2.sqrt() * libm::erfc(t / SQRT_2)).ln()
    } else {
        let s = (t * t).recip();
        ((1.0 - s * (1.0 - s * (3.0 - s * (15.0 - 105.0 * s)))) / t).ln()
    }
}

/// The log of the regularised lower incomplete gamma function at `exp(log_x)`, by its series or its continued fraction
/// (Abramowitz and Stegun, 6.5.29 and 6.5.31). `log_gamma` is that of the shape.
pub fn log_gamma_cdf(shape: f64, log_gamma: f64, log_x: f64) -> f64 {
    let x = log_x.exp();
    let front = shape * log_x - x - log_gamma;
    if x > shape + 8.0 {
        let step = |rest: f64, n: i32| x + (f64::from(n) - shape) / (1.0 + f64::from(n) / rest);
        return (-front.exp() / (1..30 + shape as i32).rev().fold(x, step)).ln_1p();
    }
    let (mut term, mut sum, mut next) = (shape.recip(), 0.0, shape);
    while term > 1e-16 * sum {
        (sum, next) = (sum + term, next + 1.0);
        term *= x / next;
    }
    front + sum.ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gamma_distribution_matches_closed_forms() {
        for x in [1e-9_f64, 0.3, 4.0, 8.9, 10.1, 30.0] {
            assert!((log_gamma_cdf(0.5, libm::lgamma(0.5), x.ln()) - libm::erf(x.sqrt()).ln()).abs() < 1e-12);
            assert!((log_gamma_cdf(2.0, 0.0, x.ln()).exp() - 1.0 + (1.0 + x) * (-x).exp()).abs() < 1e-12);
        }
    }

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
