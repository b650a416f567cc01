//! Finds highly correlated columns in one pass, where the correlations of all pairs would be too dear. Such columns
//! have the same or the opposite sign in most rows, so the signs are a locality-sensitive hash.

use crate::data::Design;
use crate::error::Result;
use crate::plan::modes::{BAND_NEIGHBOURS, BAND_ROWS, SIGN_AGREEMENT, SIGN_BANDS};
use crate::workers::Signal;

type Signs = [u16; SIGN_BANDS];

/// Pairs of columns of a design by rows, with their squared correlations. A column is the first of at most one pair.
pub fn near_copies(design: &Design<'_>, signal: &Signal) -> Result<Vec<(usize, usize, f64)>> {
    let (p, bands, mut buffer) = (design.columns(), SIGN_BANDS.min(design.height() / BAND_ROWS), Vec::new());
    // A band takes its rows from all over the data, which may be sorted.
    let spacing = design.height() / BAND_ROWS;
    let mut signs = vec![Signs::default(); p];
    for (j, signs) in signs.iter_mut().enumerate() {
        signal.check()?;
        let column = design.load(j, &mut buffer);
        for (bit, rows) in column.chunks_exact(spacing.max(1)).take(BAND_ROWS).enumerate() {
            signs.iter_mut().zip(&rows[..bands]).for_each(|(band, x)| *band |= u16::from(*x > 0.0) << bit);
        }
    }
    let rows = (bands * BAND_ROWS) as u32;
    // For each column, the most signs that it shares with another, and that column.
    let mut best = vec![((SIGN_AGREEMENT * f64::from(rows)) as u32, None); p];
    for band in 0..bands {
        signal.check()?;
        let key = |own: &Signs| own[band].min(!own[band]);
        let mut order: Vec<(u16, usize)> = signs.iter().map(key).zip(0..).collect();
        order.sort_unstable();
        for (place, &(key, j)) in order.iter().enumerate() {
            for &(_, i) in order[place + 1..].iter().take(BAND_NEIGHBOURS).take_while(|other| other.0 == key) {
                let unlike: u32 = signs[i].iter().zip(&signs[j]).map(|(a, b)| (a ^ b).count_ones()).sum();
                let shared = unlike.max(rows - unlike);
                if shared > best[j].0 {
                    best[j] = (shared, Some(i));
                }
            }
        }
    }
    let pairs = best.into_iter().enumerate().filter_map(|(j, (_, other))| Some((j, other?)));
    let measure = |(j, i): (usize, usize)| {
        let product = design.score(i, design.load(j, &mut buffer));
        signal.check().map(|()| (j, i, product * product / (design.diagonal[i] * design.diagonal[j])))
    };
    pairs.map(measure).collect()
}
