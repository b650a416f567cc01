//! Saves and restores a chain through one list of its named fields, so that the two cannot drift apart.

use crate::error::{Error, Result};

/// Raised whenever a field changes its name or its meaning. A chain of another version is refused.
const VERSION: f64 = 1.0;

/// The fields of a chain, by name.
pub type SavedState = Vec<(String, Vec<f64>)>;

pub struct Archive<'a> {
    /// The state to load; `None` when saving.
    source: Option<&'a SavedState>,
    saved: SavedState,
    /// The first field that could not be loaded.
    damaged: Option<String>,
}

impl<'a> Archive<'a> {
    pub fn saving() -> Self {
        Self { source: None, saved: vec![("version".into(), vec![VERSION])], damaged: None }
    }

    pub fn loading(state: &'a SavedState) -> Self {
        let mut archive = Self { source: Some(state), saved: Vec::new(), damaged: None };
        archive.find("version", |version| version == [VERSION]);
        archive
    }

    pub fn is_loading(&self) -> bool {
        self.source.is_some()
    }

    /// A field to load. One that is missing or not `valid` is noted, and ends the loading.
    fn find(&mut self, name: &str, valid: impl Fn(&[f64]) -> bool) -> Option<&'a [f64]> {
        let found = self.source.filter(|_| self.damaged.is_none())?.iter().find(|(own, _)| own == name);
        let values = found.map(|(_, values)| values.as_slice()).filter(|values| valid(values));
        self.damaged = values.is_none().then(|| name.to_owned());
        values
    }

    fn save(&mut self, name: &str, values: impl Iterator<Item = f64>) {
        if !self.is_loading() {
            assert!(self.saved.iter().all(|(own, _)| own != name), "two fields are named {name}");
            self.saved.push((name.to_owned(), values.collect()));
        }
    }

    pub fn values(&mut self, name: &str, values: &mut [f64]) {
        self.save(name, values.iter().copied());
        if let Some(saved) = self.find(name, |saved| saved.len() == values.len()) {
            values.copy_from_slice(saved);
        }
    }

    /// Numbers that do not lie side by side.
    pub fn scattered<'v>(&mut self, name: &str, places: impl IntoIterator<Item = &'v mut f64>) {
        let places: Vec<&mut f64> = places.into_iter().collect();
        let mut values: Vec<f64> = places.iter().map(|place| **place).collect();
        self.values(name, &mut values);
        places.into_iter().zip(values).for_each(|(place, value)| *place = value);
    }

    /// The entries of `values` at `indices`.
    pub fn entries(&mut self, name: &str, values: &mut [f64], indices: &[usize]) {
        let mut entries: Vec<f64> = indices.iter().map(|&index| values[index]).collect();
        self.values(name, &mut entries);
        indices.iter().zip(entries).for_each(|(&index, entry)| values[index] = entry);
    }

    pub fn value(&mut self, name: &str, value: &mut f64) {
        self.values(name, std::slice::from_mut(value));
    }

    /// A value that keeps its default if the saved state lacks it.
    pub fn value_if_saved(&mut self, name: &str, value: &mut f64) {
        let damaged = self.damaged.take();
        self.value(name, value);
        self.damaged = damaged;
    }

    pub fn count(&mut self, name: &str, count: &mut usize) {
        let mut value = *count as f64;
        self.value(name, &mut value);
        *count = value as usize;
    }

    pub fn flag(&mut self, name: &str, flag: &mut bool) {
        let mut count = usize::from(*flag);
        self.count(name, &mut count);
        *flag = count > 0;
    }

    /// A list of indices whose length varies.
    pub fn indices(&mut self, name: &str, indices: &mut Vec<usize>) {
        self.save(name, indices.iter().map(|&index| index as f64));
        if let Some(saved) = self.find(name, |_| true) {
            *indices = saved.iter().map(|&index| index as usize).collect();
        }
    }

    /// The saved fields, or an error that names one which could not be loaded.
    pub fn finish(self) -> Result<SavedState> {
        let error = |name| Error::Invalid(format!("the saved state of a chain has no `{name}` that suits its model"));
        self.damaged.map(error).map_or(Ok(self.saved), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn visit(mut archive: Archive<'_>, (sigma, terms): &mut (f64, Vec<usize>)) -> Result<SavedState> {
        archive.value("sigma", sigma);
        archive.indices("terms", terms);
        archive.finish()
    }

    #[test]
    fn fields_are_found_by_name_and_version() {
        let (mut original, mut copy) = ((0.5, vec![4, 2]), (1.0, Vec::new()));
        let mut state = visit(Archive::saving(), &mut original).unwrap();
        state.reverse();
        visit(Archive::loading(&state), &mut copy).unwrap();
        assert_eq!(copy, original);
        for (place, name) in [(1, "`sigma`"), (2, "`version`")] {
            state[place].1.push(1.0);
            assert!(visit(Archive::loading(&state), &mut copy).unwrap_err().to_string().contains(name));
        }
    }
}
