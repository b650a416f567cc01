//! Typed reads from a named list. R's indices start at 1, and the core's at 0.

use balasso_core::archive::SavedState;
use balasso_core::error::{Error, Result};
use balasso_core::partition::Sets;
use extendr_api::{GetSexp, Length, List, Robj, Types, SEXP};

// R never shows what a `SEXP` points to.
#[allow(improper_ctypes)]
extern "C" {
    fn REAL_RO(vector: SEXP) -> *const f64;
    fn INTEGER_RO(vector: SEXP) -> *const i32;
}

struct Field {
    name: String,
    value: Robj,
    /// Its own fields, if it is a list.
    parts: Option<Fields>,
}

/// A field that is `NULL` counts as absent. One of the wrong type is always an error.
pub struct Fields(Vec<Field>);

fn wrong(name: &str) -> Error {
    Error::Invalid(format!("the field `{name}` of this fit is missing or damaged"))
}

pub fn unknown(name: &str, value: &str) -> Error {
    Error::Invalid(format!("unknown {name} \"{value}\""))
}

/// Borrows R's memory, which R does not move or change while the vector is alive.
///
/// A writable pointer, which extendr asks for, would make R copy a vector that it shares.
fn borrow<T>(vector: &Robj, pointer: unsafe extern "C" fn(SEXP) -> *const T) -> &[T] {
    if vector.is_empty() {
        return &[];
    }
    // SAFETY: the caller has checked that the vector has the type of `pointer`, and the slice does not outlive it.
    unsafe { std::slice::from_raw_parts(pointer(vector.get()), vector.len()) }
}

impl Field {
    fn reals(&self) -> Result<&[f64]> {
        let is_real = self.value.rtype() == extendr_api::Rtype::Doubles;
        is_real.then(|| borrow(&self.value, REAL_RO)).ok_or_else(|| wrong(&self.name))
    }
}

impl Fields {
    pub fn new(list: &List) -> Self {
        let field = |(name, value): (&str, Robj)| {
            let parts = (value.rtype() == extendr_api::Rtype::List).then(|| List::try_from(&value).ok()).flatten();
            Field { name: name.to_owned(), parts: parts.as_ref().map(Self::new), value }
        };
        Self(list.iter().filter(|(_, value)| value.rtype() != extendr_api::Rtype::Null).map(field).collect())
    }

    fn field(&self, name: &str) -> Result<&Field> {
        self.0.iter().find(|field| field.name == name).ok_or_else(|| wrong(name))
    }

    pub fn get(&self, name: &str) -> Result<&Robj> {
        self.field(name).map(|field| &field.value)
    }

    /// Reads a field that may be absent.
    pub fn optional<'a, T>(&'a self, name: &str, read: impl Fn(&'a Self, &str) -> Result<T>) -> Result<Option<T>> {
        self.field(name).ok().map(|_| read(self, name)).transpose()
    }

    /// Refuses any field that is not in one of the lists.
    pub fn only(&self, known: &[&[&str]]) -> Result<()> {
        let stray = self.0.iter().find(|field| !known.iter().any(|names| names.contains(&field.name.as_str())));
        stray.map_or(Ok(()), |field| Err(unknown("field", &field.name)))
    }

    pub fn part(&self, name: &str) -> Result<&Self> {
        self.field(name)?.parts.as_ref().ok_or_else(|| wrong(name))
    }

    /// A list, with its field `kind`.
    pub fn tagged(&self, name: &str) -> Result<(&str, &Self)> {
        let part = self.part(name)?;
        Ok((part.text("kind").map_err(|_| wrong(name))?, part))
    }

    pub fn reals(&self, name: &str) -> Result<&[f64]> {
        self.field(name)?.reals()
    }

    /// Numbers of which there must be `len`.
    pub fn exactly(&self, name: &str, len: usize) -> Result<&[f64]> {
        self.reals(name).ok().filter(|values| values.len() == len).ok_or_else(|| wrong(name))
    }

    /// A list of numeric vectors.
    pub fn vectors(&self, name: &str) -> Result<Vec<&[f64]>> {
        self.part(name)?.0.iter().map(|field| field.reals().map_err(|_| wrong(name))).collect()
    }

    /// A list of lists.
    pub fn parts(&self, name: &str) -> Result<Vec<&Self>> {
        self.part(name)?.0.iter().map(|field| field.parts.as_ref().ok_or_else(|| wrong(name))).collect()
    }

    /// A list of named lists of numeric vectors.
    pub fn states(&self, name: &str) -> Result<Vec<SavedState>> {
        let damaged = || Error::Invalid("the saved state of a chain is damaged".into());
        let read = |field: &Field| Ok((field.name.clone(), field.reals().map_err(|_| damaged())?.to_vec()));
        let state = |chain: &Field| chain.parts.as_ref().ok_or_else(damaged)?.0.iter().map(read).collect();
        self.part(name)?.0.iter().map(state).collect()
    }

    pub fn integers(&self, name: &str) -> Result<&[i32]> {
        let value = self.get(name)?;
        (value.rtype() == extendr_api::Rtype::Integers).then(|| borrow(value, INTEGER_RO)).ok_or_else(|| wrong(name))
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

    pub fn seed(&self) -> Result<u32> {
        self.real("seed").map(|seed| seed as i32 as u32)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.get(name)?.as_bool().ok_or_else(|| wrong(name))
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.get(name)?.as_str().ok_or_else(|| wrong(name))
    }

    /// A string that must be one of the choices.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text(name)?;
        choices.iter().find(|(label, _)| *label == text).map(|(_, value)| *value).ok_or_else(|| unknown(name, text))
    }

    pub fn counts(&self, name: &str) -> Result<Vec<usize>> {
        self.integers(name)?.iter().map(|&count| usize::try_from(count).map_err(|_| wrong(name))).collect()
    }

    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        self.counts(name)?.into_iter().map(|index| index.checked_sub(1).ok_or_else(|| wrong(name))).collect()
    }

    /// Reads `list(sizes = , members = )`.
    pub fn sets(&self, name: &str) -> Result<Sets> {
        let (sizes, members) = (self.part(name)?.counts("sizes")?, self.part(name)?.indices("members")?);
        let whole = sizes.iter().sum::<usize>() == members.len();
        whole.then(|| Sets::from_sizes(&sizes, members)).ok_or_else(|| wrong(name))
    }

    /// Reads the `columns` that each draw lists, and their `values`.
    pub fn listed(&self) -> Result<(Sets, &[f64])> {
        let columns = self.sets("columns")?;
        self.exactly("values", columns.members().len()).map(|values| (columns, values))
    }

    /// Some columns of the matrix `draws`, which has `rows` rows.
    pub fn draws_of(&self, columns: &[usize]) -> Result<Vec<&[f64]>> {
        let (draws, rows) = (self.reals("draws")?, self.count("rows")?);
        columns.iter().map(|j| draws.get(j * rows..(j + 1) * rows).ok_or_else(|| wrong("draws"))).collect()
    }
}
