//! The R binding: it converts, and holds no statistics.
//!
//! Every entry takes a flat named list and a host (see [`host`]), and returns a list. A failure is returned as
//! `list(failure = , message = )` for R to raise: extendr would pass the text to R as a format string.

mod chains;
mod data;
mod fields;
mod host;
mod model;
mod summaries;

use extendr_api::prelude::*;
use host::respond;

#[extendr]
fn native_scan(spec: List, host: List) -> List {
    respond(data::scan, spec, host)
}

#[extendr]
fn native_cross_products(spec: List, host: List) -> List {
    respond(data::cross_products, spec, host)
}

#[extendr]
fn native_reduce_rows(spec: List, host: List) -> List {
    respond(data::reduce_rows, spec, host)
}

#[extendr]
fn native_fused_table(spec: List, host: List) -> List {
    respond(chains::fused_table, spec, host)
}

#[extendr]
fn native_estimate(spec: List, host: List) -> List {
    respond(chains::estimate, spec, host)
}

#[extendr]
fn native_enumerate(spec: List, host: List) -> List {
    respond(chains::enumerate, spec, host)
}

#[extendr]
fn native_start(spec: List, host: List) -> List {
    respond(chains::start, spec, host)
}

#[extendr]
fn native_sample(spec: List, host: List) -> List {
    respond(chains::sample, spec, host)
}

#[extendr]
fn native_diagnose(spec: List, host: List) -> List {
    respond(summaries::diagnose, spec, host)
}

#[extendr]
fn native_modes(spec: List, host: List) -> List {
    respond(summaries::modes, spec, host)
}

#[extendr]
fn native_tally(spec: List, host: List) -> List {
    respond(summaries::tally, spec, host)
}

extendr_module! {
    mod balasso;
    fn native_scan;
    fn native_cross_products;
    fn native_reduce_rows;
    fn native_fused_table;
    fn native_estimate;
    fn native_enumerate;
    fn native_start;
    fn native_sample;
    fn native_diagnose;
    fn native_modes;
    fn native_tally;
}
