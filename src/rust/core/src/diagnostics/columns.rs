//! The mean, the standard deviation and quantiles of each column of draws.

use crate::error::{ensure, Result};
use crate::linalg::dot;
use crate::workers::Workers;

/// Writes to `out`, for each column of `rows` draws, its mean, its standard deviation and its quantiles, interpolated
/// as R does by default. A column with NaN gets NaN.
pub fn summarise_columns(
    draws: &[f64],
    rows: usize,
    probabilities: &[f64],
    out: &mut [f64],
    workers: &Workers,
) -> Result<()> {
    ensure(rows > 0 && probabilities.iter().all(|p| (0.0..=1.0).contains(p)), "no such quantile")?;
    let positions: Vec<f64> = probabilities.iter().map(|p| (1.0 + p * (rows - 1) as f64) - 1.0).collect();
    let mut ranks: Vec<usize> = positions.iter().flat_map(|at| [at.floor() as usize, at.ceil() as usize]).collect();
    ranks.sort_unstable();
    ranks.dedup();
    workers.run(|signal| {
        let (ones, mut centred, mut keys) = (vec![1.0; rows], vec![0.0; rows], vec![0; rows]);
        for (column, out) in draws.chunks_exact(rows).zip(out.chunks_exact_mut(2 + positions.len())) {
            signal.check()?;
            let mean = dot(column, &ones) / rows as f64;
            if mean.is_nan() && column.iter().any(|x| x.is_nan()) {
                out.fill(f64::NAN);
                continue;
            }
            centred.iter_mut().zip(column).for_each(|(centred, x)| *centred = x - mean);
            // What rounding has left of the mean, so that a constant has itself for its mean, and no spread.
            let rest = if mean.is_finite() { dot(&centred, &ones) / rows as f64 } else { 0.0 };
            centred.iter_mut().for_each(|centred| *centred -= rest);
            (out[0], out[1]) = (mean + rest, (dot(&centred, &centred) / (rows - 1) as f64).sqrt());
            keys.iter_mut().zip(column).for_each(|(key, x)| *key = ordered(x.to_bits() as i64));
            let mut first = 0;
            for &rank in &ranks {
                keys[first..].select_nth_unstable(rank - first);
                first = rank + 1;
            }
            let value = |rank: usize| f64::from_bits(ordered(keys[rank]) as u64);
            out[2..].iter_mut().zip(&positions).for_each(|(out, at)| *out = interpolate(*at, value));
        }
        Ok(())
    })
}

/// The value at a position between two ranks.
pub(super) fn interpolate(position: f64, value: impl Fn(usize) -> f64) -> f64 {
    let (low, high) = (value(position.floor() as usize), value(position.ceil() as usize));
    if low == high {
        low
    } else {
        (1.0 - position.fract()) * low + position.fract() * high
    }
}

/// Takes the bits of a number to an integer of the same order, and back. Integers compare sooner.
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
