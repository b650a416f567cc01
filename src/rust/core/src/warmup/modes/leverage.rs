//! Rows that lie far out in some column. A likelihood with heavy tails has one mode that fits them, and one that does
//! not.

use crate::data::Design;
use crate::error::Result;
use crate::plan::modes::{FAR_OUT, MEDIAN_ROWS, MOST_LEFT_OUT};
use crate::workers::Signal;

/// The distance is from the median, so that several such rows do not hide each other as they do in the hat matrix.
pub fn high_leverage_rows(rows: &Design<'_>, signal: &Signal) -> Result<Vec<usize>> {
    let (n, mut buffer) = (rows.height(), Vec::new());
    let mut distances = vec![0.0_f64; n];
    for j in 0..rows.columns() {
        signal.check()?;
        let column = rows.load(j, &mut buffer);
        let mut some: Vec<f64> = column.iter().step_by(n.div_ceil(MEDIAN_ROWS)).copied().collect();
        some.sort_unstable_by(f64::total_cmp);
        let [lower, median, upper] = [1, 2, 3].map(|quarters| some[quarters * some.len() / 4]);
        let spread = column.iter().map(|x| (x - median).abs()).sum::<f64>() / n as f64;
        // The rows of a rare level are all that is known of it.
        if upper - lower > f64::EPSILON.sqrt() * spread {
            distances.iter_mut().zip(column).for_each(|(most, x)| *most = most.max((x - median).abs() / spread));
        }
    }
    let mut far: Vec<usize> = (0..n).filter(|&row| distances[row] > FAR_OUT).collect();
    far.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
    far.truncate((MOST_LEFT_OUT * n as f64) as usize);
    Ok(far)
}
