//! How often the birth of each term is proposed: at a least rate, and more often if warm-up finds it promising.

use crate::archive::Archive;
use crate::random::{Stream, Weighted};

/// Of the births beyond the least rates, this share is spread evenly, for the terms that warm-up has misjudged.
const EVEN_SHARE: f64 = 0.15;

/// The rest follow this power of the estimated inclusion. It is under 1, so that sure terms do not take nearly all.
const INCLUSION_POWER: f64 = 0.75;
/// Each adaptation keeps this share of the estimates, so that the start of warm-up is forgotten.
const MEMORY: f64 = 0.5;
/// Lower log odds add nothing to an estimate, and are not worth an exponential.
const LEAST_LOG_ODDS: f64 = -30.0;

pub struct Births {
    /// Births per iteration at each term.
    rates: Vec<f64>,
    table: Weighted,
    /// Estimates of each term's inclusion, up to a common factor.
    promise: Vec<f64>,
}

impl Births {
    pub fn new(terms: usize) -> Self {
        let zeros = vec![0.0; terms];
        Self { rates: zeros.clone(), table: Weighted::default(), promise: zeros }
    }

    pub fn terms(&self) -> f64 {
        self.rates.len() as f64
    }

    pub fn total(&self) -> f64 {
        self.table.total()
    }

    #[inline]
    pub fn rate(&self, term: usize) -> f64 {
        self.rates[term]
    }

    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> usize {
        self.table.draw(rng)
    }

    /// Notes the posterior odds of a term that was proposed.
    #[inline]
    pub fn note(&mut self, term: usize, log_odds: f64) {
        self.note_at_rate(term, log_odds, self.rates[term]);
    }

    /// The same for a proposal that is made so often in an iteration.
    #[inline]
    pub fn note_at_rate(&mut self, term: usize, log_odds: f64, rate: f64) {
        if log_odds > LEAST_LOG_ODDS {
            self.promise[term] += log_odds.min(0.0).exp() / rate;
        }
    }

    /// Notes that a term was active for this share of an iteration.
    #[inline]
    pub fn note_active(&mut self, term: usize, share: f64) {
        self.promise[term] += share;
    }

    /// Spreads `count` births an iteration, beyond each term's least rate `floor`, by the estimates so far.
    pub fn adapt(&mut self, count: f64, floor: impl Fn(usize) -> f64) {
        self.rates.iter_mut().zip(&self.promise).for_each(|(rate, promise)| *rate = promise.powf(INCLUSION_POWER));
        let weight: f64 = self.rates.iter().sum();
        let even = if weight > 0.0 { EVEN_SHARE } else { 1.0 };
        let (level, slope) = (even * count / self.terms(), (1.0 - even) * count / weight.max(f64::MIN_POSITIVE));
        self.rates.iter_mut().enumerate().for_each(|(term, rate)| *rate = floor(term) + level + slope * *rate);
        self.promise.iter_mut().for_each(|promise| *promise *= MEMORY);
        self.table.set(&self.rates);
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        archive.values("birth_rates", &mut self.rates);
        archive.values("inclusion_estimates", &mut self.promise);
        self.table.set(&self.rates);
    }
}
