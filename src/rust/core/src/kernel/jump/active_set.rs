//! The active columns, with `A = G + diag(precisions)` on them factored.

use crate::data::{Design, Form, SparseProducts};
use crate::error::Result;
use crate::linalg::{dot, Factor, InverseFactor};
use crate::prior::collapsed::{Change, Strength};
use crate::random::Stream;

/// One column given the others: what is left of its `G_jj` and of its `b_j`.
#[derive(Clone, Copy)]
pub struct Single {
    pub gram: f64,
    pub information: f64,
    pub score: f64,
}

impl Single {
    fn new(gram: f64, information: f64, score: f64) -> Self {
        Self { gram, information: information.max(gram * f64::EPSILON), score }
    }

    #[inline]
    pub fn change(self, precision: f64) -> Change {
        let pivot = self.information + precision;
        Change {
            log_determinant: pivot.ln(),
            explained: self.score * self.score / pivot,
            independence: pivot / self.gram,
        }
    }

    /// This column, were `other` active with this precision. `cross` is what is left of their entry of `G`.
    pub fn beside(self, other: Self, cross: f64, precision: f64) -> Self {
        let slope = cross / (other.information + precision);
        Self::new(self.gram, self.information - slope * cross, self.score - slope * other.score)
    }

    pub fn strength(self) -> Strength {
        Strength { information: self.information, explained: self.score * self.score / self.information }
    }
}

/// Several columns given the others.
#[derive(Default)]
pub struct WideTerm {
    grams: Vec<f64>,
    /// What is left of their block of `G`: its lower triangle, row by row.
    information: Vec<f64>,
    scores: Vec<f64>,
    factor: Factor,
}

impl WideTerm {
    pub fn change(&mut self, precisions: impl Iterator<Item = f64>) -> Change {
        let (mut rows, mut independence) = (&self.information[..], f64::INFINITY);
        self.factor.clear();
        for (a, precision) in precisions.enumerate() {
            let pivot = self.factor.push(rows[..a].iter().copied(), rows[a], precision, self.scores[a]);
            (rows, independence) = (&rows[a + 1..], independence.min(pivot / self.grams[a]));
        }
        Change { log_determinant: self.factor.log_det(), explained: self.factor.explained(), independence }
    }

    /// Its first two columns, and what is left of their entry of `G`.
    pub fn as_pair(&self) -> ([Single; 2], f64) {
        ([0, 1].map(|a| Single::new(self.grams[a], self.information[2 * a], self.scores[a])), self.information[1])
    }

    pub fn strength(&self) -> Strength {
        let size = self.scores.len();
        let information = (0..size).map(|a| self.information[a * (a + 3) / 2]).sum::<f64>() / size as f64;
        Strength { information, explained: dot(&self.scores, &self.scores) / information }
    }
}

#[derive(Default)]
pub struct ActiveSet {
    /// The active columns, in the order of the factor.
    pub columns: Vec<usize>,
    precisions: Vec<f64>,
    factor: InverseFactor,
    /// `b' A^-1 b`.
    pub explained: f64,
    /// `L^-1 G_j` for the inactive column j that was weighed last, and the column of `L^-1` for the active one that
    /// was.
    loadings: Vec<f64>,
    leaving: Vec<f64>,
    block_loadings: Vec<f64>,
    buffer: Vec<f64>,
    products: SparseProducts,
    coefficients: Vec<f64>,
    residual: Vec<f64>,
}

impl ActiveSet {
    pub fn clear(&mut self) {
        self.products.prune(self.columns.len());
        self.columns.clear();
        self.precisions.clear();
        self.factor.clear();
        self.explained = 0.0;
    }

    pub fn log_determinant(&self) -> f64 {
        self.factor.log_det()
    }

    pub fn position(&self, j: usize) -> usize {
        self.columns.iter().rposition(|&i| i == j).expect("the column is active")
    }

    /// A column that is not active, given the active ones.
    #[inline]
    pub fn weigh(&mut self, design: &Design<'_>, j: usize) -> Single {
        let fill = |cross: &mut [f64]| match (design.form, design.sparse()) {
            // The active columns of `G` stay in the cache, where all of it would not.
            (Form::Gram, _) => cross
                .iter_mut()
                .zip(&self.columns)
                .for_each(|(out, &i)| *out = design.weight * design.matrix[i * design.columns() + j]),
            (_, Some(lazy)) => self.products.cross(design, lazy, (j, &self.columns), cross),
            _ => design.scores(&self.columns, design.load(j, &mut self.buffer), cross),
        };
        self.factor.load(fill, &mut self.loadings);
        let (gram, loadings) = (design.diagonal[j], &self.loadings);
        Single::new(gram, gram - dot(loadings, loadings), design.product(j) - dot(loadings, &self.factor.z))
    }

    /// An active column, given the other active ones.
    #[inline]
    pub fn weigh_active(&mut self, design: &Design<'_>, position: usize) -> Single {
        self.factor.column(position, &mut self.leaving);
        let pivot = dot(&self.leaving, &self.leaving).recip();
        let score = pivot * dot(&self.leaving, &self.factor.z[position..]);
        Single::new(design.diagonal[self.columns[position]], pivot - self.precisions[position], score)
    }

    /// A column that is not active, given the active ones but for that which `weigh_active` weighed last.
    #[inline]
    pub fn weigh_instead(&mut self, design: &Design<'_>, j: usize, position: usize, active: Single) -> Single {
        let (own, pivot) = (self.weigh(design, j), active.information + self.precisions[position]);
        let shared = dot(&self.leaving, &self.loadings[position..]);
        Single::new(own.gram, own.information + shared * shared * pivot, own.score + shared * active.score)
    }

    /// `A^-1 x`.
    pub fn solve(&mut self, x: &[f64]) -> &[f64] {
        self.factor.load(|cross| cross.copy_from_slice(x), &mut self.loadings);
        self.factor.transposed(&self.loadings)
    }

    /// `A^-1 b`: the mean of the active coefficients.
    pub fn mean(&mut self) -> &[f64] {
        self.coefficients.clone_from(&self.factor.z);
        let solved = self.factor.transposed(&self.coefficients);
        self.coefficients.copy_from_slice(solved);
        &self.coefficients
    }

    /// Solves for the active coefficients, for `scores`.
    pub fn fit(&mut self, design: &Design<'_>) {
        self.mean();
        if design.form != Form::Gram {
            design.target.clone_into(&mut self.residual);
            design.shift_all(self.columns.iter().copied().zip(self.coefficients.iter().copied()), &mut self.residual);
        }
    }

    /// The scores that `weigh` would give, as of the last `fit`.
    #[inline]
    pub fn scores(&self, design: &Design<'_>, columns: &[usize], out: &mut [f64]) {
        if design.form != Form::Gram {
            return design.scores(columns, &self.residual, out);
        }
        out.iter_mut().zip(columns).for_each(|(out, &j)| *out = design.xty[j]);
        for (&i, beta) in self.columns.iter().zip(&self.coefficients) {
            let (column, multiple) = (design.column(i), design.weight * beta);
            out.iter_mut().zip(columns).for_each(|(out, &j)| *out -= multiple * column[j]);
        }
    }

    /// Several columns that are not active, given the active ones.
    pub fn weigh_block(&mut self, design: &Design<'_>, columns: &[usize], block: &mut WideTerm) {
        let k = self.columns.len();
        [&mut block.grams, &mut block.information, &mut block.scores, &mut self.block_loadings]
            .into_iter()
            .for_each(Vec::clear);
        for (a, &j) in columns.iter().enumerate() {
            let own = self.weigh(design, j);
            let column = design.load(j, &mut self.buffer);
            let left =
                |(b, &i): (usize, &usize)| design.score(i, column) - dot(&self.loadings, &self.block_loadings[b * k..]);
            block.information.extend(columns[..a].iter().enumerate().map(left).chain([own.information]));
            block.grams.push(own.gram);
            block.scores.push(own.score);
            self.block_loadings.extend_from_slice(&self.loadings);
        }
    }

    /// Makes active the column that `weigh` weighed last.
    pub fn admit(&mut self, j: usize, own: Single, precision: f64) -> Result<()> {
        self.factor.push(&self.loadings, own.information + precision, own.score)?;
        self.columns.push(j);
        self.precisions.push(precision);
        self.explained = self.factor.explained();
        Ok(())
    }

    pub fn add(&mut self, design: &Design<'_>, j: usize, precision: f64) -> Result<()> {
        let own = self.weigh(design, j);
        self.admit(j, own, precision)
    }

    fn sink(&mut self, position: usize) {
        self.factor.sink(position);
        self.columns[position..].rotate_left(1);
        self.precisions[position..].rotate_left(1);
    }

    pub fn remove(&mut self, position: usize) {
        self.sink(position);
        self.factor.pop();
        self.columns.pop();
        self.precisions.pop();
        self.explained = self.factor.explained();
    }

    /// Changes the precision of a column that `weigh_active` gave as `own`.
    pub fn rescale(&mut self, position: usize, own: Single, precision: f64) {
        let old = std::mem::replace(&mut self.precisions[position], precision);
        self.sink(position);
        self.factor.scale_last((own.information + precision) / (own.information + old));
        self.explained = self.factor.explained();
    }

    /// Draws `beta ~ N(s A^-1 b, s sigma^2 A^-1)` into its places in `beta`. Returns the sum of the squared normals.
    pub fn draw(&mut self, shrinkage: f64, sigma: f64, rng: &mut Stream, beta: &mut [f64]) -> f64 {
        self.loadings.resize(self.columns.len(), 0.0);
        rng.fill_normal(&mut self.loadings);
        let squares = dot(&self.loadings, &self.loadings);
        let spread = sigma * shrinkage.sqrt();
        self.loadings.iter_mut().zip(&self.factor.z).for_each(|(out, z)| *out = shrinkage * z + spread * *out);
        self.columns.iter().zip(self.factor.transposed(&self.loadings)).for_each(|(&j, value)| beta[j] = *value);
        squares
    }
}
