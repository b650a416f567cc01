//! The sampler that every shrinkage prior runs on: draw `beta` given `Q`, then let the prior update `Q`.

mod conditional;

use crate::archive::Archive;
use crate::chain::{Draw, Quantity, Sampler};
use crate::data::{Design, Form};
use crate::diagnostics::longest_autocorrelation;
use crate::error::{try_zeros, Result};
use crate::kernel::block::Block;
use crate::kernel::collapsed::Collapsed;
use crate::kernel::component_scale::{ComponentScale, Components};
use crate::kernel::coordinate::Coordinate;
use crate::kernel::noncentred_sigma::NonCentredSigma;
use crate::kernel::wide::Wide;
use crate::linalg::{dot, sum_abs};
use crate::mode::sparse_start;
use crate::plan::choice::Sweeps;
use crate::plan::costs::{Costs, Sweep};
use crate::plan::global_local::jump_share;
use crate::plan::sweeps::{
    mean_active, pins_penalties, remixes_after, resplits_after, trial_length, SweepMix, REFRESH_EVERY, TRACED,
    WIDE_TERM,
};
use crate::plan::warm_up::{is_due, spare_warm_up, DEAR};
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::{Model, State};
use crate::prior::shrinkage::ShrinkagePrior;
use crate::random::Stream;
use crate::workers::Signal;

enum Joint {
    Block(Block),
    Wide(Box<Wide>),
}

pub struct ShrinkageSampler<'a, P> {
    pub(crate) model: Model<'a>,
    pub(crate) sweeps: Sweeps,
    pub(crate) mix: SweepMix,
    iteration: usize,
    pub(crate) prior: P,
    /// Whether the prior has jumps and a partly non-centred update.
    pub(crate) noncentres: bool,
    /// The nanoseconds that the jumps and the partly non-centred update add to a sweep.
    jump_cost: f64,
    pub(crate) state: State,
    /// Built on first use, as it may hold a p by p matrix.
    joint: Option<Joint>,
    coordinate: Coordinate,
    pub(crate) collapsed: Collapsed,
    sigma: NonCentredSigma,
    rescale: ComponentScale<'a>,
    /// Whether each sweep is followed by the moves of `rescale`.
    pub(crate) rescaling: bool,
    /// What a rejected proposal goes back to.
    remembered_beta: Vec<f64>,
    remembered_penalties: Vec<Hyperparameter>,
}

impl<'a, P: ShrinkagePrior> ShrinkageSampler<'a, P> {
    pub fn new(model: Model<'a>, mut prior: P, sweeps: Sweeps) -> Self {
        Self {
            model,
            sweeps,
            mix: if sweeps == Sweeps::Coordinate { SweepMix::COORDINATE } else { SweepMix::JOINT },
            iteration: 0,
            noncentres: prior.collapsible().is_some_and(|prior| prior.schedule().is_some()),
            jump_cost: 0.0,
            prior,
            state: State::new(&model.design, model.noise),
            joint: None,
            coordinate: Coordinate::new(&model.design),
            collapsed: Collapsed::default(),
            sigma: NonCentredSigma::default(),
            rescale: ComponentScale::new(Components::default()),
            rescaling: false,
            remembered_beta: Vec::new(),
            remembered_penalties: Vec::new(),
        }
    }

    /// With the design's principal components, the penalties can move together with `beta`.
    pub fn with_components(self, components: Components<'a>) -> Self {
        Self { rescale: ComponentScale::new(components), ..self }
    }

    /// Says that every design which it is given has the model's matrix, so that its wide terms are decomposed once. A
    /// prior with jumps factors them in those anyway.
    pub fn with_fixed_matrix(mut self, fixed: bool) -> Self {
        let collapsed = fixed && self.is_collapsed() && !self.noncentres;
        if let Some(prior) = self.prior.collapsible().filter(|_| collapsed) {
            self.collapsed.decompose(&self.model.design, prior.blocks(), WIDE_TERM);
        }
        self
    }

    /// Counts the leading components at the prior's present variance, and decides whether to make the scale moves.
    fn tune_rescale(&mut self) {
        let State { beta, noise, .. } = &self.state;
        let variance = 2.0 * (sum_abs(beta) / (beta.len() as f64 * noise.sigma)).powi(2);
        self.rescale.split_at(variance.recip());
        let pinned = pins_penalties(self.rescale.leading, beta.len());
        self.rescaling =
            pinned && self.rescale.is_available() && Hyperparameter::factor_prior(self.prior.penalties()).is_some();
    }

    fn draw_rescaled(&mut self, rng: &mut Stream) {
        let Some(hyperprior) = Hyperparameter::factor_prior(self.prior.penalties()) else { return };
        let energy = |beta: &[f64], multiple: f64| self.prior.energy(beta, multiple);
        let factor = self.rescale.draw(&self.model.design, hyperprior, energy, &mut self.state, rng);
        self.prior.penalties().iter_mut().for_each(|penalty| penalty.value *= factor);
    }

    pub(crate) fn run(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        signal.in_time(0..iterations).try_for_each(|_| signal.check().and_then(|()| self.step(rng, signal)))
    }

    /// Draws `beta` and `sigma` under `given`, or else under the prior's precision.
    pub(crate) fn draw_jointly(
        &mut self,
        design: &Design<'_>,
        given: Option<&Precision>,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<()> {
        let joint = match &mut self.joint {
            Some(joint) => joint,
            none if design.form == Form::Gram => none.insert(Joint::Block(Block::new(design)?)),
            none => none.insert(Joint::Wide(Box::new(Wide::new(design)?))),
        };
        let hyperprior = Hyperparameter::factor_prior(self.prior.penalties()).filter(|_| given.is_none());
        let precision = given.unwrap_or(self.prior.precision());
        match joint {
            Joint::Block(block) => block.draw(design, precision, &mut self.state, rng),
            Joint::Wide(wide) => {
                let factor = wide.draw(design, precision, hyperprior, &mut self.state, rng, signal)?;
                self.prior.penalties().iter_mut().for_each(|penalty| penalty.value *= factor);
                Ok(())
            }
        }
    }

    /// By default a ridge draw at a random strength or, for a sparse prior with few rows, a lasso fit at a random penalty.
    fn initialise(&mut self, from: Option<&[f64]>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let design = self.model.design;
        let crowding = design.columns() as f64 / design.df;
        if from.is_some() || self.prior.collapsible().is_some() && crowding > 0.5 {
            self.state.beta = sparse_start(from, &design, &[], rng, signal)?;
            self.state.refresh(&design);
            self.state.noise.draw_marginal(self.state.noise.rss, rng);
        } else {
            let strength = rng.dispersal(10.0) * crowding.max(1.0) / design.df;
            let ridge =
                Precision { diagonal: design.diagonal.iter().map(|gram| gram * strength).collect(), links: Vec::new() };
            self.draw_jointly(&design, Some(&ridge), rng, signal)?;
            self.state.refresh(&design);
        }
        let guess = design.columns() as f64 * self.state.noise.sigma / sum_abs(&self.state.beta);
        self.prior.penalties().iter_mut().for_each(|penalty| penalty.start_near(guess, rng));
        self.prior.start(&mut self.state, rng);
        Ok(())
    }

    pub(crate) fn is_collapsed(&mut self) -> bool {
        self.sweeps == Sweeps::Collapsed && self.prior.collapsible().is_some()
    }

    /// Runs collapsed iterations, and suits the mix to the mean size of the active set.
    fn tune_collapsed(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let mut active = self.active();
        for done in signal.in_time(0..=iterations) {
            if remixes_after(done) {
                self.mix_collapsed(active);
            }
            if done < 2 || is_due(done, iterations) {
                self.adapt();
            }
            self.run(usize::from(done < iterations), rng, signal)?;
            active = mean_active(active, self.active(), done);
        }
        Ok(())
    }

    pub(crate) fn active(&self) -> f64 {
        self.collapsed.active_count(&self.model.design, self.prior.precision()) as f64
    }

    pub(crate) fn mix_collapsed(&mut self, active: f64) {
        let (design, dense) = (&self.model.design, self.prior.collapsible().is_some_and(|prior| prior.may_be_dense()));
        let (costs, active) = (Costs::new(design), if dense { design.columns() as f64 } else { active });
        self.mix =
            if self.noncentres { SweepMix::noncentred(&costs, active) } else { SweepMix::collapsed(&costs, active) };
    }

    /// Tries coordinate sweeps alone, and adds joint draws if they mix badly.
    fn tune_mix(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let costs = Costs::new(&self.model.design);
        self.mix = SweepMix::mixed(&costs);
        let Some(length) = trial_length(iterations) else {
            // Without a trial, the sweeps are taken to mix badly.
            self.mix = SweepMix::after_trial(&costs, f64::INFINITY);
            return self.run_rescaling(iterations, rng, signal);
        };
        self.run_rescaling(iterations - length, rng, signal)?;
        self.mix = SweepMix::COORDINATE;
        let rows = self.model.design.form != Form::Gram;
        let spacing = if rows { self.state.beta.len().div_ceil(TRACED) } else { 1 };
        let mut traces = try_zeros(length * (self.state.beta.len().div_ceil(spacing) + usize::from(rows)))?;
        for iteration in signal.in_time(0..length) {
            self.run(1, rng, signal)?;
            let traced = self.state.beta.iter().step_by(spacing).copied().chain([self.state.noise.sigma.ln()]);
            traces[iteration..].iter_mut().step_by(length).zip(traced).for_each(|(out, value)| *out = value);
        }
        let slowest = if signal.must_hurry() { f64::INFINITY } else { longest_autocorrelation(&traces, length) };
        self.mix = SweepMix::after_trial(&costs, slowest);
        Ok(())
    }

    fn run_rescaling(&mut self, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        for done in signal.in_time(0..iterations) {
            if resplits_after(done) {
                self.tune_rescale();
            }
            self.run(1, rng, signal)?;
        }
        Ok(())
    }

    /// The multiple of the prior's scheduled jumps that suits the cost of the other moves, or 0. It also sets
    /// `jump_cost`.
    ///
    /// It follows the sizes that warm-up fixed, and not the current active set, which the jumps change.
    pub(crate) fn jump_share(&mut self) -> f64 {
        let (design, schedule) = (&self.model.design, self.prior.collapsible().and_then(|prior| prior.schedule()));
        let (Some(schedule), Some(active)) = (schedule, self.mix.active()) else { return 0.0 };
        let (costs, own) = (Costs::new(design), schedule.cost(design, schedule.columns as usize));
        // Adaptive scan weights lengthen an iteration, and take nothing from the other terms.
        let plain = own / schedule.relative_length();
        let share = jump_share(costs.iteration(self.mix) + costs.noncentred(active), plain);
        self.jump_cost = share * own + costs.noncentred(active);
        share
    }

    /// One iteration of the mix, from a current residual. Returns whether it was a joint draw.
    pub(crate) fn advance(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<bool> {
        self.iteration += 1;
        let joint = self.iteration.checked_rem(self.mix.joint_every) == Some(0);
        if joint {
            self.draw_jointly(design, None, rng, signal)?;
            self.prior.update(&mut self.state, rng);
        } else {
            self.sweep(design, rng, signal)?;
        }
        Ok(joint)
    }

    fn sweep(&mut self, design: &Design<'_>, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let share = self.jump_share();
        let state = &mut self.state;
        match (self.mix.sweep, self.prior.collapsible()) {
            (Sweep::Collapsed { stride, active }, Some(prior)) => {
                if stride != 1 {
                    let blocks = 0..prior.blocks().len();
                    self.collapsed.sweep(design, prior, blocks, state, rng);
                }
                if stride != 0 {
                    let blocks = (rng.index(stride)..prior.blocks().len()).step_by(stride);
                    self.collapsed.sweep_integrated(design, prior, blocks, state, rng, signal)?;
                }
                if self.noncentres {
                    prior.jump(design, share, state, rng, signal)?;
                    prior.noncentred(design, Costs::new(design).leading(active), state, rng)?;
                }
                self.sigma.draw(design, prior.scales(), state, rng);
                prior.finish(state, rng);
            }
            (sweep, _) => {
                let alpha = if let Sweep::Coordinate { alpha } = sweep { alpha } else { 0.0 };
                self.coordinate.sweep(design, self.prior.precision(), alpha, state, rng)?;
                if self.rescaling {
                    self.draw_rescaled(rng);
                }
                self.prior.update(&mut self.state, rng);
            }
        }
        Ok(())
    }
}

impl<P: ShrinkagePrior> Sampler for ShrinkageSampler<'_, P> {
    fn start(&mut self, from: Option<&[f64]>, iterations: usize, rng: &mut Stream, signal: &Signal) -> Result<()> {
        self.initialise(from, rng, signal)?;
        self.prior.set_tuning(true);
        let dear = self.noncentres || Costs::new(&self.model.design).iteration(SweepMix::COORDINATE) > DEAR;
        let iterations = if dear { spare_warm_up(iterations) } else { iterations };
        if self.is_collapsed() {
            self.tune_collapsed(iterations, rng, signal)?;
        } else if self.sweeps == Sweeps::Mixed && SweepMix::sweeps_may_pay(&Costs::new(&self.model.design)) {
            self.tune_mix(iterations, rng, signal)?;
        } else {
            self.run(iterations, rng, signal)?;
        }
        self.prior.set_tuning(false);
        Ok(())
    }

    fn adapt(&mut self) {
        self.prior.collapsible().into_iter().for_each(|prior| prior.adapt(&self.model.design));
    }

    fn set_scan_weights(&mut self, terms: &[usize]) {
        if let Some(schedule) = self.prior.collapsible().and_then(|prior| prior.schedule()) {
            schedule.set_scan_weights(terms);
        }
    }

    fn step(&mut self, rng: &mut Stream, signal: &Signal) -> Result<()> {
        let joint = self.advance(&{ self.model.design }, rng, signal)?;
        if self.mix.reads_residual(self.model.design.form)
            && (joint || self.rescaling || self.iteration % REFRESH_EVERY == 0)
        {
            self.state.refresh(&self.model.design);
        }
        Ok(())
    }

    fn layout(&mut self) -> Vec<Quantity> {
        let sigma2 = self.state.noise.quantity();
        [Quantity::FLAT, Quantity::BETA].into_iter().chain(sigma2).chain(self.prior.layout()).collect()
    }

    fn record(&mut self, rng: &mut Stream, draw: Draw<'_>) -> Result<()> {
        let (recovery, State { beta, noise, .. }) = (&self.model.recovery, &self.state);
        let (flat, rest) = draw.dense.split_at_mut(recovery.flat());
        let (coefficients, rest) = rest.split_at_mut(beta.len());
        let (variance, hyperparameters) = rest.split_at_mut(usize::from(noise.recorded));
        coefficients.copy_from_slice(beta);
        recovery.to_user(0..beta.len(), coefficients);
        recovery.draw_flat(|slopes| dot(slopes, coefficients), noise.sigma, rng, flat);
        variance.fill(recovery.variance(noise.sigma));
        self.prior.record(rng, hyperparameters);
        Ok(())
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.mix.archive(archive);
        archive.count("iteration", &mut self.iteration);
        archive.values("beta", &mut self.state.beta);
        archive.values("residual", &mut self.state.residual);
        archive.value("sigma", &mut self.state.noise.sigma);
        archive.scattered("penalties", self.prior.penalties().iter_mut().map(|penalty| &mut penalty.value));
        self.prior.archive(archive);
        archive.flag("rescaling", &mut self.rescaling);
        archive.count("leading_components", &mut self.rescale.leading);
        // The cost steers the steps under another likelihood, so a loaded chain must know it too.
        self.jump_share();
    }

    fn cost(&self) -> f64 {
        let costs = Costs::new(&self.model.design);
        costs.iteration(self.mix)
            + self.jump_cost
            + Costs::in_spectrum(self.collapsed.decomposed_count(), self.mix.active().unwrap_or(0.0))
            + if self.rescaling { costs.component_scale(self.rescale.leading) } else { 0.0 }
    }

    fn method(&self) -> String {
        let jumps = if self.jump_cost > 0.0 { ", with jumps" } else { "" };
        self.mix.describe(self.model.design.form) + jumps
    }
}
