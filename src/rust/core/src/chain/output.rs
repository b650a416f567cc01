//! Where kept draws go: straight into the host's matrix, or into lists of non-zero coefficients.

use crate::error::{try_reserve, try_zeros, Error, Result};

/// Rows that are gathered before they are written, so that each write fills whole cache lines.
const BUFFERED_ROWS: usize = 32;

/// The place for one kept draw.
pub struct Draw<'a> {
    pub dense: &'a mut [f64],
    pub sparse: &'a mut SparseDraws,
}

/// The non-zero coefficients of each draw, end to end.
#[derive(Default)]
pub struct SparseDraws {
    pub sizes: Vec<usize>,
    pub columns: Vec<usize>,
    pub values: Vec<f64>,
    /// The penalty of each of those columns, if the sampler has one per term.
    pub penalties: Vec<f64>,
    /// The random effects of each draw, which are too many to be parameters.
    pub effects: Vec<f64>,
}

impl SparseDraws {
    /// Adds a draw, and returns the place of its values.
    pub fn push(&mut self, columns: &[usize], values: &[f64]) -> Result<&mut [f64]> {
        try_reserve(&mut self.columns, columns.len())?;
        try_reserve(&mut self.values, columns.len())?;
        try_reserve(&mut self.sizes, 1)?;
        let start = self.values.len();
        self.sizes.push(columns.len());
        self.columns.extend_from_slice(columns);
        self.values.extend_from_slice(values);
        Ok(&mut self.values[start..])
    }

    /// These draws, and then some later ones.
    pub fn followed_by(mut self, later: Self) -> Result<Self> {
        fn append<T>(values: &mut Vec<T>, more: Vec<T>) -> Result<()> {
            if values.is_empty() {
                *values = more;
            } else {
                try_reserve(values, more.len())?;
                values.extend(more);
            }
            Ok(())
        }
        let Self { sizes, columns, values, penalties, effects } = later;
        append(&mut self.sizes, sizes)?;
        append(&mut self.columns, columns)?;
        append(&mut self.values, values)?;
        append(&mut self.penalties, penalties)?;
        append(&mut self.effects, effects)?;
        Ok(self)
    }

    pub fn push_effects(&mut self, effects: impl Iterator<Item = f64>, count: usize) -> Result<()> {
        try_reserve(&mut self.effects, count)?;
        self.effects.extend(effects);
        Ok(())
    }

    /// Adds the penalty of a term of `size` columns.
    pub fn push_penalty(&mut self, penalty: f64, size: usize) -> Result<()> {
        try_reserve(&mut self.penalties, size)?;
        self.penalties.extend(std::iter::repeat_n(penalty, size));
        Ok(())
    }
}

/// Hands each chain its own part of every column.
pub fn split_by_chain(out: &mut [f64], chains: usize, draws: usize) -> Vec<Vec<&mut [f64]>> {
    let mut columns: Vec<Vec<&mut [f64]>> = (0..chains).map(|_| Vec::new()).collect();
    for (index, part) in out.chunks_exact_mut(draws).enumerate() {
        columns[index % chains].push(part);
    }
    columns
}

pub struct DenseWriter<'a, 'out> {
    columns: &'a mut [&'out mut [f64]],
    order: &'a [usize],
    rows: Vec<f64>,
    buffered: usize,
    written: usize,
}

impl<'a, 'out> DenseWriter<'a, 'out> {
    /// Writes below the rows that are already `written`.
    pub fn new(columns: &'a mut [&'out mut [f64]], order: &'a [usize], written: usize) -> Result<Self> {
        Ok(Self { columns, order, rows: try_zeros(BUFFERED_ROWS * order.len())?, buffered: 0, written })
    }

    pub fn next_row(&mut self) -> Result<&mut [f64]> {
        if self.buffered == BUFFERED_ROWS {
            self.flush()?;
        }
        self.buffered += 1;
        Ok(&mut self.rows[(self.buffered - 1) * self.order.len()..][..self.order.len()])
    }

    pub fn flush(&mut self) -> Result<()> {
        let rows = &self.rows[..self.buffered * self.order.len()];
        if !rows.iter().fold(true, |finite, value| finite & value.is_finite()) {
            return Err(Error::NOT_FINITE);
        }
        for (column, &place) in self.columns.iter_mut().zip(self.order) {
            let values = rows.chunks_exact(self.order.len()).map(|row| row[place]);
            column[self.written..].iter_mut().zip(values).for_each(|(out, value)| *out = value);
        }
        self.written += std::mem::take(&mut self.buffered);
        Ok(())
    }
}
