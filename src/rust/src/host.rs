//! Calls back into R, from the main thread only.
//!
//! An R error or interrupt would jump over Rust's destructors. So interrupts are polled, and large results are
//! allocated, by R functions that run at a top level of their own (`R_tryEval`, which is `R_ToplevelExec`).

use crate::fields::Fields;
use balasso_core::error::{guarded, Error, Result};
use balasso_core::partition::Sets;
use balasso_core::workers::Workers;
use extendr_api::prelude::{list, pairlist, Attributes, Length, List, Operators, Rinternals, Robj};
use std::time::{Duration, Instant};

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
    /// Below this length a result is not worth a call into R.
    const SMALL: usize = 256;

    /// A `dim` of length 1 gives a vector.
    fn zeros(&self, mode: &str, dim: &[usize], names: Robj) -> Result<Robj> {
        let (len, dim) = (dim.iter().product::<usize>(), dim.iter().map(|&size| size as f64).collect::<Vec<_>>());
        let values = self.allocate.call(pairlist!(mode, dim, names)).map_err(|_| Error::Interrupted)?;
        let whole = (values.is_real() || values.is_integer()) && values.len() == len;
        whole.then_some(values).ok_or(Error::OutOfMemory(len.saturating_mul(size_of::<f64>())))
    }

    /// `names` names the columns, or is `NULL`.
    pub fn matrix(&self, rows: usize, columns: usize, names: impl Into<Robj>) -> Result<Output> {
        self.zeros("double", &[rows, columns], names.into()).map(Output)
    }

    pub fn reals(&self, values: &[f64]) -> Result<Robj> {
        if values.len() < Self::SMALL {
            return Ok(values.into());
        }
        let mut output = Output(self.zeros("double", &[values.len()], ().into())?);
        output.values().copy_from_slice(values);
        Ok(output.0)
    }

    pub fn counts(&self, counts: impl ExactSizeIterator<Item = usize>) -> Result<Robj> {
        let counts = counts.map(|count| count as i32);
        if counts.len() < Self::SMALL {
            return Ok(counts.collect::<Vec<_>>().into());
        }
        let mut output = self.zeros("integer", &[counts.len()], ().into())?;
        output.as_integer_slice_mut().into_iter().flatten().zip(counts).for_each(|(out, count)| *out = count);
        Ok(output)
    }

    pub fn indices(&self, indices: &[usize]) -> Result<Robj> {
        self.counts(indices.iter().map(|index| index + 1))
    }

    pub fn sets(&self, sets: &Sets) -> Result<List> {
        Ok(list!(sizes = self.counts(sets.iter().map(<[usize]>::len))?, members = self.indices(sets.members())?))
    }
}

/// Runs an entry with the host `list(cores = , poll = , allocate = , seconds = )`. If the `seconds` have cut any work
/// short, the result has the attribute `hurried`.
pub fn respond(entry: impl FnOnce(&Fields, &Host<'_>) -> Result<List>, spec: List, host: List) -> List {
    let result = guarded(|| {
        let host = Fields::new(&host);
        let callback = host.get("poll")?;
        let poll = |done: usize| callback.call(pairlist!(done as f64)).is_ok_and(|go_on| go_on.as_bool() == Some(true));
        let time =
            host.optional("seconds", Fields::real)?.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        let workers = Workers { poll: &poll, deadline, ..Workers::new(host.count("cores")?) };
        let host = Host { workers, allocate: host.get("allocate")? };
        let mut result = entry(&Fields::new(&spec), &host)?;
        if host.workers.hurried.get() {
            result.set_attrib("hurried", true).map_err(|error| Error::Internal(error.to_string()))?;
        }
        Ok(result)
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
