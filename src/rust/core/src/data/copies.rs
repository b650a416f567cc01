//! Finds columns that are the same but for scale and sign.

use super::Design;
use crate::partition::Sets;

/// The *probe* is the response plus multiples of this many columns.
const PROBED: usize = 8;
/// A column is compared with at most this many that have its product with the probe.
const COMPARED: usize = 32;

/// Copies have the same product with any vector, so sorting by one finds all candidates.
pub fn find_copies(design: &Design<'_>) -> Sets {
    let (p, norms) = (design.columns(), design.diagonal.iter().map(|gram| gram.sqrt()).collect::<Vec<_>>());
    let mut probe: Vec<f64> = design.target.iter().map(|value| value / design.yty.sqrt()).collect();
    for j in (0..p).step_by(p.div_ceil(PROBED)) {
        design.shift(j, ((j + 1) as f64).powi(2).sin() / norms[j], &mut probe);
    }
    let mut marks: Vec<(f64, usize)> = (0..p).map(|j| (design.score(j, &probe).abs() / norms[j], j)).collect();
    marks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut copies = Sets::default();
    for run in marks.chunk_by(|a, b| b.0 - a.0 <= 1e-9).filter(|run| run.len() > 1) {
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for &(_, j) in run {
            let is_copy = |i: usize| design.cross(i, j).abs() >= (1.0 - 1e-14) * norms[i] * norms[j];
            match sets.iter_mut().rev().take(COMPARED).find(|set| is_copy(set[0])) {
                Some(set) => set.push(j),
                None => sets.push(vec![j]),
            }
        }
        for mut set in sets.into_iter().filter(|set| set.len() > 1) {
            set.sort_unstable();
            copies.push(&set);
        }
    }
    copies
}
