//! Calls back into R, from the main thread only.
//!
//! An R error or interrupt would jump over Rust's destructors. So interrupts are polled, and large results are
//! allocated, by R functions that run at a top level of their own (`R_tryEval`, which is `R_ToplevelExec`).

use crate::fields::Fields;
use balasso_core::error::guarded;
use balasso_core::workers::Workers;
use balasso_core::{Error, Result};
use extendr_api::prelude::{list, pairlist, List, Operators, Robj};

pub struct Host<'a> {
    pub workers: Workers<'a>,
    allocate: &'a Robj,
}

/// A numeric matrix in R's memory that nothing else refers to yet.
pub struct Output(pub Robj);

impl Output {
    pub fn values(&mut self) -> &mut [f64] {
        self.0.as_real_slice_mut().unwrap_or(&mut [])
    }
}

impl Host<'_> {
    /// `names` names the columns, or is `NULL`.
    pub fn matrix(&self, rows: usize, columns: usize, names: impl Into<Robj>) -> Result<Output> {
        let names: Robj = names.into();
        let matrix = self.allocate.call(pairlist!(rows as f64, columns as f64, names));
        let matrix = matrix.map_err(|_| Error::Interrupted)?;
        match matrix.as_real_slice() {
            Some(values) if values.len() == rows * columns => Ok(Output(matrix)),
            _ => Err(Error::OutOfMemory(rows.saturating_mul(columns).saturating_mul(size_of::<f64>()))),
        }
    }
}

/// Runs an entry with the host `list(cores = , poll = , allocate = )`.
pub fn respond(entry: fn(&Fields, &Host<'_>) -> Result<List>, spec: List, host: List) -> List {
    let result = guarded(|| {
        let host = Fields::new(&host);
        let callback = host.get("poll")?;
        let poll = |done: usize| callback.call(pairlist!(done as f64)).is_ok_and(|go_on| go_on.as_bool() == Some(true));
        let workers = Workers { cores: host.count("cores")?, poll: &poll };
        entry(&Fields::new(&spec), &Host { workers, allocate: host.get("allocate")? })
    });
    result.unwrap_or_else(|error| {
        let kind = match error {
            Error::Interrupted => "interrupt",
            Error::OutOfMemory(_) => "memory",
            Error::Invalid(_) => "input",
            Error::Numerical(_) => "numerical",
            Error::Internal(_) => "internal",
        };
        list!(failure = kind, message = error.to_string())
    })
}
