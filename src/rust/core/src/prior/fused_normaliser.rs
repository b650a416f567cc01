//! `z_p(x)`, the integral of `exp(-sum |t_j| - x sum |t_j+1 - t_j|)` over p dimensions.
//!
//! Along the chain, `f_1(t) = exp(-|t|)` and `f_k+1 = exp(-|t|) g`, where `g` is `f_k` convolved with
//! `exp(-x |t|)`. That `g` solves `x^2 g - g'' = 2 x f_k`, which is a tridiagonal system on a grid and stays accurate
//! when the kernel is narrower than the grid. Two grids are extrapolated to a zero step (Richardson).

use crate::error::Result;
use crate::linalg::cubic;
use crate::workers::Workers;

const SPACING: f64 = 0.1;
const LOWEST: f64 = -20.0;
/// `exp(-|t|)` is negligible beyond this.
const REACH: f64 = 25.0;

/// Interpolates a table of `log z_p(x) - p log 2 + (p - 1) log(1 + x)`, which is flat at both ends.
#[derive(Clone, Copy)]
pub struct FusedNormaliser<'a> {
    pub columns: usize,
    pub table: &'a [f64],
}

impl FusedNormaliser<'_> {
    pub fn tabulate(columns: usize, workers: &Workers) -> Result<Vec<f64>> {
        // The correction is within p^3 / x^2 of its limit.
        let highest = 9.0 + 1.5 * (columns as f64).ln();
        workers.map(0..((highest - LOWEST) / SPACING) as usize, |index, _| {
            let x = (LOWEST + SPACING * index as f64).exp();
            Ok((4.0 * correction(columns, x, 192) - correction(columns, x, 96)) / 3.0)
        })
    }

    pub fn log_z(&self, log_x: f64) -> f64 {
        let position = ((log_x - LOWEST) / SPACING).clamp(1.0, (self.table.len() - 3) as f64);
        let correction = cubic(position, |index| self.table[index]);
        let p = self.columns as f64;
        correction + p * std::f64::consts::LN_2 - (p - 1.0) * (1.0 + log_x.exp()).ln()
    }
}

/// The tabulated quantity, by finite volumes on `t >= 0` with `cells` cells that widen away from 0.
fn correction(columns: usize, x: f64, cells: usize) -> f64 {
    // The final f is about as wide as the larger of 1/p and x^(-2/3).
    let width = (columns as f64).recip().max(x.powf(-2.0 / 3.0)).min(1.0);
    let step = (REACH / width).asinh() / cells as f64;
    let nodes: Vec<f64> = (0..=cells).map(|i| width * (step * i as f64).sinh()).collect();
    let gaps: Vec<f64> = nodes.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let gap = |i: usize| gaps.get(i).copied().unwrap_or(0.0);
    let volumes: Vec<f64> = (0..=cells).map(|i| 0.5 * (gap(i.wrapping_sub(1)) + gap(i))).collect();
    let decay: Vec<f64> = nodes.iter().map(|t| (-t).exp()).collect();

    // LDL' without subtraction. Beyond the last node g falls as exp(-x t), which adds x to its row.
    let (mut pivots, mut multipliers, mut carried) = (Vec::new(), Vec::new(), 0.0);
    for (i, volume) in volumes.iter().enumerate() {
        let own = x * x * volume + carried + if i == cells { x } else { 0.0 };
        let link = if i == cells { 0.0 } else { gaps[i].recip() };
        pivots.push((own + link).recip());
        multipliers.push(link / (own + link));
        carried = own * multipliers[i];
    }

    let integral = |f: &[f64]| crate::linalg::dot(f, &volumes);
    let mut f = decay.clone();
    let mut mass = integral(&f);
    let (mut total, mut last) = (mass.ln(), f64::NAN);
    for done in 1..columns {
        let (source, mut carried) = (x * (1.0 + x) / mass, 0.0);
        for i in 0..=cells {
            let value = source * volumes[i] * f[i] + carried;
            (f[i], carried) = (value * pivots[i], value * multipliers[i]);
        }
        let mut g = 0.0;
        for i in (0..=cells).rev() {
            g = f[i] + multipliers[i] * g;
            // The floor keeps the far tail out of the slow subnormal range.
            f[i] = (g * decay[i]).max(1e-200);
        }
        mass = integral(&f);
        let growth = mass.ln();
        // Once f is the leading eigenfunction, every further step grows alike.
        if (growth - last).abs() < 1e-14 {
            return total + growth * (columns - done) as f64;
        }
        (total, last) = (total + growth, growth);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    fn log_z(columns: usize, xs: &[f64]) -> Vec<f64> {
        let table = FusedNormaliser::tabulate(columns, &Workers::new(2)).unwrap();
        xs.iter().map(|x| FusedNormaliser { columns, table: &table }.log_z(x.ln())).collect()
    }

    #[test]
    fn matches_the_closed_form_for_two() {
        let xs = [1e-12, 1e-3, 0.37, 1.0, 2.9, 80.0, 1e4, 1e9];
        for (x, value) in xs.iter().zip(log_z(2, &xs)) {
            let exact = (2.0 * (2.0 + x) / (1.0 + x).powi(2)).ln();
            assert!((value - exact).abs() < 1e-4, "{x}: {value} {exact}");
        }
    }

    #[test]
    fn matches_numerical_integration_for_three() {
        let (xs, h) = ([0.05, 0.7, 1.0, 4.3], 0.01);
        let grid = || (-1600..=1600).map(|i| f64::from(i) * h);
        for (x, value) in xs.iter().zip(log_z(3, &xs)) {
            let end = |t: f64| grid().map(|s| (-s.abs() - x * (t - s).abs()).exp() * h).sum::<f64>();
            let direct = grid().map(|t| (-t.abs()).exp() * end(t).powi(2) * h).sum::<f64>();
            assert!((value - direct.ln()).abs() < 1e-3, "{x}: {value} {}", direct.ln());
        }
    }

    #[test]
    fn is_finite_falling_and_has_both_limits_for_five_thousand() {
        let xs: Vec<f64> = (-30..=30).map(|i| f64::from(i).exp()).collect();
        let (values, p, last) = (log_z(5000, &xs), 5000.0, xs[60]);
        assert!(values.iter().all(|value| value.is_finite()));
        assert!(values.windows(2).all(|pair| pair[1] < pair[0] + 1e-6));
        assert!((values[0] - p * 2.0_f64.ln()).abs() < 0.02, "{}", values[0] - p * 2.0_f64.ln());
        assert!((values[60] - (p - 1.0) * (2.0 / last).ln() - (2.0 / p).ln()).abs() < 0.02);
    }
}
