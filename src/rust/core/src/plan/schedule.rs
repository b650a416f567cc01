//! How many moves of each kind an iteration makes, and what they cost.

use crate::archive::Archive;
use crate::data::{Design, Form};
use crate::plan::birth_rates::Births;
use crate::subset::Subset;

/// Every term is tried about once in this many iterations, at the least.
const PATIENCE: f64 = 100.0;
/// Each active term gets its share of the moves, and this many get a second.
const SHORT: f64 = 40.0;

/// How a birth, and the death that undoes it, find their term.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Plain,
    Screened,
    Weighted,
}

pub struct Schedule {
    pub births: Births,
    /// Deaths per iteration, which the other moves follow.
    pace: f64,
    /// Columns screened per iteration.
    pub screens: f64,
    /// Terms that mix slowly, each as often as it gets a further share of the moves.
    pub scan_weights: Vec<usize>,
    /// The sum of the sizes of the active set since the last adaptation, and their count.
    sizes: [f64; 2],
    /// The number of active columns at that adaptation.
    pub columns: f64,
}

impl Schedule {
    pub fn new(terms: usize) -> Self {
        Self {
            births: Births::new(terms),
            pace: 0.0,
            screens: 0.0,
            scan_weights: Vec::new(),
            sizes: [0.0; 2],
            columns: 0.0,
        }
    }

    /// Notes the active set that this share of an iteration has left.
    pub fn note(&mut self, subset: &Subset<'_>, share: f64) {
        subset.included().iter().for_each(|&term| self.births.note_active(term, share));
        self.sizes = [self.sizes[0] + subset.included().len() as f64, self.sizes[1] + 1.0];
    }

    /// Suits the mix of moves to those made so far.
    pub fn adapt(&mut self, design: &Design<'_>, subset: &Subset<'_>) {
        let [sum, count] = std::mem::take(&mut self.sizes);
        let size = (sum + subset.included().len() as f64) / (count + 1.0);
        self.pace = 8.0 + size + size.min(SHORT);
        // Among very many single columns, screens take over the rounds of all terms.
        let (terms, k) = (subset.terms.len() as f64, subset.columns().len());
        self.columns = k as f64;
        let (rounds, floor) = (terms / PATIENCE, (self.pace / terms).min(PATIENCE.recip()));
        self.births.adapt(self.pace, |term| if subset.terms[term].len() == 1 { floor } else { PATIENCE.recip() });
        // Screening pays where the other births seldom reach most terms.
        self.screens = 0.0;
        if terms > 30.0 * self.pace {
            self.screens = (0.5 * self.cost(design, k) / Self::screen_cost(design, k)).clamp(rounds, terms);
        }
    }

    /// Births, deaths, swaps, new ridges, and moves of the terms in focus.
    pub fn rates(&self, rescales: bool) -> [f64; 5] {
        let (rescales, weighted) = (if rescales { self.pace } else { 0.0 }, 5.0 * self.scan_weights.len() as f64);
        [self.births.total(), self.pace, 1.5 * self.pace, rescales, weighted]
    }

    /// The number of moves, over that without those in focus.
    pub fn relative_length(&self) -> f64 {
        let rates = self.rates(true);
        1.0 + rates[4] / rates[..4].iter().sum::<f64>()
    }

    pub fn screened_deaths(&self) -> f64 {
        if self.screens > 0.0 {
            0.25 * self.pace
        } else {
            0.0
        }
    }

    /// How often a death of this term is proposed, over how often its birth is, in a list of `size` terms with it.
    #[inline]
    pub fn balance(&self, term: usize, size: usize, route: Route) -> f64 {
        match route {
            Route::Plain => self.pace / (size as f64 * self.births.rate(term)),
            Route::Screened => self.screened_deaths() * self.births.terms() / (size as f64 * self.screens),
            Route::Weighted => 1.0,
        }
    }

    /// Nanoseconds per iteration, with `columns` active.
    pub fn cost(&self, design: &Design<'_>, columns: usize) -> f64 {
        let (k, score) = (columns as f64, 1.0 + 0.15 * design.entries_per_score());
        let loading = if design.lazy.is_some() { 0.5 * design.height() as f64 } else { 0.0 };
        let [births, _, swaps, _, weighted] = self.rates(false);
        (births + swaps + 0.5 * (k + weighted)) * (450.0 + loading + k * (6.0 + score + 0.12 * k))
            + self.screens * Self::screen_cost(design, columns)
    }

    fn screen_cost(design: &Design<'_>, columns: usize) -> f64 {
        25.0 + if design.form == Form::Gram { 1.5 * columns as f64 } else { 0.4 * design.entries_per_score() }
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        self.births.archive(archive);
        archive.value("pace", &mut self.pace);
        archive.value("screens", &mut self.screens);
        archive.values("size_sums", &mut self.sizes);
        archive.value("typical_columns", &mut self.columns);
        archive.indices("scan_weights", &mut self.scan_weights);
    }
}
