//! Scales the columns, and projects out those with a flat prior, `Z`: from the cross-products or from the rows.

use super::reflections::Reflections;
use super::{Design, Form, Lazy, Moments, Roles, Table};
use crate::error::Result;
use crate::linalg::{dot, Factor};
use crate::workers::Signal;

impl Roles<'_> {
    /// The penalised columns, and then the response.
    fn kept(&self) -> impl Iterator<Item = usize> + '_ {
        self.penalized.iter().copied().chain([self.response()])
    }

    fn read(&self, table: &Table<'_>, roots: &[f64], j: usize, out: &mut [f64]) {
        table.read_centred(j, 0, self.centres[j], roots, out);
        out.iter_mut().for_each(|value| *value /= self.scales[j]);
    }

    fn reflections(&self, table: &Table<'_>, roots: &[f64]) -> Result<Reflections> {
        let (mut reflections, mut column) = (Reflections::new(table.rows()), vec![1.0; table.rows()]);
        if self.intercept {
            column[..roots.len()].copy_from_slice(roots);
            reflections.push(&mut column)?;
        }
        for &j in self.flat {
            self.read(table, roots, j, &mut column);
            reflections.push(&mut column)?;
        }
        Ok(reflections)
    }
}

/// A design but for its matrix, and what the projection took away.
#[derive(Default)]
pub struct Reduced {
    pub target: Vec<f64>,
    pub xty: Vec<f64>,
    pub diagonal: Vec<f64>,
    pub yty: f64,
    /// `Z'Z = LL'`.
    pub triangle: Factor,
    /// `L^-1 Z'[X y]`.
    pub heads: Vec<f64>,
}

impl Reduced {
    /// The flat-prior columns that depend on earlier ones. `squares` has those of all columns of the table.
    pub fn dependent_flat(&self, roles: &Roles<'_>, squares: &[f64]) -> Vec<usize> {
        let pivot = |place: usize| self.triangle.row(place + usize::from(roles.intercept)).1.powi(-2);
        let is_free = |place: usize, j: usize| pivot(place) > 1e-12 * squares[j];
        roles.flat.iter().enumerate().filter(|&(place, &j)| !is_free(place, j)).map(|(_, &j)| j).collect()
    }

    pub fn design<'a>(&'a self, form: Form, matrix: &'a [f64], df: f64) -> Design<'a> {
        let Self { target, xty, diagonal, yty, .. } = self;
        Design { form, matrix, lazy: None, target, xty, diagonal, slab: &[], weight: 1.0, yty: *yty, df }
    }
}

/// Writes `G` to `gram`.
pub fn reduce_gram(moments: &Moments<'_>, roles: &Roles<'_>, gram: &mut [f64]) -> Reduced {
    let (p, q, size) = (roles.penalized.len(), roles.flat_count(), moments.means.len());
    let entry = |i: usize, j: usize| {
        let uncentred = if roles.intercept { 0.0 } else { moments.weight * (moments.means[i] * moments.means[j]) };
        (moments.cross[i + j * size] + uncentred) / (roles.scales[i] * roles.scales[j])
    };
    // Centred columns have no product with the intercept.
    let against_flat = |j: usize, count: usize| {
        roles.intercept.then_some(0.0).into_iter().chain(roles.flat[..count].iter().map(move |&i| entry(i, j)))
    };
    let mut reduced = Reduced::default();
    if roles.intercept {
        reduced.triangle.push_row(&[], moments.weight.sqrt());
    }
    for (count, &j) in roles.flat.iter().enumerate() {
        reduced.triangle.push(against_flat(j, count), entry(j, j), 0.0, 0.0);
    }
    for (a, j) in roles.kept().enumerate() {
        reduced.heads.extend(against_flat(j, roles.flat.len()));
        reduced.triangle.forward(&mut reduced.heads[a * q..]);
    }
    let (kept, head) = (roles.kept().collect::<Vec<_>>(), |a: usize| &reduced.heads[a * q..][..q]);
    let projected = |a: usize, b: usize| entry(kept[a], kept[b]) - dot(head(a), head(b));
    for (b, column) in gram.chunks_exact_mut(p).enumerate() {
        column.iter_mut().enumerate().for_each(|(a, out)| *out = projected(a, b));
    }
    let (xty, yty) = ((0..p).map(|a| projected(a, p)).collect::<Vec<_>>(), projected(p, p));
    Reduced { target: xty.clone(), xty, diagonal: gram.iter().copied().step_by(p + 1).collect(), yty, ..reduced }
}

/// Writes the last `n - q` rows of `H'X` to `tails`.
pub fn reduce_rows(table: Table<'_>, roles: &Roles<'_>, tails: &mut [f64], signal: &Signal) -> Result<Reduced> {
    let (n, q, roots) = (table.rows(), roles.flat_count(), table.root_weights());
    let reflections = roles.reflections(&table, &roots)?;
    let (mut target, mut column, mut heads) = (vec![0.0; n - q], vec![0.0; n], Vec::new());
    for (j, tail) in roles.kept().zip(tails.chunks_exact_mut(n - q).chain([&mut target[..]])) {
        signal.check()?;
        roles.read(&table, &roots, j, &mut column);
        reflections.apply(&mut column);
        heads.extend_from_slice(&column[..q]);
        tail.copy_from_slice(&column[q..]);
    }
    let (xty, diagonal) = tails.chunks_exact(n - q).map(|tail| (dot(tail, &target), dot(tail, tail))).unzip();
    Ok(Reduced { yty: dot(&target, &target), target, xty, diagonal, triangle: reflections.triangle, heads })
}

/// Leaves the columns where they are, for [`Lazy`]. `squares` are their sums of squares as centred and scaled.
///
/// Also returns an orthonormal basis of `Z`.
pub fn reduce_lazily(
    table: Table<'_>,
    roles: &Roles<'_>,
    squares: &[f64],
    signal: &Signal,
) -> Result<(Reduced, Vec<f64>)> {
    let (n, q, roots) = (table.rows(), roles.flat_count(), table.root_weights());
    let reflections = roles.reflections(&table, &roots)?;
    let basis = reflections.basis()?;
    let mut reduced = Reduced { target: vec![0.0; n], ..Reduced::default() };
    roles.read(&table, &roots, roles.response(), &mut reduced.target);
    reflections.apply(&mut reduced.target);
    let response_head = reduced.target[..q].to_vec();
    reduced.target[..q].fill(0.0);
    reflections.undo(&mut reduced.target);

    let lazy = Lazy::new(table, *roles, &[], &[]);
    for (a, &j) in roles.penalized.iter().enumerate() {
        signal.check()?;
        let product = |(k, column)| if roles.intercept && k == 0 { 0.0 } else { lazy.score(a, column) };
        reduced.heads.extend(basis.chunks_exact(n).enumerate().map(product));
        reduced.diagonal.push(squares[j] - dot(&reduced.heads[a * q..], &reduced.heads[a * q..]));
        reduced.xty.push(lazy.score(a, &reduced.target));
    }
    reduced.heads.extend(response_head);
    Ok((Reduced { yty: dot(&reduced.target, &reduced.target), triangle: reflections.triangle, ..reduced }, basis))
}
