//! The least squares fit of a target on a changing set of terms, with what each other term would add.
//!
//! It holds the rows `L^-1 G[S, all]` of a Cholesky factor: k by p numbers for k columns, and never all of `G`.

use crate::data::{Design, GramColumns};
use crate::error::{try_reserve, Result};
use crate::linalg::{axpy, Factor};

/// A column that keeps less than this share of its sum of squares depends on those in the span, and stays out.
const DEPENDENT: f64 = 1e-12;

pub struct Span<'a> {
    design: &'a Design<'a>,
    pub columns: Vec<usize>,
    rows: Vec<f64>,
    /// What is left of each `G_jj`, and of each column's product with the target.
    remainders: Vec<f64>,
    scores: Vec<f64>,
    /// Of `G` on `columns`, with the target as the right-hand side.
    pub factor: Factor,
    block: Factor,
}

impl<'a> Span<'a> {
    pub fn new(design: &'a Design<'a>, scores: &[f64]) -> Self {
        Self {
            design,
            columns: Vec::new(),
            rows: Vec::new(),
            remainders: design.diagonal.to_vec(),
            scores: scores.to_vec(),
            factor: Factor::default(),
            block: Factor::default(),
        }
    }

    /// Whether a column with this `remainder` depends on the span and on some `others` that are entering with it. Near
    /// the rank, rounding can leave any remainder, so the degrees of freedom also limit the span.
    fn is_dependent(&self, j: usize, remainder: f64, others: usize) -> bool {
        let full = self.design.slab(j) == 0.0 && (self.columns.len() + others) as f64 >= self.design.df;
        full || remainder <= DEPENDENT * self.design.diagonal[j]
    }

    /// The sum of squares that these columns would explain, and how many of them would enter.
    pub fn gain(&mut self, columns: &[usize]) -> (f64, usize) {
        if let [j] = *columns {
            let enters = !self.is_dependent(j, self.remainders[j], 0);
            return if enters { (self.scores[j].powi(2) / self.remainders[j], 1) } else { (0.0, 0) };
        }
        let (mut entered, p) = (Vec::new(), self.scores.len());
        self.block.clear();
        for &j in columns {
            let left = |&i: &usize| {
                self.design.cross(i, j) - self.rows.chunks_exact(p).map(|row| row[i] * row[j]).sum::<f64>()
            };
            let pivot = self.block.push(entered.iter().map(left), self.remainders[j].max(0.0), 0.0, self.scores[j]);
            if self.is_dependent(j, pivot, entered.len()) {
                self.block.truncate(entered.len());
            } else {
                entered.push(j);
            }
        }
        (self.block.explained(), entered.len())
    }

    pub fn add(&mut self, j: usize, gram: &mut GramColumns<'_>) -> Result<()> {
        if self.is_dependent(j, self.remainders[j], 0) {
            return Ok(());
        }
        let (p, start, root) = (self.scores.len(), self.rows.len(), self.remainders[j].sqrt());
        try_reserve(&mut self.rows, p)?;
        self.rows.extend_from_slice(gram.get(j)?);
        let (old, new) = self.rows.split_at_mut(start);
        let loadings: Vec<f64> = old.chunks_exact(p).map(|row| row[j]).collect();
        old.chunks_exact(p).zip(&loadings).for_each(|(row, loading)| axpy(new, -loading, row));
        let z = self.scores[j] / root;
        for ((entry, remainder), score) in new.iter_mut().zip(&mut self.remainders).zip(&mut self.scores) {
            *entry /= root;
            *remainder -= *entry * *entry;
            *score -= *entry * z;
        }
        self.factor.push_row(&loadings, root);
        self.factor.z[self.columns.len()] = z;
        self.columns.push(j);
        Ok(())
    }

    /// Turns the rows as the factor turns, which leaves in the last what only this column explained.
    pub fn remove(&mut self, position: usize) {
        let (p, z) = (self.scores.len(), self.factor.remove(position));
        self.columns.remove(position);
        for (row, &(cos, sin)) in (position..).zip(self.factor.rotations()) {
            let (own, next) = self.rows[row * p..].split_at_mut(p);
            own.iter_mut().zip(next).for_each(|(a, b)| (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a));
        }
        let last = self.rows.drain(self.columns.len() * p..);
        for ((entry, remainder), score) in last.zip(&mut self.remainders).zip(&mut self.scores) {
            *remainder += entry * entry;
            *score += entry * z;
        }
    }
}
