//! Entries that turn the user's rows into a problem.

use crate::fields::Fields;
use crate::host::Host;
use crate::problem::{bases, table, with_problem, Columns, FORMS};
use balasso_core::data::{self, Design, Form, Lazy, Moments, Reader, RecoveryMap, RidgeFit};
use balasso_core::Result;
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

pub fn form(spec: &Fields, _host: &Host<'_>) -> Result<List> {
    let readers = [
        ("sweeps", Reader::Sweeps),
        ("collapsed", Reader::Collapsed),
        ("scans", Reader::Scans),
        ("jumps", Reader::Jumps),
    ];
    let reader = spec.choice("reader", &readers)?;
    let form = Form::choose(reader, spec.real("rows")?, spec.real("columns")?);
    Ok(list!(form = FORMS.iter().find(|(_, own)| *own == form).map(|(name, _)| *name)))
}

/// Returns the fields of a problem. If some columns are `aliased` or `dependent`, it returns only those.
pub fn reduce(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (form, columns, bases) = (spec.choice("form", &FORMS)?, Columns::read(spec.part("columns")?)?, bases(spec)?);
    let (roles, squares) = (columns.roles()?, spec.part("columns")?.reals("squares")?);
    let (p, df) = (roles.penalized.len(), spec.part("columns")?.real("df")?);
    let height =
        [(Form::Gram, p), (Form::Rows, df as usize)].iter().find(|(own, _)| *own == form).map_or(0, |own| own.1);
    let (mut output, table) =
        (host.matrix(height, p, ())?, spec.optional("table", |spec, name| table(spec.part(name)?))?);
    let (matrix, no_rows) = (output.values(), || balasso_core::Error::Invalid("this form needs the rows".into()));
    let (mut reduced, basis) = match form {
        Form::Gram => (data::reduce_gram(&moments(spec.part("moments")?)?, &roles, matrix), Vec::new()),
        Form::Rows => {
            (host.workers.run(|stop| data::reduce_rows(table.ok_or_else(no_rows)?, &roles, matrix, stop))?, Vec::new())
        }
        Form::Lazy => {
            host.workers.run(|stop| data::reduce_lazily(table.ok_or_else(no_rows)?, &roles, squares, stop))?
        }
    };
    let heads = reduced.heads.clone();
    let lazy = table.filter(|_| form == Form::Lazy).map(|table| Lazy::new(table, roles, &basis, &heads));
    let own_squares: Vec<f64> = roles.penalized.iter().map(|&j| squares[j]).collect();
    let design = Design { lazy: lazy.as_ref(), ..reduced.design(form, matrix, df) };
    let aliased = data::aliased_columns(&design, &spec.sets("wholes")?, &own_squares);
    let dependent = reduced.dependent_flat(&roles, squares);
    if !aliased.is_empty() || !dependent.is_empty() {
        return Ok(list!(aliased = host.indices(&aliased)?, dependent = host.indices(&dependent)?));
    }
    let copies = data::find_copies(&design);
    let map = RecoveryMap::new(&roles, &reduced);
    bases.apply(form, matrix, &mut reduced);
    Ok(list!(
        copies = host.sets(&copies)?,
        source = list!(basis = host.reals(&basis)?, heads = host.reals(if lazy.is_some() { &heads } else { &[] })?),
        spec = list!(
            matrix = output.0,
            target = host.reals(&reduced.target)?,
            xty = host.reals(&reduced.xty)?,
            diagonal = host.reals(&reduced.diagonal)?,
            yty = reduced.yty,
            scales = host.reals(&map.scales)?,
            offset = host.reals(&map.offset)?,
            slopes = host.reals(&map.slopes)?,
            spread = host.reals(&map.spread)?
        )
    ))
}

pub fn ridge(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let fit = with_problem(spec, |problem| host.workers.run(|_| RidgeFit::new(&problem.design, None)))?;
    Ok(list!(beta = host.reals(&fit.beta)?))
}
