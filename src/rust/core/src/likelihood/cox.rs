//! Cox's partial likelihood, with Efron's handling of ties, strata and entry times. A weight counts rows.

use super::Likelihood;
use crate::linalg::elementary::{exp, ln};
use crate::linalg::{dot, vectorized};

/// Nanoseconds for a row, which is read several times in the order of the times.
const ROW_COST: f64 = 8.0;

#[derive(Clone, Copy)]
pub struct Survival<'a> {
    /// Empty if all rows are at risk from the beginning.
    pub start: &'a [f64],
    pub stop: &'a [f64],
    pub status: &'a [f64],
    pub weights: &'a [f64],
    /// Numbered from 0; empty if there is one.
    pub strata: &'a [f64],
}

/// An event time of a stratum, or the slot before its first.
#[derive(Clone, Copy, Default)]
struct Slot {
    events: usize,
    weight: f64,
    /// The risk of the rows whose last slot this is, less that of those which enter just after it.
    joining: f64,
    event_risk: f64,
    /// The hazard up to and at this time, and what Efron's rule spares a row that has its event here.
    hazard: f64,
    spared: f64,
}

#[derive(Clone)]
pub struct Cox<'a> {
    data: Survival<'a>,
    slots: Vec<Slot>,
    /// A row is at risk in the slots after the first of these, up to and at the second.
    spans: Vec<(usize, usize)>,
    /// Each row's stratum, from 0, and the largest `eta` of each stratum.
    strata: Vec<usize>,
    peaks: Vec<f64>,
    /// Each row's weight if it has an event, and else 0.
    observed: Vec<f64>,
    ties: Ties,
}

/// Efron's rule takes the events of a slot one by one. These have a place for each, in the order of the slots.
#[derive(Clone, Default)]
struct Ties {
    /// The share of its slot's events that has gone before it, and their mean weight.
    gone: Vec<f64>,
    weights: Vec<f64>,
    /// The risk that is left and then the hazard, and the log of that risk.
    hazards: Vec<f64>,
    logs: Vec<f64>,
}

impl<'a> Cox<'a> {
    pub fn new(data: Survival<'a>) -> Self {
        let rows = 0..data.stop.len();
        let strata: Vec<usize> =
            rows.clone().map(|i| data.strata.get(i).map_or(0, |stratum| *stratum as usize)).collect();
        let count = strata.iter().max().map_or(0, |last| last + 1);
        let events = rows.clone().filter(|&i| data.status[i] > 0.0).map(|i| (strata[i], data.stop[i]));
        let mut times: Vec<(usize, f64)> =
            (0..count).map(|stratum| (stratum, f64::NEG_INFINITY)).chain(events).collect();
        times.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        times.dedup();
        let slot_at = |i: usize, time: f64| times.partition_point(|slot| *slot <= (strata[i], time)) - 1;
        let span =
            |i: usize| (slot_at(i, data.start.get(i).copied().unwrap_or(f64::NEG_INFINITY)), slot_at(i, data.stop[i]));
        let (spans, mut slots) = (rows.clone().map(span).collect::<Vec<_>>(), vec![Slot::default(); times.len()]);
        for i in rows.filter(|&i| data.status[i] > 0.0) {
            slots[spans[i].1].events += 1;
            slots[spans[i].1].weight += data.weights[i];
        }
        let tied = |slot: &Slot| {
            let (events, weight) = (slot.events as f64, slot.weight);
            (0..slot.events).map(move |tie| (tie as f64 / events, weight / events))
        };
        let (gone, weights): (Vec<f64>, Vec<f64>) = slots.iter().flat_map(tied).unzip();
        let ties = Ties { hazards: gone.clone(), logs: gone.clone(), gone, weights };
        let observed = data.status.iter().zip(data.weights).map(|(status, weight)| status * weight).collect();
        Self { data, slots, spans, strata, peaks: vec![0.0; count], observed, ties }
    }

    /// Writes each row's expected number of events, and returns the log likelihood.
    fn expect(&mut self, eta: &[f64], out: &mut [f64]) -> f64 {
        let Self { data, slots, spans, strata, peaks, observed, ties } = self;
        peaks.fill(f64::NEG_INFINITY);
        for (&stratum, &eta) in strata.iter().zip(eta) {
            if eta > peaks[stratum] {
                peaks[stratum] = eta;
            }
        }
        for (relative, (eta, &stratum)) in out.iter_mut().zip(eta.iter().zip(&*strata)) {
            *relative = (eta - peaks[stratum]).max(-600.0);
        }
        let total = dot(observed, out);
        vectorized(
            #[inline(always)]
            || out.iter_mut().zip(data.weights).for_each(|(risk, weight)| *risk = weight * exp(*risk)),
        );
        slots.iter_mut().for_each(|slot| (slot.joining, slot.event_risk) = (0.0, 0.0));
        for ((risk, &(before, last)), status) in out.iter().zip(&*spans).zip(data.status) {
            if before < last {
                slots[last].joining += risk;
                // Nothing reads the slot before a stratum's first event.
                if slots[before].events > 0 {
                    slots[before].joining -= risk;
                }
            }
            slots[last].event_risk += status * risk;
        }
        let (mut at_risk, mut places) = (0.0, ties.hazards.iter_mut().zip(&ties.gone).rev());
        for slot in slots.iter().rev() {
            at_risk = if slot.events == 0 { 0.0 } else { (at_risk + slot.joining).max(slot.event_risk) };
            places.by_ref().take(slot.events).for_each(|(left, gone)| *left = at_risk - gone * slot.event_risk);
        }
        vectorized(
            #[inline(always)]
            || {
                for ((left, log), weight) in ties.hazards.iter_mut().zip(&mut ties.logs).zip(&ties.weights) {
                    (*log, *left) = (ln(*left), weight / *left);
                }
            },
        );
        let (mut sum, mut places) = (0.0, ties.hazards.iter().zip(&ties.gone));
        for slot in slots.iter_mut() {
            let add = |(own, spared): (f64, f64), (hazard, gone): (&f64, &f64)| (own + hazard, spared + gone * hazard);
            let (own, spared) = places.by_ref().take(slot.events).fold((0.0, 0.0), add);
            sum = if slot.events == 0 { 0.0 } else { sum + own };
            (slot.hazard, slot.spared) = (sum, spared);
        }
        for ((risk, &(before, last)), status) in out.iter_mut().zip(&*spans).zip(data.status) {
            *risk *= (slots[last].hazard - slots[before].hazard - status * slots[last].spared).max(0.0);
        }
        total - dot(&ties.weights, &ties.logs)
    }
}

impl Likelihood for Cox<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        let total = self.expect(eta, gradient);
        gradient.iter_mut().zip(&self.observed).for_each(|(expected, observed)| *expected = observed - *expected);
        total
    }

    fn row_cost(&self) -> f64 {
        ROW_COST
    }

    /// The curvature as if the baseline hazard were known: each row's expected number of events.
    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.expect(eta, out);
    }
}
