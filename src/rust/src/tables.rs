//! Hands a sampler's tables to R, and reads them back.

use crate::description::with_description;
use crate::fields::Fields;
use crate::host::Host;
use balasso_core::error::Result;
use balasso_core::fit::description::Description;
use balasso_core::fit::tables::{RotatedDesign, Tables};
use balasso_core::kernel::search::enumeration::Enumeration;
use balasso_core::partition::Sets;
use extendr_api::prelude::{list, List, Robj};
use std::borrow::Cow;

pub fn tables(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let (tables, found) = with_description(spec, |description| description.tables(&host.workers))?;
    let to_r = |all: Enumeration| -> Result<Robj> {
        Ok(list!(inclusion = all.inclusion, models = host.sets(&all.models)?, probs = host.reals(&all.probabilities)?)
            .into())
    };
    Ok(list!(
        neighbours = host.sets(&tables.neighbours)?,
        neighbour_sums = host.reals(&tables.neighbour_sums)?,
        normaliser = host.reals(&tables.normaliser)?,
        values = host.reals(&tables.values)?,
        vectors = host.reals(&tables.vectors)?,
        cumulative = host.reals(&tables.cumulative)?,
        enumeration = found.map_or(Ok(().into()), to_r)?
    ))
}

pub fn rotation(spec: &Fields, host: &Host<'_>) -> Result<List> {
    let rotated = with_description(spec, |description| host.workers.run(|signal| description.rotate(signal)))?;
    Ok(list!(
        eigenvalues = host.reals(&rotated.values)?,
        rotated_matrix = host.reals(&rotated.matrix)?,
        rotated_target = host.reals(&rotated.target)?
    ))
}

/// Calls `work` on the description of a request and its field `tables`. A sampler that only names its draws needs none.
pub fn with_tables<T>(spec: &Fields, work: impl FnOnce(Description<'_>, &Tables<'_>) -> Result<T>) -> Result<T> {
    with_description(spec, |description| {
        let fields = spec.part("tables")?;
        let table = |name: &str| fields.optional(name, Fields::reals).map(|table| Cow::from(table.unwrap_or_default()));
        let neighbours =
            fields.optional("neighbours", Fields::sets)?.filter(|sets| sets.len() == description.terms.len());
        let tables = Tables {
            neighbours: neighbours.unwrap_or_else(|| Sets::from_sizes(&vec![0; description.terms.len()], Vec::new())),
            neighbour_sums: table("neighbour_sums")?,
            normaliser: table("normaliser")?,
            values: table("values")?,
            vectors: table("vectors")?,
            cumulative: table("cumulative")?,
            rotation: RotatedDesign {
                values: table("eigenvalues")?,
                matrix: table("rotated_matrix")?,
                target: table("rotated_target")?,
            },
        };
        work(description, &tables)
    })
}
