//! The exponential and the logarithm without a branch or a call, so that a loop over them becomes vector code inside
//! [`super::vectorized`]. Each is within about one unit in the last place, and the same on every processor.

/// `log 2` in two parts. The first ends in so many zeros that its product with an exponent is exact.
const LN_2: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);
/// Adding this rounds a small number to an integer, which the last bits of the sum then hold.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
const MANTISSA_BITS: u32 = 52;

/// The polynomial with these coefficients, from the constant up.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: [f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for power in (0..N - 1).rev() {
        sum = sum * x + coefficients[power];
    }
    sum
}

/// `2^k`, where `rounded` is `k + ROUNDER`.
#[inline(always)]
fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(1023) << MANTISSA_BITS)
}

/// `exp(x) = 2^k exp(r)` for `|r| <= log(2) / 2`, with Taylor's series for the rest. It is 0 below -708, where the
/// result would be subnormal and slow to compute with.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let bounded = x.clamp(-708.0, 710.0);
    let rounded = bounded * std::f64::consts::LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (bounded - k * LN_2.0) - k * LN_2.1;
    let square = r * r;
    // The even and the odd powers are summed apart, so that neither waits for the other.
    let even = polynomial(square, [2.0, 24.0, 720.0, 40_320.0, 3_628_800.0, 479_001_600.0].map(f64::recip));
    let odd = polynomial(square, [6.0, 120.0, 5040.0, 362_880.0, 39_916_800.0, 6_227_020_800.0].map(f64::recip));
    // `2^1024` is not a number of this type, so a large result takes its last factor of 2 apart.
    let (lowered, factor) = if x > 0.0 { (rounded - 1.0, 2.0) } else { (rounded, if x < -708.0 { 0.0 } else { 1.0 }) };
    (1.0 + (r + square * (even + r * odd))) * factor * power_of_two(lowered)
}

/// `log(x) + small`, for a positive and normal `x` and a `small` of the size of its rounding. With `x = 2^k (1 + f)`
/// and `s = f / (2 + f)`, the log of `1 + f` is `2 atanh(s)`, whose series has only odd powers.
#[inline(always)]
fn ln_plus(x: f64, small: f64) -> f64 {
    let least = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1.0_f64.to_bits() - least);
    let k = f64::from_bits(ROUNDER.to_bits() | shifted >> MANTISSA_BITS) - (ROUNDER + 1023.0);
    let f = f64::from_bits((shifted & ((1 << MANTISSA_BITS) - 1)) + least) - 1.0;
    let (s, half_square) = (f / (2.0 + f), 0.5 * f * f);
    let (square, fourth) = (s * s, (s * s) * (s * s));
    let tail = square * polynomial(fourth, [1.5, 3.5, 5.5, 7.5, 9.5].map(f64::recip))
        + fourth * polynomial(fourth, [2.5, 4.5, 6.5, 8.5, 10.5].map(f64::recip));
    let log = k * LN_2.0 + (f - (half_square - (s * (half_square + tail) + (k * LN_2.1 + small))));
    if x < f64::INFINITY {
        log
    } else {
        x
    }
}

/// The logarithm of a number that is at least [`f64::MIN_POSITIVE`], or NaN.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    ln_plus(x, 0.0)
}

/// `log(1 + x)` for `x >= 0`, or NaN.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    ln_plus(sum, (x - (sum - 1.0)) * sum.recip())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vectorized;
    use crate::random::Stream;

    /// The largest distance between two functions, in units of the last place.
    fn largest_error(points: impl Iterator<Item = f64>, own: impl Fn(f64) -> f64, other: fn(f64) -> f64) -> u64 {
        let points: Vec<f64> = points.collect();
        let mut values = points.clone();
        vectorized(
            #[inline(always)]
            || values.iter_mut().for_each(|x| *x = own(*x)),
        );
        values.iter().zip(points).map(|(value, x)| value.to_bits().abs_diff(other(x).to_bits())).max().unwrap()
    }

    #[test]
    fn each_is_within_one_place_of_the_system_library() {
        let between = |low: f64, high: f64| {
            let mut rng = Stream::new(1, 0);
            (0..100_000).map(move |_| low + (high - low) * rng.uniform())
        };
        let logs = || between(-708.0, 709.7).chain(between(-2.0, 2.0)).chain(between(-1e-9, 1e-9));
        assert!(largest_error(logs(), exp, f64::exp) <= 1);
        assert!(largest_error(logs().map(f64::exp), ln, f64::ln) <= 1);
        assert!(largest_error(logs().map(f64::exp), ln_1p, f64::ln_1p) <= 1);
    }

    #[test]
    fn the_ends_of_the_range_are_kept() {
        let infinity = f64::INFINITY;
        assert_eq!([-infinity, -709.0, 0.0, 709.8, infinity].map(exp), [0.0, 0.0, 1.0, infinity, infinity]);
        assert_eq!([ln(1.0), ln(infinity), ln_1p(0.0), ln_1p(infinity)], [0.0, infinity, 0.0, infinity]);
        assert!([exp, ln, ln_1p].iter().all(|function| function(f64::NAN).is_nan()));
    }
}
