//! Counts how often each model occurs.

use crate::partition::Sets;
use std::collections::HashMap;

/// Models, as sorted term indices, with their counts.
#[derive(Default)]
pub struct Tally(HashMap<Vec<usize>, f64>);

impl Tally {
    /// `terms` may be in any order and hold repeats.
    pub fn add(&mut self, terms: &mut Vec<usize>, count: f64) {
        terms.sort_unstable();
        terms.dedup();
        match self.0.get_mut(terms) {
            Some(total) => *total += count,
            None => drop(self.0.insert(terms.to_vec(), count)),
        }
    }

    pub fn merge(&mut self, other: Tally) {
        for (terms, count) in other.0 {
            *self.0.entry(terms).or_default() += count;
        }
    }

    /// The models and their counts, most frequent first. Ties go to the smaller model.
    pub fn ranked(self) -> (Sets, Vec<f64>) {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_by(|(a, count_a), (b, count_b)| {
            count_b.total_cmp(count_a).then_with(|| (a.len(), a).cmp(&(b.len(), b)))
        });
        let mut models = Sets::default();
        entries.iter().for_each(|(terms, _)| models.push(terms));
        (models, entries.iter().map(|(_, count)| *count).collect())
    }
}
