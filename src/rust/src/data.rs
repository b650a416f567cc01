//! Entries that turn the user's rows into a problem.

use crate::fields::Fields;
use crate::host::{Host, Output};
use crate::problem::{bases, stacked, table, with_problem, Columns, FORMS};
use balasso_core::data::{self, Design, Form, Lazy, Moments, RecoveryMap, Reduced, RidgeFit};
use balasso_core::error::Result;
use extendr_api::prelude::{list, List};

pub fn scan(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let columns = data::scan(table(spec)?, &host.workers)?;
    let (means, squares): (Vec<f64>, Vec<f64>) = columns.iter().map(|column| (column.mean, column.squares)).unzip();
    Ok(list!(means = host.reals(&means)?, squares = host.reals(&squares)?))
}

pub fn cross_products(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let table = table(spec)?;
    let mut cross = host.matrix(table.predictors + 1, table.predictors + 1, ())?;
    data::cross_products(table, spec.reals("centres")?, cross.values(), &host.workers)?;
    Ok(list!(cross = cross.0))
}

fn moments(fields: &Fields) -> Result<Moments<'_>> {
    let means = fields.reals("means")?;
    Ok(Moments { weight: fields.real("weight")?, means, cross: fields.exactly("cross", means.len().pow(2))? })
}

pub fn merge(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (first, second) = (moments(spec.part("first")?)?, moments(spec.part("second")?)?);
    let mut cross = host.matrix(first.means.len(), first.means.len(), ())?;
    let means = first.merge(&second, cross.values());
    Ok(list!(means = host.reals(&means)?, cross = cross.0))
}

/// Returns the fields of a problem. If some columns are `aliased` or `dependent`, it returns only those.
pub fn reduce(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (form, columns, bases) = (spec.choice("form", &FORMS)?, Columns::read(spec.part("columns")?)?, bases(spec)?);
    let (roles, squares) = (columns.roles()?, spec.part("columns")?.reals("squares")?);
    let (p, df) = (roles.penalized.len(), spec.part("columns")?.real("df")?);
    let table = spec.optional("table", |spec, name| table(spec.part(name)?))?;
    let rows = || table.ok_or_else(|| balasso_core::Error::Invalid("this form needs the rows".into()));
    // A surrogate and random effects keep all rows, and a source beside any matrix.
    let sourced = form == Form::Lazy || spec.flag("keeps_rows")?;
    let height = match form {
        Form::Gram => p,
        Form::Rows if sourced => rows()?.rows(),
        Form::Rows => df as usize,
        Form::Lazy => 0,
    };
    let mut output = host.matrix(height, p, ())?;
    let matrix = output.values();
    let (mut reduced, basis) = match form {
        _ if sourced => {
            rows().and_then(|rows| host.workers.run(|stop| data::reduce_lazily(rows, &roles, squares, stop)))?
        }
        Form::Gram => (data::reduce_gram(&moments(spec.part("moments")?)?, &roles, matrix), Vec::new()),
        _ => (
            rows().and_then(|rows| host.workers.run(|stop| data::reduce_rows(rows, &roles, matrix, stop)))?,
            Vec::new(),
        ),
    };
    let (map, heads) =
        (RecoveryMap::new(&roles, &reduced, 1), if sourced { reduced.heads.clone() } else { Vec::new() });
    let target = host.reals(if sourced { &reduced.target } else { &[] })?;
    let lazy = table.filter(|_| sourced).map(|table| Lazy::new(table, roles, &basis, &heads));
    match (form, &lazy) {
        (Form::Gram, Some(_)) => reduced = data::reduce_gram(&moments(spec.part("moments")?)?, &roles, matrix),
        (Form::Rows, Some(lazy)) => write_out(lazy, matrix, height),
        _ => {}
    }
    let own_squares: Vec<f64> = roles.penalized.iter().map(|&j| squares[j]).collect();
    let design = Design { lazy: lazy.as_ref().filter(|_| form == Form::Lazy), ..reduced.design(form, matrix, df) };
    let aliased = data::aliased_columns(&design, &spec.sets("wholes")?, &own_squares);
    let dependent = reduced.dependent_flat(&roles, squares);
    if !aliased.is_empty() || !dependent.is_empty() {
        return Ok(list!(aliased = host.indices(&aliased)?, dependent = host.indices(&dependent)?));
    }
    let copies = data::find_copies(&design);
    bases.apply(form, matrix, &mut reduced);
    Ok(list!(
        copies = host.sets(&copies)?,
        source = list!(basis = host.reals(&basis)?, heads = host.reals(&heads)?, target = target),
        spec = problem_fields(host, output, &reduced, &map)?
    ))
}

/// The same for a [`data::Stacked`] design, whose columns are known to be independent where they must be.
pub fn reduce_stacked(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (form, columns) = (spec.choice("form", &FORMS)?, Columns::read(spec.part("columns")?)?);
    let (roles, table) = (columns.roles()?, table(spec.part("table")?)?);
    let stacked =
        stacked(spec, roles)?.ok_or_else(|| balasso_core::Error::Invalid("the classes are missing".into()))?;
    let response = spec.exactly("response", stacked.height())?;
    let (mut reduced, basis) = host.workers.run(|signal| stacked.reduce(response, signal))?;
    let (heads, target, p) = (&reduced.heads, &reduced.target, reduced.xty.len());
    let source = list!(basis = host.reals(&basis)?, heads = host.reals(heads)?, target = host.reals(target)?);
    let height = match form {
        Form::Gram => p,
        Form::Rows => stacked.height(),
        Form::Lazy => 0,
    };
    let mut output = host.matrix(height, p, ())?;
    let (matrix, heads) = (output.values(), heads.clone());
    let lazy = || Lazy::new(table, roles, &basis, &heads).with_stacked(Some(stacked.clone()));
    match form {
        Form::Gram => host.workers.run(|signal| stacked.write_gram(&mut reduced, matrix, signal))?,
        Form::Rows => write_out(&lazy()?, matrix, height),
        Form::Lazy => {}
    }
    let map = RecoveryMap::new(&roles, &reduced, stacked.width);
    match form {
        Form::Lazy => bases(spec)?.apply_lazily(lazy()?, &mut reduced),
        _ => bases(spec)?.apply(form, matrix, &mut reduced),
    }
    Ok(list!(source = source, spec = problem_fields(host, output, &reduced, &map)?))
}

/// Adds the columns of a design to a matrix of zeros.
fn write_out(lazy: &Lazy<'_>, matrix: &mut [f64], height: usize) {
    matrix.chunks_exact_mut(height).enumerate().for_each(|(j, column)| lazy.add(std::iter::once((j, 1.0)), column));
}

fn problem_fields(host: &Host<'_>, matrix: Output, reduced: &Reduced, map: &RecoveryMap) -> Result<List> {
    Ok(list!(
        matrix = matrix.0,
        target = host.reals(&reduced.target)?,
        xty = host.reals(&reduced.xty)?,
        diagonal = host.reals(&reduced.diagonal)?,
        yty = reduced.yty,
        scales = host.reals(&map.scales)?,
        offset = host.reals(&map.offset)?,
        slopes = host.reals(&map.slopes)?,
        spread = host.reals(&map.spread)?
    ))
}

pub fn ridge(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let fit = with_problem(spec, |problem| host.workers.run(|signal| RidgeFit::new(&problem.design, None, signal)))?;
    Ok(list!(beta = host.reals(&fit.beta)?))
}
