//! Cox's partial likelihood, with Efron's handling of ties, strata and entry times. A weight counts rows.

use super::Likelihood;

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
        Self { data, slots, spans, strata, peaks: vec![0.0; count] }
    }

    /// Writes each row's expected number of events, and returns the log likelihood.
    fn expect(&mut self, eta: &[f64], out: &mut [f64]) -> f64 {
        let Self { data, slots, spans, strata, peaks } = self;
        peaks.fill(f64::NEG_INFINITY);
        strata.iter().zip(eta).for_each(|(&stratum, eta)| peaks[stratum] = peaks[stratum].max(*eta));
        slots.iter_mut().for_each(|slot| (slot.joining, slot.event_risk) = (0.0, 0.0));
        let mut total = 0.0;
        for (i, (risk, &(before, last))) in out.iter_mut().zip(&*spans).enumerate() {
            let relative = (eta[i] - peaks[strata[i]]).max(-600.0);
            *risk = data.weights[i] * relative.exp();
            if before < last {
                slots[last].joining += *risk;
                slots[before].joining -= *risk;
            }
            if data.status[i] > 0.0 {
                slots[last].event_risk += *risk;
                total += data.weights[i] * relative;
            }
        }
        let mut at_risk = 0.0;
        for slot in slots.iter_mut().rev() {
            at_risk = if slot.events == 0 { 0.0 } else { (at_risk + slot.joining).max(slot.event_risk) };
            (slot.hazard, slot.spared) = (0.0, 0.0);
            for tie in 0..slot.events {
                let (gone, weight) = (tie as f64 / slot.events as f64, slot.weight / slot.events as f64);
                let risk = at_risk - gone * slot.event_risk;
                total -= weight * risk.ln();
                slot.hazard += weight / risk;
                slot.spared += gone * weight / risk;
            }
        }
        let mut sum = 0.0;
        for slot in slots.iter_mut() {
            sum = if slot.events == 0 { 0.0 } else { sum + slot.hazard };
            slot.hazard = sum;
        }
        for ((risk, &(before, last)), status) in out.iter_mut().zip(&*spans).zip(data.status) {
            *risk *= (slots[last].hazard - slots[before].hazard - status * slots[last].spared).max(0.0);
        }
        total
    }
}

impl Likelihood for Cox<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        let total = self.expect(eta, gradient);
        let observed = self.data.status.iter().zip(self.data.weights).map(|(status, weight)| status * weight);
        gradient.iter_mut().zip(observed).for_each(|(expected, observed)| *expected = observed - *expected);
        total
    }

    /// The curvature as if the baseline hazard were known: each row's expected number of events.
    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.expect(eta, out);
    }
}
