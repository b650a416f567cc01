//! Reads the user's matrix a piece at a time, so that it is never copied or made dense as a whole.

use super::SPARSE_DENSITY;

#[derive(Clone, Copy)]
pub enum Matrix<'a> {
    Dense(&'a [f64]),
    /// Compressed columns with sorted rows.
    Sparse {
        starts: &'a [i32],
        rows: &'a [i32],
        values: &'a [f64],
    },
}

/// The predictors, with the response as one more column.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub x: Matrix<'a>,
    pub predictors: usize,
    pub y: &'a [f64],
    /// Precision weights; empty when all are 1.
    pub weights: &'a [f64],
}

/// What each column of a table is for.
#[derive(Clone, Copy)]
pub struct Roles<'a> {
    pub intercept: bool,
    pub flat: &'a [usize],
    pub penalized: &'a [usize],
    /// One for each column of the table, the response last.
    pub centres: &'a [f64],
    pub scales: &'a [f64],
}

impl Roles<'_> {
    /// The number of columns of `Z`.
    pub fn flat_count(&self) -> usize {
        usize::from(self.intercept) + self.flat.len()
    }

    pub fn response(&self) -> usize {
        self.scales.len() - 1
    }
}

pub enum Column<'a> {
    Dense(&'a [f64]),
    /// The rows and values of the entries.
    Sparse(&'a [i32], &'a [f64]),
}

impl<'a> Table<'a> {
    pub fn rows(&self) -> usize {
        self.y.len()
    }

    /// The number of values that the predictors hold.
    pub fn stored(&self) -> usize {
        let (Matrix::Dense(values) | Matrix::Sparse { values, .. }) = self.x;
        values.len()
    }

    /// Whether it is stored by its entries, and those are few.
    pub fn is_sparse(&self) -> bool {
        matches!(self.x, Matrix::Sparse { .. })
            && self.stored() as f64 <= SPARSE_DENSITY * self.rows() as f64 * self.predictors as f64
    }

    /// Column `predictors` is the response.
    #[inline]
    pub fn column(&self, j: usize) -> Column<'a> {
        match self.x {
            _ if j == self.predictors => Column::Dense(self.y),
            Matrix::Dense(values) => Column::Dense(&values[j * self.rows()..][..self.rows()]),
            Matrix::Sparse { starts, rows, values } => {
                let span = starts[j] as usize..starts[j + 1] as usize;
                Column::Sparse(&rows[span.clone()], &values[span])
            }
        }
    }

    /// Copies column `j` from row `first` on.
    pub fn read(&self, j: usize, first: usize, out: &mut [f64]) {
        let len = out.len();
        match self.column(j) {
            Column::Dense(values) => out.copy_from_slice(&values[first..][..len]),
            Column::Sparse(rows, values) => {
                let skipped = rows.partition_point(|&row| (row as usize) < first);
                let entries = rows[skipped..].iter().map(|&row| row as usize - first).zip(&values[skipped..]);
                out.fill(0.0);
                entries.take_while(|(row, _)| *row < len).for_each(|(row, value)| out[row] = *value);
            }
        }
    }

    /// The square roots of the weights; empty when all are 1.
    pub fn root_weights(&self) -> Vec<f64> {
        self.weights.iter().map(|weight| weight.sqrt()).collect()
    }

    /// As `read`, less `centre` and times the root weights.
    pub fn read_centred(&self, j: usize, first: usize, centre: f64, roots: &[f64], out: &mut [f64]) {
        self.read(j, first, out);
        out.iter_mut().for_each(|value| *value -= centre);
        if !roots.is_empty() {
            out.iter_mut().zip(&roots[first..]).for_each(|(value, root)| *value *= root);
        }
    }
}
