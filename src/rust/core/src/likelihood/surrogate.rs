//! The Gaussian surrogate of a likelihood, in coordinates where its weights are 1.
//!
//! With `Q` an orthonormal basis of the flat-prior columns and `X` the projected design, a state has the *gap*
//! `d = Q a + X beta - y`, and the linear predictor `eta = centre + d / root_weights`.

use crate::data::{Bases, Design, Form};
use crate::likelihood::Likelihood;
use crate::linalg::{axpy, dot};
use crate::plan::exact::test_size;
use crate::plan::step_sizes::StepSizes;

#[derive(Clone, Copy)]
pub struct Surrogate<'a> {
    /// The design by its rows, whatever the form that the sampler reads.
    pub rows: Design<'a>,
    /// The bases of terms that have not been applied to `rows`.
    pub bases: &'a Bases,
    /// `Q`, column by column.
    pub basis: &'a [f64],
    /// Whether the first column of `Q` only centres, as the likelihood ignores a shift. Its coefficient stays 0.
    pub centred: bool,
    /// For each row, the linear predictor at a gap of 0, and one over the square root of its weight.
    pub centre: &'a [f64],
    pub inverse_roots: &'a [f64],
    /// The precision that the slab gives each column of the design.
    pub slab: &'a [f64],
    /// The precision that the slab gives each flat-prior coefficient, on the user's scale.
    pub flat_precisions: &'a [f64],
    /// The step sizes that a chain starts with.
    pub tuning: StepSizes,
    /// Whether the surrogate is so close to the likelihood that the Metropolis test is left out.
    pub trusted: bool,
}

/// The likelihood at one state.
#[derive(Clone, Default)]
pub struct Fit {
    /// `a`: the flat-prior coefficients, in the basis `Q`.
    pub flat: Vec<f64>,
    pub gap: Vec<f64>,
    pub eta: Vec<f64>,
    pub log_likelihood: f64,
    /// The derivative of the log likelihood in the gap.
    pub gradient: Vec<f64>,
    values: Vec<f64>,
}

/// Storage for the design that [`Surrogate::moved`] returns.
#[derive(Default)]
pub struct Target {
    flat: Vec<f64>,
    rows: Vec<f64>,
    products: Vec<f64>,
    xty: Vec<f64>,
    diagonal: Vec<f64>,
}

impl<'a> Surrogate<'a> {
    /// The columns of `Q` whose coefficients are free.
    pub fn free(&self) -> impl Iterator<Item = &'a [f64]> {
        self.basis.chunks_exact(self.centre.len()).skip(usize::from(self.centred))
    }

    /// Writes the products of those columns with a vector.
    pub fn flat_scores(&self, vector: &[f64], out: &mut [f64]) {
        match self.rows.stacked() {
            Some(stacked) => out.copy_from_slice(&stacked.flat_scores(vector)),
            None => out.iter_mut().zip(self.free()).for_each(|(out, column)| *out = dot(column, vector)),
        }
    }

    /// Adds those columns to `out`, with `factor` times these coefficients.
    pub fn add_flat(&self, factor: f64, flat: &[f64], out: &mut [f64]) {
        let multiples = flat.iter().map(|a| factor * a);
        match self.rows.stacked() {
            Some(stacked) => stacked.add(std::iter::empty(), multiples.collect(), out),
            None => self.free().zip(multiples).for_each(|(column, multiple)| axpy(out, multiple, column)),
        }
    }

    /// Sets the gap and the linear predictor from `fit.flat`, and the coefficients of some columns or else of all.
    pub fn place(&self, columns: Option<&[usize]>, beta: &[f64], fit: &mut Fit) {
        fit.gap.clear();
        fit.gap.extend(self.rows.target.iter().map(|y| -y));
        self.add(listed_or_all(columns, beta.len()), beta, fit);
        self.add_flat(1.0, &fit.flat, &mut fit.gap);
        self.predict(fit);
    }

    /// Adds to the gap what these coefficients fit. `columns` holds the whole of any basis.
    pub fn add(&self, columns: impl Iterator<Item = usize> + Clone, beta: &[f64], fit: &mut Fit) {
        beta.clone_into(&mut fit.values);
        self.bases.restore(columns.clone(), &mut fit.values);
        self.rows.shift_all(columns.zip(fit.values.iter().map(|beta| -beta)), &mut fit.gap);
    }

    /// Sets `out` as `place` would, were the coefficients of `fit` multiplied by `factor`.
    pub fn scaled(&self, fit: &Fit, factor: f64, out: &mut Fit) {
        out.flat.clone_from(&fit.flat);
        out.gap.clear();
        out.gap.extend(fit.gap.iter().zip(self.rows.target).map(|(gap, y)| factor * (gap + y) - y));
        self.add_flat(1.0 - factor, &fit.flat, &mut out.gap);
        self.predict(out);
    }

    /// Sets the linear predictor from the gap.
    pub fn predict(&self, fit: &mut Fit) {
        fit.eta.clear();
        fit.eta.extend(
            fit.gap
                .iter()
                .zip(self.inverse_roots)
                .zip(self.centre)
                .map(|((gap, inverse), centre)| centre + gap * inverse),
        );
    }

    /// Sets the log likelihood and its gradient from the linear predictor.
    pub fn evaluate(&self, likelihood: &mut dyn Likelihood, sigma: f64, fit: &mut Fit) {
        fit.gradient.resize(fit.eta.len(), 0.0);
        fit.log_likelihood = likelihood.evaluate(&fit.eta, sigma, &mut fit.gradient);
        fit.gradient.iter_mut().zip(self.inverse_roots).for_each(|(slope, inverse)| *slope *= inverse);
    }

    /// See [`test_size`].
    pub fn test_size(&self, design: Option<&Design<'_>>, coefficients: usize) -> f64 {
        test_size(&self.rows, design, coefficients)
    }

    /// `design`, with `shift` added to the response and a `weight` on all rows.
    pub fn moved<'b>(&self, design: &Design<'b>, (shift, weight): (&[f64], f64), target: &'b mut Target) -> Design<'b> {
        shift.clone_into(&mut target.rows);
        let centring = self.basis.chunks_exact(shift.len()).take(usize::from(self.centred));
        centring.for_each(|column| axpy(&mut target.rows, -dot(column, shift), column));
        target.flat.resize(self.free().count(), 0.0);
        self.flat_scores(shift, &mut target.flat);
        self.add_flat(-1.0, &target.flat, &mut target.rows);
        axpy(&mut target.rows, 1.0, self.rows.target);
        target.diagonal.clear();
        target.diagonal.extend(design.diagonal.iter().zip(self.slab).map(|(own, slab)| weight * (own - slab) + slab));
        let design =
            Design { weight, diagonal: &target.diagonal, yty: weight * dot(&target.rows, &target.rows), ..*design };
        if design.form != Form::Gram {
            return Design { target: &target.rows, xty: &[], ..design };
        }
        self.rows.all_scores(&target.rows, &mut target.products);
        self.bases.transform_scores(&mut target.products);
        target.xty.clear();
        target.xty.extend(target.products.iter().map(|product| weight * product));
        Design { target: &target.products, xty: &target.xty, ..design }
    }
}

/// The given columns, or else the first `len`.
pub fn listed_or_all(columns: Option<&[usize]>, len: usize) -> impl Iterator<Item = usize> + Clone + '_ {
    (0..len).map(move |place| columns.map_or(place, |columns| columns[place]))
}

impl Fit {
    pub fn new(flat: usize) -> Self {
        let mut fit = Self::default();
        fit.flat.resize(flat, 0.0);
        fit
    }

    /// Sets the flat-prior coefficients and the gap to `from + length * (to - from)`.
    pub(crate) fn between(&mut self, from: &Self, to: &Self, length: f64) {
        for (out, from, to) in [(&mut self.flat, &from.flat, &to.flat), (&mut self.gap, &from.gap, &to.gap)] {
            out.clear();
            out.extend(from.iter().map(|value| (1.0 - length) * value));
            axpy(out, length, to);
        }
    }
}
