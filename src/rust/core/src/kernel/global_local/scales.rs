//! The state of a global-local prior, and its centred updates.
//!
//! A collapsed sweep changes each local scale with its coefficients integrated out. Given `beta`, each takes a
//! random-walk Metropolis step instead, and the hyperparameters take slice steps given all variances. Each step is
//! reversible, and their fixed sequence is not. The other moves are [`LargeScales`] and [`NonCentred`].

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::data::Design;
use crate::error::Result;
use crate::kernel::global_local::large_scales::LargeScales;
use crate::kernel::global_local::noncentred::NonCentred;
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::{norm_over, Sets};
use crate::plan::proposals::{hyperparameter_width, LOG_VARIANCE_WIDTH, START_SPREAD};
use crate::plan::schedule::Schedule;
use crate::prior::evidence::Evidence;
use crate::prior::global_local::{Global, Local, Unit};
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::prior::scale_step::{redraw_scale, variance, Scale, ScaleDensity, LEAST_LOG};
use crate::prior::shrinkage::{Collapsible, ShrinkagePrior};
use crate::random::{slice_step, Stream};
use crate::workers::Signal;

pub struct GlobalLocal<'a, L> {
    units: &'a Sets,
    /// The hyperparameters that `logs` and `precision` were formed with. The sampler may since have changed `penalty`.
    global: Global<L>,
    penalty: Hyperparameter,
    /// The log of each unit's variance.
    logs: Vec<f64>,
    precision: Precision,
    /// Whether the data can determine every coefficient. The variances then say most about the hyperparameters.
    tall: bool,
    noncentred: NonCentred,
    large_scales: LargeScales<'a>,
    /// The hyperparameters and log variances that `undo` restores.
    remembered: (Global<L>, Vec<f64>),
}

impl<'a, L: Local> GlobalLocal<'a, L> {
    pub fn new(
        (design, units, neighbours): (&Design<'_>, &'a Sets, Neighbours<'a>),
        local: L,
        penalty: Hyperparameter,
    ) -> Self {
        let (logs, precision) = (vec![0.0; units.len()], Precision::diagonal(units.members().len()));
        Self {
            units,
            global: Global::new(local, penalty),
            penalty,
            logs,
            precision,
            tall: (design.columns() as f64) < design.df,
            noncentred: NonCentred::default(),
            remembered: (Global::new(local, penalty), Vec::new()),
            large_scales: LargeScales::new(design, units, neighbours),
        }
    }

    #[inline]
    fn set(&mut self, unit: usize, log: f64) {
        self.set_scale(unit, Scale::at(log));
    }

    #[inline(always)]
    fn set_scale(&mut self, unit: usize, scale: Scale) {
        self.logs[unit] = scale.log;
        let precision = scale.variance.recip();
        self.units[unit].iter().for_each(|&j| self.precision.diagonal[j] = precision);
    }

    fn adopt(&mut self, global: Global<L>, rng: &mut Stream) {
        self.global = global;
        global.local.refresh(&mut self.global.penalty, rng);
        self.penalty = self.global.penalty;
    }

    /// Draws the hyperparameters given all variances.
    fn draw_global(&mut self, rng: &mut Stream) {
        for of_shape in self.global.moves() {
            let log_density = |step: f64| {
                let global = self.global.moved((of_shape, step));
                let own = |(columns, log): (&[usize], &f64)| Unit(global, columns.len()).log_density(*log);
                global.log_prior() + self.units.iter().zip(&self.logs).map(own).sum::<f64>()
            };
            let step = slice_step(0.0, hyperparameter_width(self.logs.len()), log_density, rng);
            self.adopt(self.global.moved((of_shape, step)), rng);
        }
    }
}

impl<L: Local> ShrinkagePrior for GlobalLocal<'_, L> {
    fn precision(&self) -> &Precision {
        &self.precision
    }

    fn update(&mut self, state: &mut State, rng: &mut Stream) {
        let global = Global::new(self.global.local, self.penalty);
        let moved = std::mem::replace(&mut self.global, global).shift - global.shift;
        for (unit, columns) in self.units.iter().enumerate() {
            let (prior, half_square) =
                (Unit(global, columns.len()), 0.5 * (norm_over(columns, &state.beta) / state.noise.sigma).powi(2));
            let at = |log: f64| {
                prior.log_density(log) - 0.5 * columns.len() as f64 * log.max(LEAST_LOG) - half_square / variance(log)
            };
            let (old, step) = (self.logs[unit] + moved, LOG_VARIANCE_WIDTH * rng.normal());
            self.set(unit, if rng.accepts(at(old + step) - at(old)) { old + step } else { old });
        }
        state.noise.draw_given(0.0, 0.5 * self.precision.form(&state.beta), rng);
        self.draw_global(rng);
    }

    fn layout(&self) -> Vec<Quantity> {
        self.global
            .moves()
            .map(|of_shape| if of_shape { Quantity::one("shape") } else { self.global.local.report(1.0).0 })
            .collect()
    }

    fn record(&mut self, _rng: &mut Stream, out: &mut [f64]) {
        let Global { local, penalty, .. } = self.global;
        let values = penalty.prior.map(|_| local.report(penalty.value).1).into_iter().chain(local.shape());
        out.iter_mut().zip(values).for_each(|(out, value)| *out = value);
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        let mut shape = self.global.local.shape();
        archive.scattered("penalty_rate", self.penalty.prior.iter_mut().map(|prior| &mut prior.rate));
        archive.scattered("shape", &mut shape);
        self.global =
            Global::new(shape.map_or(self.global.local, |shape| self.global.local.with_shape(shape)), self.penalty);
        archive.values("noncentred_step_sizes", &mut self.noncentred.widths);
        self.large_scales.jumps.schedule.archive(archive);
        archive.values("log_variances", &mut self.logs);
        (0..self.logs.len()).for_each(|unit| self.set(unit, self.logs[unit]));
    }

    fn start(&mut self, state: &mut State, rng: &mut Stream) {
        self.adopt(Global::new(self.global.local, self.penalty), rng);
        for (unit, columns) in self.units.iter().enumerate() {
            let (norm, typical) = (norm_over(columns, &state.beta) / state.noise.sigma, -self.global.shift);
            self.set(unit, if norm > 0.0 { (rng.dispersal(START_SPREAD) * norm * norm).ln() } else { typical - 4.0 });
        }
        self.draw_global(rng);
    }

    fn set_tuning(&mut self, tuning: bool) {
        self.noncentred.tuning = tuning.then_some(0.0);
    }

    fn penalties(&mut self) -> &mut [Hyperparameter] {
        std::slice::from_mut(&mut self.penalty)
    }

    fn collapsible(&mut self) -> Option<&mut dyn Collapsible> {
        Some(self)
    }
}

impl<L: Local> Collapsible for GlobalLocal<'_, L> {
    fn blocks(&self) -> &Sets {
        self.units
    }

    fn scales(&self) -> &Precision {
        &self.precision
    }

    fn redraw(&mut self, block: usize, evidence: &mut Evidence, rng: &mut Stream) {
        let columns = &self.units[block];
        let current = Scale { log: self.logs[block], variance: self.precision.diagonal[columns[0]].recip() };
        let scale = redraw_scale(&Unit(self.global, columns.len()), (current, 0.0), evidence, rng);
        if scale.log != current.log {
            self.set_scale(block, scale);
        }
    }

    fn finish(&mut self, _state: &State, rng: &mut Stream) {
        if self.tall {
            self.draw_global(rng);
        }
    }

    fn remember(&mut self) {
        self.remembered.0 = self.global;
        self.remembered.1.clone_from(&self.logs);
    }

    fn undo(&mut self) {
        (self.global, self.penalty) = (self.remembered.0, self.remembered.0.penalty);
        (0..self.logs.len()).for_each(|unit| self.set(unit, self.remembered.1[unit]));
    }

    fn may_be_dense(&self) -> bool {
        L::LIGHT_TAILED
    }

    fn schedule(&mut self) -> Option<&mut Schedule> {
        Some(&mut self.large_scales.jumps.schedule)
    }

    fn adapt(&mut self, design: &Design<'_>) {
        self.large_scales.adapt(design);
    }

    fn jump(
        &mut self,
        design: &Design<'_>,
        share: f64,
        state: &mut State,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        for &unit in self.large_scales.run((design, share), (self.global, &mut self.logs), state, rng, signal)? {
            self.units[unit].iter().for_each(|&j| self.precision.diagonal[j] = variance(self.logs[unit]).recip());
        }
        Ok(())
    }

    fn noncentred(&mut self, design: &Design<'_>, leading: usize, state: &mut State, rng: &mut Stream) -> Result<()> {
        if let Some(global) =
            self.noncentred.run((design, self.units, leading), (self.global, &mut self.logs), state, rng)?
        {
            (0..self.logs.len()).for_each(|unit| self.set(unit, self.logs[unit]));
            self.adopt(global, rng);
        }
        Ok(())
    }
}
