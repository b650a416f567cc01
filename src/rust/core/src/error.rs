//! The ways in which a computation can end early.

use std::fmt;

#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    /// The host asked for a stop.
    Interrupted,
    /// A buffer of this many bytes could not be allocated.
    OutOfMemory(usize),
    /// The inputs do not fit together.
    Invalid(String),
    /// Floating point could not represent a step.
    Numerical(&'static str),
    /// A bug: the text of a caught panic.
    Internal(String),
}

impl Error {
    pub const NOT_FINITE: Self = Self::Numerical("a draw is not finite; rescale the data or use a less extreme prior");
}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "interrupted"),
            Self::OutOfMemory(bytes) => {
                write!(f, "could not allocate {:.1} GB", *bytes as f64 / 1e9)
            }
            Self::Invalid(cause) => write!(f, "{cause}"),
            Self::Numerical(cause) => write!(f, "numerical failure: {cause}"),
            Self::Internal(cause) => write!(f, "internal error, please report it: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// Fails with `cause` unless `condition` holds.
pub fn ensure(condition: bool, cause: &str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Error::Invalid(cause.to_owned()))
    }
}

/// Zeros, or an error where `vec!` would abort the process. For buffers that outgrow one row or column of the data.
pub fn try_zeros(len: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    try_reserve(&mut values, len)?;
    values.resize(len, 0.0);
    Ok(values)
}

/// Makes room for `more` elements, or fails where `push` would abort the process.
pub fn try_reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    let bytes = values.len().saturating_add(more).saturating_mul(size_of::<T>());
    values.try_reserve(more).map_err(|_| Error::OutOfMemory(bytes))
}

/// Runs `work`, and turns a panic into an error.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
        Err(Error::Internal(text.unwrap_or("unknown cause").to_owned()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_allocation_is_an_error() {
        assert!(matches!(try_zeros(1 << 58), Err(Error::OutOfMemory(_))));
    }

    #[test]
    fn a_panic_is_an_error() {
        let result: Result<()> = guarded(|| panic!("100% broken"));
        assert_eq!(result, Err(Error::Internal("100% broken".into())));
    }
}
