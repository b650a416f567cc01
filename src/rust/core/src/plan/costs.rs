//! Cost formulas for the kernels that visit all coefficients.

use crate::data::{Design, Form};

/// Up to this many rows, the partly non-centred update can afford to integrate out all coefficients, in the rows.
const FEW_ROWS: usize = 130;
/// It can always afford to integrate out this many.
const ALWAYS_AFFORDABLE: f64 = 50.0;
/// Beyond this many columns a degree of freedom, the prior determines enough components to pin the penalties.
const CROWDED: f64 = 0.6;
/// Beyond this many rows of the design, its principal components cost more than they save.
const MOST_DECOMPOSED: usize = 2500;

/// Nanoseconds on one core with 256-bit vectors. Only the ratios matter.
pub struct Costs {
    pub(super) form: Form,
    pub(super) columns: f64,
    height: f64,
    /// Whether the partly non-centred update may work in the rows.
    short: bool,
    pub(super) tall: bool,
}

impl Costs {
    pub fn new(design: &Design<'_>) -> Self {
        Self {
            form: design.form,
            columns: design.columns() as f64,
            height: design.height() as f64,
            tall: design.df > design.columns() as f64,
            short: design.is_plain_rows() && design.height() <= FEW_ROWS,
        }
    }

    /// One block draw on `G`, or one wide draw on rows.
    pub(super) fn joint(&self) -> f64 {
        let (p, n) = (self.columns, self.height);
        match self.form {
            Form::Gram => 100.0 + p * (25.0 + p * (1.5 + 0.012 * p)),
            _ => 10_000.0 + n * p * (1.2 + 0.025 * n) + n * n * (20.0 + 0.06 * n),
        }
    }

    /// One entry of `G`, or one score.
    fn cross(&self) -> f64 {
        match self.form {
            Form::Gram => 1.0,
            _ => 5.0 + 0.1 * self.height,
        }
    }

    /// One score, and the update of the residual that follows it.
    fn column_update(&self) -> f64 {
        12.0 + 0.11 * self.height + self.cross()
    }

    /// One visit of a collapsed sweep that integrates out `active` coefficients.
    fn integrated_visit(&self, active: f64) -> f64 {
        60.0 + self.column_update() + active * (6.0 + self.cross() + 0.2 * active)
    }

    pub(super) fn sweep(&self, sweep: Sweep) -> f64 {
        match sweep {
            Sweep::Coordinate { .. } if self.form == Form::Gram => self.columns * (8.0 + 0.07 * self.columns),
            Sweep::Coordinate { .. } => self.columns * self.column_update(),
            Sweep::Collapsed { stride, active } => {
                let plain = if stride == 1 { 0.0 } else { self.columns * (45.0 + self.column_update()) };
                let visits = if stride == 0 { 0.0 } else { active + (self.columns + 2.0 * active) / stride as f64 };
                plain + visits * self.integrated_visit(active)
            }
        }
    }

    /// The number of coefficients that the partly non-centred update integrates out: about half of the active ones, or
    /// all if all may be active and the rows are few.
    pub fn leading(&self, active: f64) -> usize {
        if self.short && active >= self.columns {
            return self.columns as usize;
        }
        let affordable = (5.0 * self.sweep(Sweep::Collapsed { stride: 0, active })).cbrt();
        (10.0 + 0.5 * active).min(affordable.max(ALWAYS_AFFORDABLE)).min(self.columns) as usize
    }

    /// One partly non-centred update.
    pub fn noncentred(&self, active: f64) -> f64 {
        let k = self.leading(active) as f64;
        let size = if self.form != Form::Gram { k.min(self.height) } else { k };
        let kernel = if self.form != Form::Gram { 0.04 * k * size * self.height } else { 0.0 };
        1000.0 + self.columns * (60.0 + 0.3 * self.height) + kernel + 6.0 * size * (40.0 + size * (1.5 + 0.012 * size))
    }

    /// The visits to so many columns of wide terms in their eigenvectors, with `active` others integrated out.
    pub fn in_spectrum(columns: usize, active: f64) -> f64 {
        columns as f64 * (100.0 + 3.0 * active * active + columns as f64 * (0.4 + 0.05 * active))
    }

    /// The scale moves along `leading` principal components, without the refreshing of a residual.
    pub fn component_scale(&self, leading: usize) -> f64 {
        self.columns * (10.0 + 0.2 * leading as f64) + 1000.0
    }

    /// Whether the scale moves along principal components are worth making. Cheap wide draws move the penalties as
    /// well.
    pub fn rescaling_pays(&self) -> bool {
        self.form == Form::Gram || self.joint() > 2.0 * self.columns * (40.0 + 0.6 * self.height)
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Sweep {
    /// Over-relaxed by `alpha`.
    Coordinate { alpha: f64 },
    /// Integrates out the active set at every `stride`-th block; 0 is never. Unless it is 1, a plain collapsed sweep
    /// visits all blocks first. `active` is the expected size of that set.
    Collapsed { stride: usize, active: f64 },
}

/// Whether a design has so few rows, or columns so alike, that its prior may determine many components.
pub fn may_pin(design: &Design<'_>) -> bool {
    let crowded = design.columns() as f64 > CROWDED * design.df;
    crowded && design.form != Form::Lazy && design.height() <= MOST_DECOMPOSED && Costs::new(design).rescaling_pays()
}
