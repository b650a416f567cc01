//! Reads the user's rows, and the problem that is made from them.

use crate::fields::{unknown, Fields};
use balasso_core::data::{Bases, Classes, Design, Form, Lazy, Matrix, ProjectedRows, Recovery, Roles, Stacked, Table};
use balasso_core::error::{ensure, Error, Result};
use balasso_core::partition::Sets;

pub const FORMS: [(&str, Form); 3] = [("gram", Form::Gram), ("rows", Form::Rows), ("lazy", Form::Lazy)];

pub fn table(fields: &Fields) -> Result<Table<'_>> {
    let (predictors, y) = (fields.count("predictors")?, fields.reals("y")?);
    let x = match fields.tagged("x")? {
        ("dense", x) => Matrix::Dense(x.exactly("values", predictors * y.len())?),
        ("sparse", x) => {
            Matrix::Sparse { starts: x.integers("starts")?, rows: x.integers("rows")?, values: x.reals("values")? }
        }
        (other, _) => return Err(unknown("matrix", other)),
    };
    let weights = fields.optional("weights", |fields, name| fields.exactly(name, y.len()))?;
    Ok(Table { x, predictors, y, weights: weights.unwrap_or(&[]) })
}

/// Owns the lists that [`Roles`] borrows.
pub struct Columns<'a> {
    fields: &'a Fields,
    flat: Vec<usize>,
    penalized: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub fn read(fields: &'a Fields) -> Result<Self> {
        Ok(Self { fields, flat: fields.indices("flat")?, penalized: fields.indices("penalized")? })
    }

    pub fn roles(&self) -> Result<Roles<'_>> {
        let (intercept, scales) = (self.fields.flag("intercept")?, self.fields.reals("scales")?);
        let centres = self.fields.exactly("centres", scales.len())?;
        Ok(Roles { intercept, flat: &self.flat, penalized: &self.penalized, centres, scales })
    }
}

/// Reads the `classes` of a model with several linear predictors, if they are there.
pub fn stacked<'a>(fields: &'a Fields, roles: Roles<'a>) -> Result<Option<Stacked<'a>>> {
    fields.optional("classes", |fields, name| {
        let own = fields.part(name)?;
        let classes = Classes { roots: own.reals("roots")?, shares: own.reals("shares")?, leads: own.reals("leads")? };
        Stacked::new(table(fields.part("table")?)?, roles, classes, own.count("width")?)
    })
}

/// Reads `list(terms = , correlations = )`, if it is there.
pub fn bases(fields: &Fields) -> Result<Bases> {
    let Some(bases) = fields.optional("bases", Fields::part)? else { return Ok(Bases::default()) };
    Bases::new(&bases.sets("terms")?, bases.reals("correlations")?)
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub design: Design<'a>,
    /// The design as read from the user's matrix, without its bases, if the problem has that source.
    pub source: Option<Design<'a>>,
    pub recovery: Recovery<'a>,
    /// The columns of each sampled term.
    pub terms: &'a Sets,
}

/// Calls `work` on the fields `problem` and `terms` of a request.
pub fn with_problem<T>(spec: &Fields, work: impl FnOnce(Problem<'_>) -> Result<T>) -> Result<T> {
    with_problem_in(spec.part("problem")?, &spec.sets("terms")?, work)
}

pub fn with_problem_in<T>(fields: &Fields, terms: &Sets, work: impl FnOnce(Problem<'_>) -> Result<T>) -> Result<T> {
    let source = fields.optional("source", Fields::part)?;
    let columns = source.map(|source| Columns::read(source.part("columns")?)).transpose()?;
    let lazy = source.zip(columns.as_ref()).map(|(source, columns)| -> Result<_> {
        let (table, roles) = (table(source.part("table")?)?, columns.roles()?);
        Lazy::new(table, roles, source.reals("basis")?, source.reals("heads")?).with_stacked(stacked(source, roles)?)
    });
    let (lazy, bases, form) = (lazy.transpose()?, bases(fields)?, fields.choice("form", &FORMS)?);
    // Beside `X'X` the columns are few, and every test of an exact likelihood reads them.
    let lazy = if form == Form::Gram { lazy.map(Lazy::compressed) } else { lazy };
    let based =
        lazy.as_ref().filter(|_| form == Form::Lazy && !bases.is_empty()).map(|own| own.clone().with_bases(&bases));
    let design = Design {
        form,
        matrix: fields.reals("matrix")?,
        lazy: based.as_ref().or(lazy.as_ref()).filter(|_| form == Form::Lazy),
        target: fields.reals("target")?,
        xty: fields.reals("xty")?,
        diagonal: fields.reals("diagonal")?,
        slab: &[],
        weight: 1.0,
        yty: fields.real("yty")?,
        df: fields.real("df")?,
    };
    let (p, offset) = (design.columns(), fields.reals("offset")?);
    let recovery = Recovery {
        bases: &bases,
        scales: fields.exactly("scales", p)?,
        response_scale: fields.real("response_scale")?,
        offset,
        slopes: fields.exactly("slopes", p * offset.len())?,
        spread: fields.exactly("spread", offset.len().pow(2))?,
    };
    ensure(terms.members().len() == p, "the terms of this fit do not match its columns")?;
    let target = source.map(|source| source.reals("target")).transpose()?;
    let source = target.map(|target| Design { form: Form::Lazy, lazy: lazy.as_ref(), target, ..design });
    work(Problem { design: design.validated()?, source, recovery, terms })
}

impl<'a> Problem<'a> {
    /// The design by its rows, which needs the field `source`. Stored rows have their bases, and get `none`.
    pub fn projected_rows(self, spec: &'a Fields, none: &'a Bases) -> Result<ProjectedRows<'a>> {
        let source = self.source.ok_or_else(|| Error::Invalid("this model needs the rows".into()))?;
        let (design, bases) =
            if self.design.form == Form::Rows { (self.design, none) } else { (source, self.recovery.bases) };
        Ok(ProjectedRows { design, bases, basis: spec.part("problem")?.part("source")?.reals("basis")? })
    }
}
