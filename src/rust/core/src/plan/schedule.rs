//! How many moves of each kind an iteration makes, and what they cost.

use crate::archive::Archive;
use crate::data::{Design, Form};
use crate::plan::birth_rates::Births;
use crate::plan::sweeps::WIDE_TERM;
use crate::plan::visits::VisitRates;
use crate::random::Stream;
use crate::subset::Subset;
use std::rc::Rc;

/// The birth of every term is tried, or its column screened, about once in this many iterations at the least.
const PATIENCE: f64 = 100.0;
/// An iteration has this many deaths and births however few terms are active, so that they outweigh its fixed cost.
const LEAST_PACE: f64 = 8.0;
/// Each active term adds one of each, and up to this many add a second: the moves of a short active set are cheap.
const SHORT: f64 = 40.0;
/// Swaps for each death. Correlated terms are the slowest to mix, and swaps are what moves between them.
const SWAPS: f64 = 1.5;
/// Screening pays from this many terms for each death, where the other births seldom reach most terms.
const SCREENED_FROM: f64 = 30.0;
/// The time for screens, over that for the other moves; and the deaths that undo their births, for each other death.
const SCREEN_EFFORT: f64 = 0.5;
const SCREENED_DEATHS: f64 = 0.25;
/// A column passes the screen if its squared z-score, were it orthogonal to the active set, is above this. One column
/// in twenty does so by chance.
pub const SCREEN: f64 = 4.0;
/// Nanoseconds for a move: in any case, and for each active column and its square.
const MOVE_COST: [f64; 3] = [450.0, 6.0, 0.12];
/// Nanoseconds for its product with an active column: in any case, and for each number that this reads.
const PRODUCT_COST: [f64; 2] = [1.0, 0.15];
/// Nanoseconds for each row to write out a column that is not stored.
const LOADING_COST: f64 = 0.5;
/// A new factor costs this many moves for each column, and a move by a scan weight this many, as half do not apply.
const PART_MOVE: f64 = 0.5;
/// Nanoseconds for a screen: in any case, for each active column on `X'X`, and for each number that it reads on rows.
const SCREEN_COST: [f64; 3] = [25.0, 1.5, 0.4];
/// The share of the births and deaths of a term that draw a neighbour, and take it along if the two are a close pair.
/// Few effects cancel, so it is small.
pub const PAIR_SHARE: f64 = 0.1;

/// How a birth, and the death that undoes it, find their term: by the birth rates, by a screen, or by a scan weight.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    Plain,
    Screened,
    Weighted,
}

/// The kinds of move that a scan weight gives a term.
#[derive(Clone, Copy)]
pub enum WeightedMove {
    /// A birth or a death.
    Flip,
    Rescale,
    Swap,
}

impl WeightedMove {
    /// The moves that each unit of scan weight adds to an iteration: about those that an active term has anyway.
    const EACH: [Self; 5] = [Self::Flip, Self::Flip, Self::Rescale, Self::Swap, Self::Swap];

    pub fn draw(rng: &mut Stream) -> Self {
        Self::EACH[rng.index(Self::EACH.len())]
    }
}

pub struct Schedule {
    pub births: Births,
    /// Deaths per iteration. The numbers of the other moves follow from it.
    pace: f64,
    /// Columns screened per iteration.
    pub screens: f64,
    /// Terms that mix slowly, each as often as it gets a further share of the moves.
    scan_weights: Vec<usize>,
    /// They follow from the fields above, and are computed when they are first needed.
    visit_rates: Option<Rc<VisitRates>>,
    /// The sum of the sizes of the active set since the last adaptation, and their count.
    sizes: [f64; 2],
    /// The number of active columns at that adaptation.
    pub columns: f64,
    /// A term with more columns gets the fewer moves the wider it is, as each costs their cube.
    pub wide: usize,
}

impl Schedule {
    pub fn new(terms: usize) -> Self {
        Self {
            births: Births::new(terms),
            pace: 0.0,
            screens: 0.0,
            scan_weights: Vec::new(),
            visit_rates: None,
            sizes: [0.0; 2],
            columns: 0.0,
            wide: WIDE_TERM,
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
        self.pace = LEAST_PACE + size + size.min(SHORT);
        // Among very many single columns, it is the screens that reach every term.
        let (terms, k) = (subset.terms.len() as f64, subset.columns().len());
        self.columns = k as f64;
        let (rounds, floor) = (terms / PATIENCE, (self.pace / terms).min(PATIENCE.recip()));
        self.births.adapt(self.pace, |term| if subset.terms[term].len() == 1 { floor } else { PATIENCE.recip() });
        (self.screens, self.visit_rates) = (0.0, None);
        if terms > SCREENED_FROM * self.pace {
            self.screens = (SCREEN_EFFORT * self.cost(design, k) / Self::screen_cost(design, k)).clamp(rounds, terms);
        }
    }

    /// The births, deaths, swaps, new precisions and moves by scan weights of an iteration.
    pub fn rates(&self, rescales: bool) -> [f64; 5] {
        let (rescales, weighted) =
            (if rescales { self.pace } else { 0.0 }, (WeightedMove::EACH.len() * self.scan_weights.len()) as f64);
        [self.births.total(), self.pace, self.swaps(), rescales, weighted]
    }

    pub fn swaps(&self) -> f64 {
        SWAPS * self.pace
    }

    pub fn deaths(&self) -> f64 {
        self.pace
    }

    pub fn set_scan_weights(&mut self, terms: &[usize]) {
        (self.scan_weights, self.visit_rates) = (terms.to_vec(), None);
    }

    #[inline]
    pub fn scan_weights(&self) -> &[usize] {
        &self.scan_weights
    }

    pub fn visit_rates(&mut self) -> Rc<VisitRates> {
        let rates = self.visit_rates.take().unwrap_or_else(|| Rc::new(VisitRates::new(self)));
        self.visit_rates.insert(rates).clone()
    }

    /// Whether to pass over a move whose widest term has so many columns. The move that undoes it has the same terms.
    #[inline]
    pub fn passes_over(&self, columns: usize, rng: &mut Stream) -> bool {
        columns > self.wide && rng.uniform() * columns as f64 > self.wide as f64
    }

    /// The number of moves, over that without scan weights.
    pub fn relative_length(&self) -> f64 {
        let rates = self.rates(true);
        1.0 + rates[4] / rates[..4].iter().sum::<f64>()
    }

    pub fn screened_deaths(&self) -> f64 {
        if self.screens > 0.0 {
            SCREENED_DEATHS * self.pace
        } else {
            0.0
        }
    }

    /// How often a death of this term is proposed, over how often its birth is, where `size` terms are active with it.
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
        let (k, score) = (columns as f64, PRODUCT_COST[0] + PRODUCT_COST[1] * design.entries_per_score());
        let loaded = design.lazy.is_some() && design.sparse().is_none();
        let loading = if loaded { LOADING_COST * design.height() as f64 } else { 0.0 };
        let [births, _, swaps, _, weighted] = self.rates(false);
        (births + swaps + PART_MOVE * (k + weighted))
            * (MOVE_COST[0] + loading + k * (MOVE_COST[1] + score + MOVE_COST[2] * k))
            + self.screens * Self::screen_cost(design, columns)
    }

    fn screen_cost(design: &Design<'_>, columns: usize) -> f64 {
        SCREEN_COST[0]
            + if design.form == Form::Gram {
                SCREEN_COST[1] * columns as f64
            } else {
                SCREEN_COST[2] * design.entries_per_score()
            }
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        self.births.archive(archive);
        archive.value("pace", &mut self.pace);
        archive.value("screens", &mut self.screens);
        archive.values("size_sums", &mut self.sizes);
        archive.value("typical_columns", &mut self.columns);
        archive.indices("scan_weights", &mut self.scan_weights);
        self.visit_rates = None;
    }
}
