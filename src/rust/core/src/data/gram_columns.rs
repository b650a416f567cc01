//! Columns of `G`: read where `G` exists, and else computed on demand and cached.

use super::{Design, Form};
use crate::error::{try_zeros, Result};

/// The most numbers that one chain caches, about 100 MB.
const BUDGET: usize = 12_000_000;

struct Slot {
    column: usize,
    last_use: u64,
    values: Vec<f64>,
}

pub struct GramColumns<'a> {
    pub design: Design<'a>,
    slots: Vec<Slot>,
    clock: u64,
}

impl<'a> GramColumns<'a> {
    pub fn new(design: Design<'a>) -> Self {
        Self { design, slots: Vec::new(), clock: 0 }
    }

    pub fn get(&mut self, j: usize) -> Result<&[f64]> {
        if self.design.form == Form::Gram {
            return Ok(self.design.column(j));
        }
        let index = match self.slots.iter().position(|slot| slot.column == j) {
            Some(index) => index,
            None => self.compute(j)?,
        };
        self.clock += 1;
        self.slots[index].last_use = self.clock;
        Ok(&self.slots[index].values)
    }

    /// Fills a new slot, or the one that was used longest ago.
    fn compute(&mut self, j: usize) -> Result<usize> {
        let p = self.design.columns();
        if self.slots.len() < (BUDGET / p).clamp(32, 512) {
            self.slots.push(Slot { column: j, last_use: 0, values: try_zeros(p)? });
        }
        let index = (0..self.slots.len()).min_by_key(|&index| self.slots[index].last_use).unwrap_or(0);
        let slot = &mut self.slots[index];
        slot.column = j;
        let mut buffer = Vec::new();
        let column = self.design.load(j, &mut buffer);
        slot.values.iter_mut().enumerate().for_each(|(i, value)| *value = self.design.score(i, column));
        Ok(index)
    }
}
