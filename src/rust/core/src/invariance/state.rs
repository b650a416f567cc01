//! Puts parameters into a sampler and reads them back, through the named fields of its saved state.

use super::joint::{Case, Parameters};
use crate::archive::{Archive, SavedState};
use crate::chain::Sampler;
use crate::plan::schedule::Schedule;

/// Reads a sampler's parameters. Its third argument is the start, which says which there are.
pub type Reader = fn(&mut dyn Sampler, &Case, &Parameters) -> Parameters;

pub struct Fields(SavedState);

impl Fields {
    fn from(visit: impl FnOnce(&mut Archive<'_>)) -> Self {
        let mut archive = Archive::saving();
        visit(&mut archive);
        Self(archive.finish().unwrap())
    }

    pub fn of(sampler: &mut dyn Sampler) -> Self {
        Self::from(|archive| sampler.archive(archive))
    }

    pub fn find(&self, name: &str) -> Option<&[f64]> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, values)| values.as_slice())
    }

    pub fn get(&self, name: &str) -> &[f64] {
        self.find(name).unwrap_or_else(|| panic!("no field is named {name}"))
    }

    pub fn indices(&self, name: &str) -> Vec<usize> {
        self.get(name).iter().map(|index| *index as usize).collect()
    }

    /// Sets a field, if the sampler has it.
    pub fn set(&mut self, name: &str, values: impl IntoIterator<Item = f64>) {
        if let Some((_, own)) = self.0.iter_mut().find(|(own, _)| own == name) {
            own.clear();
            own.extend(values);
        }
    }

    /// Sets sigma and the hyperparameters.
    pub fn set_shared(&mut self, start: &Parameters) {
        self.set("sigma", [start.sigma]);
        start.hyperparameters.iter().for_each(|(name, values)| self.set(name, values.iter().copied()));
    }

    /// Sigma and the hyperparameters that `start` has.
    pub fn shared(&self, start: &Parameters) -> Parameters {
        let hyperparameters = start.hyperparameters.iter().map(|(name, _)| (*name, self.get(name).to_vec())).collect();
        Parameters { sigma: self.get("sigma")[0], hyperparameters, ..Parameters::default() }
    }

    fn load_by(&self, visit: impl FnOnce(&mut Archive<'_>)) {
        let mut archive = Archive::loading(&self.0);
        visit(&mut archive);
        archive.finish().unwrap();
    }

    pub fn load(&self, sampler: &mut dyn Sampler) {
        self.load_by(|archive| sampler.archive(archive));
    }
}

/// A vector of `len` that is 0 but at `places`.
pub fn scatter(len: usize, places: &[usize], values: &[f64]) -> Vec<f64> {
    let mut all = vec![0.0; len];
    places.iter().zip(values).for_each(|(&place, value)| all[place] = *value);
    all
}

/// The route that most of the jump moves take.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Moves {
    Plain,
    Screened,
    Weighted,
}

impl Moves {
    /// Fixes a schedule as warm-up would, with a different rate of births at each term. Beside scan weights, a term of
    /// two columns counts as wide.
    pub fn set(self, schedule: &mut Schedule) {
        let mut fields = Fields::from(|archive| schedule.archive(archive));
        let (terms, plain) = (fields.get("birth_rates").len(), if self == Self::Plain { 1.0 } else { 0.01 });
        fields.set("birth_rates", (0..terms).map(|term| plain * (1 + term % 3) as f64 / terms as f64));
        fields.set("pace", [if self == Self::Screened { 4.0 } else { 1.5 * plain }]);
        fields.set("typical_columns", [2.0]);
        fields.load_by(|archive| schedule.archive(archive));
        schedule.wide = if self == Self::Weighted { 1 } else { schedule.wide };
        schedule.screens = if self == Self::Screened { 20.0 } else { 0.0 };
        schedule.set_scan_weights(&if self == Self::Weighted { vec![0, terms - 1] } else { Vec::new() });
    }
}
