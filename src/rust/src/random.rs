//! Reads the blocks of random effects, and has the entry that integrates them out.

use crate::fields::Fields;
use crate::host::Host;
use crate::problem::with_problem;
use balasso_core::data::{Bases, Grouping, Structure};
use balasso_core::error::Result;
use balasso_core::kernel::random_effects::integrated::Integrated;
use balasso_core::prior::covariance::Covariance;
use extendr_api::prelude::{list, List};

const STRUCTURES: [(&str, Structure); 3] = [
    ("correlated", Structure::Correlated),
    ("independent", Structure::Independent),
    ("spherical", Structure::Spherical),
];

/// Owns the levels that a [`Grouping`] borrows.
pub struct Block<'a> {
    fields: &'a Fields,
    levels: Vec<usize>,
    rows: usize,
}

impl Block<'_> {
    pub fn grouping(&self) -> Result<Grouping<'_>> {
        let Self { fields, levels, rows } = self;
        let (count, values, scales) = (fields.count("count")?, fields.reals("values")?, fields.reals("scales")?);
        Grouping { levels, count, values, scales, structure: fields.choice("structure", &STRUCTURES)? }.validated(*rows)
    }
}

/// Reads the problem's field `random`, if it is there.
pub fn read_blocks(spec: &Fields) -> Result<Vec<Block<'_>>> {
    let problem = spec.part("problem")?;
    let read = |fields| -> Result<_> {
        let rows = problem.part("source")?.reals("target")?.len();
        Ok(Block { fields, levels: Fields::indices(fields, "levels")?, rows })
    };
    problem.optional("random", Fields::parts)?.unwrap_or_default().into_iter().map(read).collect()
}

/// The field `covariances` has, for each block, its standard deviations on the samplers' scale and any correlations.
pub fn integrate(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (blocks, covariances, none) = (read_blocks(spec)?, spec.vectors("covariances")?, Bases::default());
    let with_covariance = |(block, reported): (_, &&[f64])| -> Result<_> {
        let grouping = Block::grouping(block)?;
        let mut covariance = Covariance::new(grouping.size(), grouping.structure);
        covariance.set_reported(reported);
        Ok((grouping, covariance))
    };
    let blocks: Vec<_> = blocks.iter().zip(&covariances).map(with_covariance).collect::<Result<_>>()?;
    let (integrated, slopes) = with_problem(spec, |problem| {
        let rows = problem.projected_rows(spec, &none)?;
        let (own, flat) = (host.workers.run(|signal| Integrated::new(&rows, &blocks, signal))?, rows.flat());
        let slope =
            |place: usize| problem.recovery.user_slope(|i| own.flat_parts[i * flat + place % flat], place / flat);
        let slopes: Vec<f64> = (0..flat * problem.design.columns()).map(slope).collect();
        Ok((own, slopes))
    })?;
    let mut columns = host.matrix(integrated.height, integrated.columns.len() / integrated.height, ())?;
    columns.values().copy_from_slice(&integrated.columns);
    Ok(list!(columns = columns.0, flat_slopes = host.reals(&slopes)?))
}
