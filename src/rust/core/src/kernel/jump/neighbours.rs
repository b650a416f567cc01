//! The terms that each term may be swapped for, or paired with: those most correlated with it.

use crate::data::{Design, Form, Lazy, SparseProducts, SPARSE_DENSITY};
use crate::error::{try_zeros, Result};
use crate::kernel::jump::near_copies::near_copies;
use crate::linalg::multiply;
use crate::mode::lasso_entrants;
use crate::partition::Sets;
use crate::plan::modes::{may_write_out, CLOSE_PAIR};
use crate::random::Stream;
use crate::workers::{split_range, Signal, Workers};

/// The neighbours that each column chooses: enough to span a block of correlated columns.
const NEAREST: usize = 16;
/// Multiplications that finding the neighbours of all columns may take.
const AFFORDABLE: f64 = 2e10;
/// Columns whose products with all others are formed at once, and the others that are read at once.
const PANEL: usize = 128;

/// A squared correlation counts as at least this far from 0, and this far from 1.
const SQUARED_LIMITS: (f64, f64) = (1e-6, 1e-9);

/// The power of the odds of a squared correlation that is the weight of an edge. It is under 1, so that a near copy
/// does not take all swaps.
const EDGE_POWER: f64 = 0.75;
/// All columns of a sparse matrix get neighbours if its rows have at most so many pairs of entries, and if it has at
/// most so many columns, beyond which the graph itself would be large.
const SPARSE_LIMITS: (f64, usize) = (1e9, 50_000);

/// A symmetric graph, with the running sums of the weights of each term's edges.
#[derive(Clone, Copy)]
pub struct Neighbours<'a> {
    pub terms: &'a Sets,
    pub sums: &'a [f64],
}

impl Neighbours<'_> {
    /// If only the columns near the lasso's path have their neighbours, whether each column is one of those; or else
    /// nothing. The others have at most a few near copies.
    pub fn columns(&self, terms: &Sets) -> Vec<bool> {
        let is_linked = |term: usize| 2 * self.terms[term].len() >= NEAREST;
        if !self.terms.iter().any(<[usize]>::is_empty) || !(0..terms.len()).any(is_linked) {
            return Vec::new();
        }
        terms.owners().into_iter().map(is_linked).collect()
    }

    #[inline]
    pub fn weight(&self, term: usize) -> f64 {
        self.sums[self.terms.span(term)].last().copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn draw(&self, term: usize, rng: &mut Stream) -> Option<usize> {
        self.terms[term].get(self.draw_edge(term, rng)).copied()
    }

    /// The same, but `None` unless the two are a close pair.
    #[inline]
    pub fn draw_close(&self, term: usize, rng: &mut Stream) -> Option<usize> {
        let edge = self.draw_edge(term, rng);
        self.terms[term].get(edge).copied().filter(|_| self.is_close(term, edge))
    }

    #[inline]
    fn draw_edge(&self, term: usize, rng: &mut Stream) -> usize {
        let level = rng.uniform() * self.weight(term);
        self.sums[self.terms.span(term)].partition_point(|sum| *sum < level)
    }

    #[inline]
    fn is_close(&self, term: usize, edge: usize) -> bool {
        let sums = &self.sums[self.terms.span(term)];
        sums[edge] - if edge > 0 { sums[edge - 1] } else { 0.0 } >= edge_weight(CLOSE_PAIR)
    }

    /// The close pairs among the terms of one column.
    pub fn close_pairs(&self, design: &Design<'_>, terms: &Sets) -> Vec<ClosePair> {
        let (mut pairs, mut buffer) = (Vec::new(), Vec::new());
        for (term, others) in self.terms.iter().enumerate() {
            let mut close = others
                .iter()
                .enumerate()
                .filter(|&(edge, &other)| other > term && self.is_close(term, edge))
                .peekable();
            let (&[j], Some(_)) = (&terms[term], close.peek()) else { continue };
            let column = design.load(j, &mut buffer);
            for (_, &other) in close {
                let &[i] = &terms[other] else { continue };
                let correlation = design.score(i, column) / (design.diagonal[i] * design.diagonal[j]).sqrt();
                pairs.push(ClosePair { terms: [term, other], correlation });
            }
        }
        pairs
    }
}

/// Two terms of one column each, which are highly correlated.
pub struct ClosePair {
    pub terms: [usize; 2],
    correlation: f64,
}

impl ClosePair {
    /// What they explain together, from their z-scores.
    pub fn explained(&self, [a, b]: [f64; 2]) -> f64 {
        (a * a - 2.0 * self.correlation * a * b + b * b) / (1.0 - self.correlation.powi(2)).max(SQUARED_LIMITS.1)
    }
}

#[inline]
fn edge_weight(squared: f64) -> f64 {
    (squared.max(SQUARED_LIMITS.0) / (1.0 - squared).max(SQUARED_LIMITS.1)).powf(EDGE_POWER)
}

/// Finds the fields of [`Neighbours`]. With very many columns, only near copies and those near a column of the lasso's
/// path have any.
pub fn nearest_terms(design: &Design<'_>, terms: &Sets, workers: &Workers) -> Result<(Sets, Vec<f64>)> {
    // The first contrast of several classes has each of the user's columns once.
    let all: Vec<usize> = (0..design.columns() / design.stacked().map_or(1, |own| own.width)).collect();
    let mut edges = Vec::new();
    let mut pool = all.clone();
    let pairs = (design.entries_per_score() * all.len() as f64).powi(2) / design.height() as f64;
    if let Some(lazy) = design.sparse().filter(|_| pairs <= SPARSE_LIMITS.0 && all.len() <= SPARSE_LIMITS.1) {
        (edges, pool) = (workers.run(|signal| nearest_by_entries(design, lazy, signal))?, Vec::new());
    } else if design.form != Form::Gram && (all.len() as f64).powi(2) * design.height() as f64 > AFFORDABLE {
        let seeds = workers.run(|signal| lasso_entrants(design, PANEL, signal))?;
        edges = nearest_columns(design, &seeds, &all, workers)?;
        pool = edges.iter().flat_map(|&(i, j, _)| [i, j]).collect();
        pool.sort_unstable();
        pool.dedup();
        if may_write_out(design) {
            let copies = workers.run(|signal| near_copies(design, signal))?;
            edges.extend(copies.into_iter().filter(|pair| pair.2 >= CLOSE_PAIR));
        }
    }
    if !pool.is_empty() {
        edges.extend(nearest_columns(design, &pool, &pool, workers)?);
    }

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
        sums.push(before + edge_weight(squared));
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
    let mut best = vec![Nearest::NONE; columns.len()];
    for others in others.chunks(PANEL) {
        signal.check()?;
        let inverses: Vec<f64> = others.iter().map(|&i| design.diagonal[i].recip()).collect();
        for ((best, &j), products) in best.iter_mut().zip(columns).zip(products.with(others).chunks_exact(others.len()))
        {
            for ((&i, inverse), product) in others.iter().zip(&inverses).zip(products) {
                best.offer((i, j), product * product * inverse);
            }
        }
    }
    Ok(columns.iter().zip(best).flat_map(|(&j, best)| best.edges(j, design.diagonal[j])).collect())
}

/// The same for all columns of a sparse matrix. Columns that share no row are correlated only as far as they are both
/// full, so of those only the fullest are compared.
fn nearest_by_entries(design: &Design<'_>, lazy: &Lazy<'_>, signal: &Signal) -> Result<Vec<(usize, usize, f64)>> {
    let (mut products, mut edges) = (SparseProducts::default(), Vec::new());
    let mut all: Vec<usize> = (0..design.columns()).collect();
    products.list(design, lazy, &all);
    all.sort_by_key(|&j| std::cmp::Reverse(lazy.sparse_column(j).map(|column| column.rows.len())));
    for &j in &all {
        signal.check()?;
        let (mut best, fullest) = (Nearest::NONE, &all[..all.len().min(NEAREST + 1)]);
        products.each_near(lazy, (j, fullest), |i, product| best.offer((i, j), product * product / design.diagonal[i]));
        edges.extend(best.edges(j, design.diagonal[j]));
    }
    Ok(edges)
}

/// The nearest columns to one so far, from the nearest down, each with the sum of squares of it that they explain.
#[derive(Clone, Copy)]
struct Nearest([(f64, usize); NEAREST]);

impl Nearest {
    const NONE: Self = Self([(-1.0, 0); NEAREST]);

    /// Column `i` explains this much of column `j`, whose neighbours these are.
    #[inline]
    fn offer(&mut self, (i, j): (usize, usize), explained: f64) {
        if explained > self.0[NEAREST - 1].0 && i != j {
            let place = self.0.partition_point(|other| other.0 >= explained);
            self.0[place..].rotate_right(1);
            self.0[place] = (explained, i);
        }
    }

    fn edges(self, j: usize, squares: f64) -> impl Iterator<Item = (usize, usize, f64)> {
        self.0.into_iter().map(move |(explained, i)| (j, i, explained / squares)).filter(|edge| edge.2 >= 0.0)
    }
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
        if design.form == Form::Gram || design.entries_per_score() < SPARSE_DENSITY * height as f64 {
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
