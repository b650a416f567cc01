//! Typed reads from a named list, and the conversions back. R's indices start at 1, and the core's at 0.

use balasso_core::partition::Sets;
use balasso_core::{Error, Result};
use extendr_api::{list, AsTypedSlice, List, Robj};

pub struct Fields(Vec<(String, Robj)>);

fn wrong(name: &str) -> Error {
    Error::Invalid(format!("the field `{name}` of this fit is missing or damaged"))
}

impl Fields {
    pub fn new(list: &List) -> Self {
        Self(list.iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    pub fn get(&self, name: &str) -> Result<&Robj> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value).ok_or_else(|| wrong(name))
    }

    /// Borrows R's memory, which R does not move or change while the list is alive.
    pub fn reals(&self, name: &str) -> Result<&[f64]> {
        self.get(name)?.as_real_slice().ok_or_else(|| wrong(name))
    }

    /// Empty if the field is absent or `NULL`.
    pub fn optional_reals(&self, name: &str) -> &[f64] {
        self.reals(name).unwrap_or(&[])
    }

    pub fn integers(&self, name: &str) -> Result<&[i32]> {
        self.get(name)?.as_typed_slice().ok_or_else(|| wrong(name))
    }

    pub fn real(&self, name: &str) -> Result<f64> {
        let value = self.get(name)?;
        value.as_real().or_else(|| value.as_integer().map(f64::from)).ok_or_else(|| wrong(name))
    }

    pub fn pair(&self, name: &str) -> Result<[f64; 2]> {
        self.reals(name)?.try_into().map_err(|_| wrong(name))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        self.real(name).map(|value| value as usize)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.get(name)?.as_bool().ok_or_else(|| wrong(name))
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.get(name)?.as_str().ok_or_else(|| wrong(name))
    }

    pub fn counts(&self, name: &str) -> Result<Vec<usize>> {
        self.integers(name)?.iter().map(|&count| usize::try_from(count).map_err(|_| wrong(name))).collect()
    }

    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        self.counts(name)?.into_iter().map(|index| index.checked_sub(1).ok_or_else(|| wrong(name))).collect()
    }

    pub fn list(&self, name: &str) -> Result<List> {
        List::try_from(self.get(name)?).map_err(|_| wrong(name))
    }

    /// Reads `list(sizes = , members = )`.
    pub fn sets(&self, name: &str) -> Result<Sets> {
        let sets = Self::new(&self.list(name)?);
        Ok(Sets::from_sizes(&sets.counts("sizes")?, sets.indices("members")?))
    }
}

pub fn unknown(name: &str, value: &str) -> Error {
    Error::Invalid(format!("unknown {name} \"{value}\""))
}

pub fn counts_to_r(counts: &[usize]) -> Robj {
    counts.iter().map(|&count| count as i32).collect::<Vec<_>>().into()
}

pub fn indices_to_r(indices: &[usize]) -> Robj {
    indices.iter().map(|&index| index as i32 + 1).collect::<Vec<_>>().into()
}

pub fn sets_to_r(sets: &Sets) -> List {
    let sizes: Vec<usize> = sets.iter().map(<[usize]>::len).collect();
    list!(sizes = counts_to_r(&sizes), members = indices_to_r(sets.members()))
}
