//! Entries that read draws which list their columns.

use crate::description::gamma;
use crate::fields::Fields;
use crate::host::Host;
use crate::problem::{bases, table};
use balasso_core::data::linear_predictors;
use balasso_core::error::Result;
use balasso_core::prior::adaptive::negligible::{NegligibleTerms, Wanted};
use extendr_api::prelude::{list, List};

/// Draws, for each of the `columns`, its coefficient or else, where `lambda` is not 0, its term's penalty.
pub fn negligible(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (terms, sampler, bases) = (spec.sets("terms")?, spec.part("sampler")?, bases(spec)?);
    let negligible = NegligibleTerms {
        prior: gamma(sampler.part("lambda")?)?,
        terms: &terms,
        thresholds: sampler.exactly("negligible", terms.len())?,
        bases: &bases,
        scales: spec.exactly("scales", terms.members().len())?,
        sigmas: spec.reals("sigmas")?,
        chains: spec.count("chains")?,
        seed: spec.seed()?,
    };
    let want = |(column, lambda): (usize, &i32)| {
        if *lambda == 0 {
            Wanted::Beta { column }
        } else {
            Wanted::Lambda { column }
        }
    };
    let wanted: Vec<Wanted> = spec.indices("columns")?.into_iter().zip(spec.integers("lambda")?).map(want).collect();
    let mut draws = host.matrix(negligible.sigmas.len(), wanted.len(), ())?;
    negligible.fill(&wanted, draws.values(), &host.workers)?;
    Ok(list!(draws = draws.0))
}

pub fn products(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (table, (columns, values)) = (table(spec.part("table")?)?, spec.part("beta")?.listed()?);
    let centres = spec.optional("centres", Fields::reals)?.unwrap_or(&[]);
    let mut products = host.matrix(columns.len(), table.rows(), ())?;
    let out = products.values();
    host.workers.run(|signal| linear_predictors(table, centres, (&columns, values), out, signal))?;
    Ok(list!(products = products.0))
}
