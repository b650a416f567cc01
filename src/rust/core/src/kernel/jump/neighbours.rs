//! The terms that each term may be swapped for: those most correlated with it.

use crate::data::{Design, Form};
use crate::error::{try_zeros, Result};
use crate::linalg::multiply;
use crate::mode::lasso_entrants;
use crate::partition::Sets;
use crate::random::Stream;
use crate::workers::{split_range, Signal, Workers};

const NEAREST: usize = 16;
/// Multiplications that finding the neighbours of all columns may take.
const AFFORDABLE: f64 = 2e10;
/// Columns whose products with all others are formed at once, and the others that are read at once.
const PANEL: usize = 128;

/// A symmetric graph, with the running sums of the weights of each term's edges.
#[derive(Clone, Copy)]
pub struct Neighbours<'a> {
    pub terms: &'a Sets,
    pub sums: &'a [f64],
}

impl Neighbours<'_> {
    /// Whether each column belongs to a term with neighbours; or nothing, if all do.
    pub fn columns(&self, terms: &Sets) -> Vec<bool> {
        let linked = |term: &usize| !self.terms[*term].is_empty();
        let linked: Vec<bool> = terms.owners().iter().map(linked).collect();
        if linked.contains(&true) && linked.contains(&false) {
            linked
        } else {
            Vec::new()
        }
    }

    #[inline]
    pub fn weight(&self, term: usize) -> f64 {
        self.sums[self.terms.span(term)].last().copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn draw(&self, term: usize, rng: &mut Stream) -> Option<usize> {
        let level = rng.uniform() * self.weight(term);
        self.terms[term].get(self.sums[self.terms.span(term)].partition_point(|sum| *sum < level)).copied()
    }
}

/// The fields of [`Neighbours`]. With very many columns, only those near a column of the lasso's path have any.
pub fn nearest_terms(design: &Design<'_>, terms: &Sets, workers: &Workers) -> Result<(Sets, Vec<f64>)> {
    let all: Vec<usize> = (0..design.columns()).collect();
    let mut edges = Vec::new();
    let mut pool = all.clone();
    if design.form != Form::Gram && (all.len() as f64).powi(2) * design.height() as f64 > AFFORDABLE {
        let seeds = workers.run(|signal| lasso_entrants(design, PANEL, signal))?;
        edges = nearest_columns(design, &seeds, &all, workers)?;
        pool = edges.iter().flat_map(|&(i, j, _)| [i, j]).collect();
        pool.sort_unstable();
        pool.dedup();
    }
    edges.extend(nearest_columns(design, &pool, &pool, workers)?);

    let owners = terms.owners();
    let mut links: Vec<(usize, usize, f64)> = edges
        .iter()
        .flat_map(|&(i, j, squared)| [(owners[i], owners[j], squared), (owners[j], owners[i], squared)])
        .filter(|(a, b, _)| a != b)
        .collect();
    links.sort_unstable_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(b.2.total_cmp(&a.2)));
    links.dedup_by_key(|link| (link.0, link.1));
    let (mut sizes, mut sums) = (vec![0; terms.len()], Vec::with_capacity(links.len()));
    for &(term, _, squared) in &links {
        let before = if sizes[term] == 0 { 0.0 } else { sums[sums.len() - 1] };
        sums.push(before + (squared.max(1e-6) / (1.0 - squared).max(1e-9)).powf(0.75));
        sizes[term] += 1;
    }
    Ok((Sets::from_sizes(&sizes, links.iter().map(|link| link.1).collect()), sums))
}

/// For each of `columns`, the nearest among `others`, with their squared correlations.
fn nearest_columns(
    design: &Design<'_>,
    columns: &[usize],
    others: &[usize],
    workers: &Workers,
) -> Result<Vec<(usize, usize, f64)>> {
    let panels = split_range(columns.len(), columns.len().div_ceil(PANEL));
    let parts = workers.map(panels, |panel, signal| nearest_to_panel(design, &columns[panel], others, signal))?;
    Ok(parts.concat())
}

fn nearest_to_panel(
    design: &Design<'_>,
    columns: &[usize],
    others: &[usize],
    signal: &Signal,
) -> Result<Vec<(usize, usize, f64)>> {
    let mut products = Products::new(design, columns)?;
    // For each column the best so far, in falling order.
    let mut best = vec![[(-1.0, 0); NEAREST]; columns.len()];
    for others in others.chunks(PANEL) {
        signal.check()?;
        let inverses: Vec<f64> = others.iter().map(|&i| design.diagonal[i].recip()).collect();
        for ((best, &j), products) in best.iter_mut().zip(columns).zip(products.with(others).chunks_exact(others.len()))
        {
            for ((&i, inverse), product) in others.iter().zip(&inverses).zip(products) {
                let size = product * product * inverse;
                if size > best[NEAREST - 1].0 && i != j {
                    let place = best.partition_point(|other| other.0 >= size);
                    best[place..].rotate_right(1);
                    best[place] = (size, i);
                }
            }
        }
    }
    let found = columns.iter().zip(best).flat_map(|(&j, best)| best.map(|(size, i)| (j, i, size / design.diagonal[j])));
    Ok(found.filter(|edge| edge.2 >= 0.0).collect())
}

/// The entries of `G` between some columns and others.
struct Products<'a> {
    design: &'a Design<'a>,
    columns: &'a [usize],
    own: Vec<f64>,
    others: Vec<f64>,
    out: Vec<f64>,
}

impl<'a> Products<'a> {
    fn new(design: &'a Design<'a>, columns: &'a [usize]) -> Result<Self> {
        let mut own = try_zeros(design.height() * columns.len())?;
        design.gather(columns, &mut own);
        Ok(Self { design, columns, own, others: try_zeros(design.height() * PANEL)?, out: try_zeros(PANEL * PANEL)? })
    }

    fn with(&mut self, others: &[usize]) -> &[f64] {
        let (design, height) = (self.design, self.design.height());
        let out = &mut self.out[..others.len() * self.columns.len()];
        if design.form == Form::Gram || design.entries_per_score() < 0.1 * height as f64 {
            for (out, column) in out.chunks_exact_mut(others.len()).zip(self.own.chunks_exact(height)) {
                out.iter_mut().zip(others).for_each(|(out, &i)| *out = design.score(i, column));
            }
        } else {
            design.gather(others, &mut self.others);
            multiply(out, &self.others[..height * others.len()], &self.own, height);
        }
        out
    }
}
