//! The R binding: it converts, and holds no statistics.
//!
//! Every entry takes a named list and a host (see [`host`]), and returns a list. A failure is returned as
//! `list(failure = , message = )` for R to raise: extendr would pass the text to R as a format string.

mod chains;
mod data;
mod description;
mod draws;
mod exact;
mod fields;
mod host;
mod pilot;
mod plan;
mod problem;
mod random;
mod selection;
mod summaries;
mod tables;

use extendr_api::prelude::*;
use fields::{unknown, Fields};
use host::{respond, Host};

type Entry = fn(&Fields, &Host<'_>) -> balasso_core::Result<List>;

const ENTRIES: &[(&str, Entry)] = &[
    ("scan", data::scan),
    ("cross_products", data::cross_products),
    ("merge", data::merge),
    ("reduce", data::reduce),
    ("reduce_stacked", data::reduce_stacked),
    ("ridge", data::ridge),
    ("tables", tables::tables),
    ("integrate_effects", random::integrate),
    ("rotation", tables::rotation),
    ("layout", chains::layout),
    ("plan", plan::plan),
    ("first_trial", plan::first_trial),
    ("extension", plan::extension),
    ("find_modes", pilot::modes),
    ("estimate_lambda", pilot::lambda),
    ("estimate_rate", pilot::rate),
    ("pilot_active_set", pilot::active_set),
    ("unstored_thresholds", pilot::unstored),
    ("test_background", pilot::test_background),
    ("refit_surrogate", pilot::surrogate),
    ("curvature", exact::curvature),
    ("adapt", chains::adapt),
    ("negligible", draws::negligible),
    ("products", draws::products),
    ("start", chains::start),
    ("sample", chains::sample),
    ("diagnose", summaries::diagnose),
    ("summarise_columns", summaries::columns),
    ("log_baseline", summaries::log_baseline),
    ("modes", summaries::modes),
    ("tally", summaries::tally),
    ("spread", selection::spread),
    ("misfit", selection::misfit),
    ("project", selection::project),
    ("credible_sets", selection::credible),
];

#[extendr]
fn native_call(entry: &str, spec: List, host: List) -> List {
    let entry = ENTRIES.iter().find(|(name, _)| *name == entry).ok_or_else(|| unknown("entry", entry));
    respond(|spec, host| entry?.1(spec, host), spec, host)
}

#[extendr]
fn native_entries() -> Vec<String> {
    ENTRIES.iter().map(|(name, _)| name.to_string()).collect()
}

extendr_module! {
    mod balasso;
    fn native_call;
    fn native_entries;
}
