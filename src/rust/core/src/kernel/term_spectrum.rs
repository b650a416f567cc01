//! The visit of a collapsed sweep to a *wide* term, such as a factor of many levels.
//!
//! Its prior treats all directions alike, so in the eigenvectors of its block of `G` the coefficients are independent
//! but for the few columns that are integrated out. A visit then costs the square of its width, and each trial of its
//! scale only the width, where a new factor would cost the cube.

use crate::data::{Design, Form};
use crate::linalg::{add_columns, multiply, symmetric_eigen};

pub struct TermSpectrum {
    /// The eigenvalues and vectors of its block of the design's matrix.
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl TermSpectrum {
    /// Returns `None` unless the design is `X'X`, and the columns are independent and have one slab.
    pub fn new(design: &Design<'_>, columns: &[usize]) -> Option<Self> {
        if design.form != Form::Gram || columns.iter().any(|&j| design.slab(j) != design.slab(columns[0])) {
            return None;
        }
        let block: Vec<f64> = columns.iter().flat_map(|&j| columns.iter().map(move |&i| design.column(j)[i])).collect();
        let (values, vectors) = symmetric_eigen(&block, columns.len()).ok()?;
        (values.len() == columns.len()).then_some(Self { values, vectors })
    }

    /// The information along each eigenvector, under the weight of a design and the slab of the term's `first` column.
    pub fn information<'s>(&'s self, design: &Design<'_>, first: usize) -> impl Iterator<Item = f64> + 's {
        let (weight, slab) = (design.weight, design.slab(first));
        self.values.iter().map(move |value| weight * value + slab)
    }

    /// The coordinates in the eigenvectors of each of some vectors, which lie end to end.
    pub fn rotate(&self, vectors: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; vectors.len()];
        multiply(&mut out, &self.vectors, vectors, self.values.len());
        out
    }

    /// The vector that has these coordinates.
    pub fn restore(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; coordinates.len()];
        add_columns(&mut out, &self.vectors, coordinates.iter().copied().enumerate());
        out
    }
}
