//! Saves and restores a chain through one list of its fields, so that the two cannot drift apart.
//!
//! The order of the fields is part of the format of a saved fit.

use crate::error::{ensure, Result};

pub struct Archive {
    values: Vec<f64>,
    /// The read position; `None` when saving.
    cursor: Option<usize>,
}

impl Archive {
    pub fn saving() -> Self {
        Self { values: Vec::new(), cursor: None }
    }

    pub fn loading(state: &[f64]) -> Self {
        Self { values: state.to_vec(), cursor: Some(0) }
    }

    pub fn is_loading(&self) -> bool {
        self.cursor.is_some()
    }

    /// Whether a load has read everything, as it has where a later format added a field.
    pub fn is_spent(&self) -> bool {
        self.cursor == Some(self.values.len())
    }

    pub fn values(&mut self, values: &mut [f64]) {
        match &mut self.cursor {
            None => self.values.extend_from_slice(values),
            Some(cursor) => {
                if let Some(saved) = self.values.get(*cursor..*cursor + values.len()) {
                    values.copy_from_slice(saved);
                }
                *cursor += values.len();
            }
        }
    }

    pub fn value(&mut self, value: &mut f64) {
        self.values(std::slice::from_mut(value));
    }

    pub fn count(&mut self, count: &mut usize) {
        let mut value = *count as f64;
        self.value(&mut value);
        *count = value as usize;
    }

    pub fn flag(&mut self, flag: &mut bool) {
        let mut count = usize::from(*flag);
        self.count(&mut count);
        *flag = count > 0;
    }

    /// A list of indices whose length varies.
    pub fn indices(&mut self, indices: &mut Vec<usize>) {
        let mut len = indices.len();
        self.count(&mut len);
        if self.is_loading() {
            indices.resize(len.min(self.values.len()), 0);
        }
        indices.iter_mut().for_each(|index| self.count(index));
    }

    /// The saved numbers, or an error if a load did not use exactly all of them.
    pub fn finish(self) -> Result<Vec<f64>> {
        let whole = self.cursor.is_none_or(|cursor| cursor == self.values.len());
        ensure(whole, "the saved state of a chain does not match its model")?;
        Ok(self.values)
    }
}
