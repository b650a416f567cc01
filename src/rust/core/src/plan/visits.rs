//! Which terms get the visits of an iteration under an exact likelihood, and how those are proposed.
//!
//! Costs are nanoseconds on one core. None of these numbers changes the posterior that a chain samples.

use crate::plan::schedule::Schedule;
use crate::random::{Stream, Weighted};

/// So many terms are drawn for a visit in an iteration, if there is time, for each birth that the jumps would propose
/// and for each unit of scan weight.
const VISITS_PER_BIRTH: f64 = 7.0;

/// Every term is drawn this much more often, unless that doubles the visits. The normal odds of a term that separates a
/// few rows are far too low, so warm-up can miss it.
const EVEN_VISITS: f64 = 0.1;

/// The share of the visits to an active term that propose its death. The others propose a new scale.
pub const DEATH_SHARE: f64 = 0.3;

/// Further visits propose the death of any active term: so many for each death of the jumps. An unlikely term is seldom
/// drawn, and would otherwise stay for long once it is active.
const ACTIVE_DEATHS: f64 = 0.5;

/// The share of a visit's proposals from the prior that give a single coefficient the sign in which the likelihood
/// rises.
pub const UPHILL_SHARE: f64 = 0.9;

/// The costs of choosing a term, and of forming a visit's proposal.
pub const TRY_COST: f64 = 30.0;
pub const VISIT_COST: f64 = 300.0;

/// The cost of a visit to a column of a few hundred rows. Dearer ones are passed over at times.
const CHEAP_VISIT: f64 = 3000.0;

/// The most terms that are drawn to estimate what an iteration's visits cost.
pub const COSTED_VISITS: usize = 32;

/// The chance that a term which is drawn gets its visit, at this `cost`. It falls as the root of the cost, which
/// minimises the sum of the terms' autocorrelation times in a given time. Nor may a visit take more than a few times
/// its share of the `time` for all `visits`, on average.
pub fn visit_chance(cost: f64, time: f64, visits: f64) -> f64 {
    (CHEAP_VISIT / cost).sqrt().min(4.0 * time / (visits * cost)).min(1.0)
}

/// The share of a visit's proposals that take the likelihood of so many rows for a normal one. The others come from the
/// prior, which bounds the ratio where it is far from that, as it is for a few dozen rows or under separation.
pub fn informed_share(rows: usize) -> f64 {
    (rows as f64 / (rows as f64 + 30.0)).clamp(0.4, 0.85)
}

/// How many visits an iteration has of each kind: by the birth rates and scan weights, spread evenly, and the deaths of
/// any active term.
fn kinds(schedule: &Schedule) -> [f64; 3] {
    let guided = VISITS_PER_BIRTH * (schedule.births.total() + schedule.scan_weights().len() as f64);
    [guided, guided.min(EVEN_VISITS * schedule.births.terms()), ACTIVE_DEATHS * schedule.deaths()]
}

/// The visits of an iteration, if there is time.
pub fn visit_count(schedule: &Schedule) -> f64 {
    kinds(schedule).iter().sum()
}

/// How often each term is drawn for a visit.
pub struct VisitRates {
    rates: Vec<f64>,
    table: Weighted,
    deaths: f64,
}

impl VisitRates {
    pub fn new(schedule: &Schedule) -> Self {
        let ([_, even, deaths], terms) = (kinds(schedule), schedule.births.terms());
        let mut rates: Vec<f64> =
            (0..terms as usize).map(|term| VISITS_PER_BIRTH * schedule.births.rate(term) + even / terms).collect();
        schedule.scan_weights().iter().for_each(|&term| rates[term] += VISITS_PER_BIRTH);
        let mut table = Weighted::default();
        table.set(&rates);
        Self { rates, table, deaths }
    }

    pub fn total(&self) -> f64 {
        self.table.total() + self.deaths
    }

    #[inline]
    pub fn rate(&self, term: usize) -> f64 {
        self.rates[term]
    }

    /// A term, by its rate.
    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> usize {
        self.table.draw(rng)
    }

    /// Whether the next visit is the death of any active term.
    #[inline]
    pub fn draws_death(&self, rng: &mut Stream) -> bool {
        rng.uniform() * self.total() < self.deaths
    }

    /// How often a death of this term is proposed, over how often its birth is, where `size` terms are active with it.
    #[inline]
    pub fn balance(&self, term: usize, size: usize) -> f64 {
        DEATH_SHARE + self.deaths / (size as f64 * self.rates[term])
    }
}
