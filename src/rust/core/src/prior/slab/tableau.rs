//! The sweep operator on `G`, kept only for the rows of the k included columns.
//!
//! With `A = G_SS + diag(precision)`, the change in `log |A|` and in `b' A^-1 b` from flipping any one column is read
//! off in O(1), and making the flip costs O(kp). No p by p matrix is needed.

use crate::archive::Archive;
use crate::data::{Design, GramColumns};
use crate::error::{try_reserve, Result};
use crate::linalg::{add_columns, add_to_columns, vectorized, Factor};
use crate::subset::Subset;

/// A column that keeps less than this share of its sum of squares depends on the included ones.
pub const DEPENDENT: f64 = 1e-10;

/// What flipping a term would do.
#[derive(Clone, Copy)]
pub struct FlipChange {
    /// `|A|` after, over `|A|` before, is `determinant * exp(log_determinant)`. One column needs no logarithm.
    pub determinant: f64,
    pub log_determinant: f64,
    pub explained: f64,
}

#[derive(Default)]
pub struct Tableau {
    active: Vec<usize>,
    /// Row `i` holds `(A^-1 G_Sj)_i` at an excluded column `j`, and `(A^-1)_ij` at an included one.
    rows: Vec<f64>,
    /// For an excluded column, what is left of `G_jj` and of `b_j`.
    remainders: Vec<f64>,
    scores: Vec<f64>,
    /// `A^-1 b`.
    coefficients: Vec<f64>,
    /// `b' A^-1 b`.
    pub explained: f64,
    /// A measure of the rounding gathered since the last rebuild.
    wear: f64,
    block: Factor,
    crosses: Vec<f64>,
    loadings: Vec<f64>,
}

impl Tableau {
    /// Starts afresh with these columns included.
    pub fn rebuild(
        &mut self,
        gram: &mut GramColumns<'_>,
        columns: &[usize],
        precision: impl Fn(usize) -> f64,
    ) -> Result<()> {
        self.clear(&gram.design);
        columns.iter().try_for_each(|&j| self.add(gram, j, precision(j)))
    }

    fn clear(&mut self, design: &Design<'_>) {
        self.active.clear();
        self.rows.clear();
        self.coefficients.clear();
        design.diagonal.clone_into(&mut self.remainders);
        design.xty.clone_into(&mut self.scores);
        (self.explained, self.wear) = (0.0, 0.0);
    }

    /// Whether enough rounding has gathered to call for a rebuild.
    pub fn is_worn(&self) -> bool {
        self.wear > 1e5
    }

    fn position(&self, j: usize) -> usize {
        self.active.iter().position(|&i| i == j).expect("the column is included")
    }

    /// What flipping a term would do; `None` if it depends on the included columns.
    #[inline(always)]
    pub fn change(
        &mut self,
        gram: &mut GramColumns<'_>,
        subset: &Subset<'_>,
        term: usize,
        precision: impl Fn(usize) -> f64,
    ) -> Result<Option<FlipChange>> {
        let single = |determinant: f64, explained: f64| FlipChange { determinant, log_determinant: 0.0, explained };
        Ok(match (&subset.terms[term], subset.contains(term)) {
            (&[j], false) => {
                let pivot = self.remainders[j] + precision(j);
                (pivot > DEPENDENT * gram.design.diagonal[j]).then(|| single(pivot, self.scores[j].powi(2) / pivot))
            }
            (&[j], true) => {
                let position = self.position(j);
                let variance = self.rows[position * self.scores.len() + j];
                Some(single(variance, -self.coefficients[position].powi(2) / variance))
            }
            (columns, false) => self.block_entry(gram, columns, &precision)?,
            (columns, true) => Some(self.block_exit(columns)),
        })
    }

    fn block_entry(
        &mut self,
        gram: &mut GramColumns<'_>,
        columns: &[usize],
        precision: &dyn Fn(usize) -> f64,
    ) -> Result<Option<FlipChange>> {
        let (p, size, design) = (self.scores.len(), columns.len(), gram.design);
        self.crosses.clear();
        self.crosses.resize(size * size, 0.0);
        for (&i, row) in self.active.iter().zip(self.rows.chunks_exact(p)) {
            let column = gram.get(i)?;
            for (a, &j) in columns.iter().enumerate() {
                self.crosses[a * size..].iter_mut().zip(&columns[..a]).for_each(|(sum, &l)| *sum += column[j] * row[l]);
            }
        }
        self.block.clear();
        for (a, &j) in columns.iter().enumerate() {
            let cross = columns[..a].iter().zip(&self.crosses[a * size..]).map(|(&l, sum)| design.cross(l, j) - sum);
            let pivot = self.block.push(cross, self.remainders[j].max(0.0), precision(j), self.scores[j]);
            if pivot <= DEPENDENT * design.diagonal[j] {
                return Ok(None);
            }
        }
        Ok(Some(FlipChange {
            determinant: 1.0,
            log_determinant: self.block.log_det(),
            explained: self.block.explained(),
        }))
    }

    fn block_exit(&mut self, columns: &[usize]) -> FlipChange {
        self.block.clear();
        for (a, &j) in columns.iter().enumerate() {
            let position = self.position(j);
            let row = &self.rows[position * self.scores.len()..];
            self.block.push(columns[..a].iter().map(|&l| row[l]), row[j], 0.0, self.coefficients[position]);
        }
        FlipChange { determinant: 1.0, log_determinant: self.block.log_det(), explained: -self.block.explained() }
    }

    /// Flips a term. `subset` is as it was before.
    pub fn flip(
        &mut self,
        gram: &mut GramColumns<'_>,
        subset: &Subset<'_>,
        term: usize,
        precision: impl Fn(usize) -> f64,
    ) -> Result<()> {
        for &j in &subset.terms[term] {
            if subset.contains(term) {
                self.remove(j, precision(j), gram.design.diagonal[j]);
            } else {
                self.add(gram, j, precision(j))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, gram: &mut GramColumns<'_>, j: usize, precision: f64) -> Result<()> {
        let (p, k) = (self.scores.len(), self.active.len());
        let pivot = (self.remainders[j] + precision).max(DEPENDENT * gram.design.diagonal[j]);
        let coefficient = self.scores[j] / pivot;
        self.explained += coefficient * self.scores[j];
        let column = gram.get(j)?;
        try_reserve(&mut self.rows, p)?;
        self.rows.extend_from_slice(column);
        let (old, new) = self.rows.split_at_mut(k * p);
        add_columns(new, old, self.active.iter().map(|&i| -column[i]).enumerate());
        self.active.iter().zip(old.chunks_exact(p)).for_each(|(&i, row)| new[i] = -row[j]);
        new[j] = 1.0;
        let inverse = pivot.recip();
        vectorized(
            #[inline(always)]
            || {
                for ((entry, remainder), score) in new.iter_mut().zip(&mut self.remainders).zip(&mut self.scores) {
                    *score -= *entry * coefficient;
                    *remainder -= *entry * *entry * inverse;
                    *entry *= inverse;
                }
            },
        );
        self.eliminate(j, (k, 1.0), coefficient, inverse);
        self.active.push(j);
        self.coefficients.push(coefficient);
        Ok(())
    }

    fn remove(&mut self, j: usize, precision: f64, gram: f64) {
        let (p, position, last) = (self.scores.len(), self.position(j), self.active.len() - 1);
        self.active.swap_remove(position);
        let coefficient = self.coefficients.swap_remove(position);
        let (others, leaving) = self.rows.split_at_mut(last * p);
        if position < last {
            others[position * p..][..p].swap_with_slice(leaving);
        }
        let pivot = leaving[j].recip();
        vectorized(
            #[inline(always)]
            || {
                for ((entry, remainder), score) in leaving.iter().zip(&mut self.remainders).zip(&mut self.scores) {
                    *score += entry * coefficient * pivot;
                    *remainder += entry * entry * pivot;
                }
            },
        );
        self.eliminate(j, (last, pivot), coefficient, 1.0);
        (self.remainders[j], self.scores[j]) = (pivot - precision, coefficient * pivot);
        self.explained -= coefficient * coefficient * pivot;
        self.wear += 100.0 + (gram / pivot).abs();
        self.rows.truncate(last * p);
    }

    /// Takes from each row before `last` that row, times `scale` and its own entry at column `j`. With that loading,
    /// the entry becomes `-loading * kept`.
    fn eliminate(&mut self, j: usize, (last, scale): (usize, f64), coefficient: f64, kept: f64) {
        let (others, own) = self.rows.split_at_mut(last * self.scores.len());
        self.loadings.clear();
        self.loadings.extend(others.chunks_exact(own.len()).map(|row| -scale * row[j]));
        add_to_columns(others, own, &self.loadings);
        for ((row, other), loading) in
            others.chunks_exact_mut(own.len()).zip(&mut self.coefficients).zip(&self.loadings)
        {
            (row[j], *other) = (loading * kept, *other + loading * coefficient);
        }
    }

    pub fn archive(&mut self, design: &Design<'_>, archive: &mut Archive<'_>) {
        if archive.is_loading() {
            self.clear(design);
        }
        archive.indices("active", &mut self.active);
        self.rows.resize(self.active.len() * design.columns(), 0.0);
        self.coefficients.resize(self.active.len(), 0.0);
        archive.values("tableau_rows", &mut self.rows);
        archive.values("remainders", &mut self.remainders);
        archive.values("scores", &mut self.scores);
        archive.values("coefficients", &mut self.coefficients);
        archive.value("explained", &mut self.explained);
        archive.value("wear", &mut self.wear);
    }
}
