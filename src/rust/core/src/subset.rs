//! The current model, and the prior over models.

use crate::archive::Archive;
use crate::partition::Sets;
use crate::random::Stream;

#[derive(Clone, Copy)]
pub struct ModelPrior<'a> {
    /// The log weight of one model, by its number of terms from 0.
    pub log_weights: &'a [f64],
    /// If not empty, a model's weight is also multiplied by the mean importance of its terms.
    pub importance: &'a [f64],
    /// If not empty, a model's weight is also multiplied by the prior odds of each of its terms. Their logs are finite.
    pub log_odds: &'a [f64],
    pub max_columns: usize,
    /// Under a hierarchy, the terms that each term needs.
    pub needs: Option<&'a Sets>,
}

impl ModelPrior<'_> {
    /// Every model has the same weight.
    pub const FLAT: Self =
        Self { log_weights: &[], importance: &[], log_odds: &[], max_columns: usize::MAX, needs: None };

    #[inline(always)]
    pub fn log_odds_of(&self, term: usize) -> f64 {
        self.log_odds.get(term).copied().unwrap_or(0.0)
    }

    /// The log weight of a model but for its prior odds. `importance` is the sum over its terms.
    #[inline(always)]
    pub fn log_weight(&self, terms: usize, columns: usize, importance: f64) -> f64 {
        if columns > self.max_columns {
            f64::NEG_INFINITY
        } else if self.log_weights.is_empty() {
            0.0
        } else if self.importance.is_empty() || terms == 0 {
            self.log_weights[terms]
        } else {
            self.log_weights[terms] + (importance / terms as f64).ln()
        }
    }
}

pub struct Subset<'a> {
    pub terms: &'a Sets,
    pub prior: ModelPrior<'a>,
    /// The included terms, then the others.
    order: Vec<usize>,
    places: Vec<usize>,
    size: usize,
    columns: Vec<usize>,
    /// Sums over the included terms.
    importance: f64,
    log_odds: f64,
}

impl<'a> Subset<'a> {
    pub fn empty(terms: &'a Sets, prior: ModelPrior<'a>) -> Self {
        let order: Vec<usize> = (0..terms.len()).collect();
        Self {
            terms,
            prior,
            places: order.clone(),
            order,
            size: 0,
            columns: Vec::new(),
            importance: 0.0,
            log_odds: 0.0,
        }
    }

    pub fn included(&self) -> &[usize] {
        &self.order[..self.size]
    }

    pub fn excluded(&self) -> &[usize] {
        &self.order[self.size..]
    }

    /// The columns of the included terms.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    #[inline(always)]
    pub fn contains(&self, term: usize) -> bool {
        self.places[term] < self.size
    }

    pub fn flip(&mut self, term: usize) {
        let leaving = self.contains(term);
        let (from, to) = (self.places[term], self.size - usize::from(leaving));
        self.order.swap(from, to);
        (self.places[self.order[from]], self.places[term]) = (from, to);
        self.size = if leaving { to } else { to + 1 };
        let has_sums = !self.prior.importance.is_empty() || !self.prior.log_odds.is_empty();
        if has_sums || self.terms.members().len() > self.terms.len() {
            return self.recount();
        }
        // With one column a term, the columns change places as the terms do.
        if leaving {
            self.columns.swap_remove(from);
        } else {
            self.columns.push(self.terms[term][0]);
        }
    }

    /// Makes these the included terms, in this order.
    pub fn assign(&mut self, terms: &[usize]) {
        for (to, &term) in terms.iter().enumerate() {
            let from = self.places[term];
            self.order.swap(from, to);
            (self.places[self.order[from]], self.places[term]) = (from, to);
        }
        self.size = terms.len();
        self.recount();
    }

    fn recount(&mut self) {
        let included = &self.order[..self.size];
        self.columns.clear();
        included.iter().for_each(|&term| self.columns.extend_from_slice(&self.terms[term]));
        self.importance = included.iter().filter_map(|&term| self.prior.importance.get(term)).sum();
        self.log_odds = included.iter().filter_map(|&term| self.prior.log_odds.get(term)).sum();
    }

    /// The number of columns once `term` is flipped.
    #[inline(always)]
    pub fn columns_after(&self, term: usize) -> usize {
        let width = self.terms.span(term).len();
        if self.contains(term) {
            self.columns.len() - width
        } else {
            self.columns.len() + width
        }
    }

    /// Whether the hierarchy allows that.
    #[inline(always)]
    pub fn may_flip(&self, term: usize) -> bool {
        let Some(needs) = self.prior.needs else { return true };
        if self.contains(term) {
            !self.included().iter().any(|&other| needs[other].contains(&term))
        } else {
            needs[term].iter().all(|&other| self.contains(other))
        }
    }

    pub fn log_prior(&self) -> f64 {
        self.prior.log_weight(self.size, self.columns.len(), self.importance) + self.log_odds
    }

    #[inline(always)]
    pub fn log_prior_after(&self, term: usize) -> f64 {
        if !self.may_flip(term) {
            return f64::NEG_INFINITY;
        }
        let importance = self.prior.importance.get(term).copied().unwrap_or(0.0);
        let (size, sign) = if self.contains(term) { (self.size - 1, -1.0) } else { (self.size + 1, 1.0) };
        let log_odds = self.log_odds + sign * self.prior.log_odds_of(term);
        self.prior.log_weight(size, self.columns_after(term), self.importance + sign * importance) + log_odds
    }

    pub fn log_prior_swapped(&self, leaving: usize, entering: usize) -> f64 {
        let needs_leaving = self.prior.needs.is_some_and(|needs| needs[entering].contains(&leaving));
        if needs_leaving || !self.may_flip(leaving) || !self.may_flip(entering) {
            return f64::NEG_INFINITY;
        }
        let importance = |term: usize| self.prior.importance.get(term).copied().unwrap_or(0.0);
        let columns = self.columns_after(leaving) + self.terms.span(entering).len();
        let log_odds = self.log_odds - self.prior.log_odds_of(leaving) + self.prior.log_odds_of(entering);
        self.prior.log_weight(self.size, columns, self.importance - importance(leaving) + importance(entering))
            + log_odds
    }

    pub fn random_included(&self, rng: &mut Stream) -> usize {
        self.order[rng.index(self.size)]
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.count("model_size", &mut self.size);
        archive.indices("term_order", &mut self.order);
        self.order.iter().enumerate().for_each(|(place, &term)| self.places[term] = place);
        self.recount();
    }
}
