//! Shrinkage priors. Each supplies the precision `Q` of `beta / sigma` and updates its own scales.

use crate::archive::Archive;
use crate::chain::Quantity;
use crate::data::Design;
use crate::error::Result;
use crate::partition::Sets;
use crate::plan::schedule::Schedule;
use crate::prior::evidence::Evidence;
use crate::prior::hyperparameter::Hyperparameter;
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::Stream;
use crate::workers::Signal;

/// The first five methods are all that a new prior needs.
pub trait ShrinkagePrior {
    fn precision(&self) -> &Precision;

    /// Draws the hyperparameters and scales given `beta`. It must also draw sigma, through `state.noise`.
    fn update(&mut self, state: &mut State, rng: &mut Stream);

    /// The hyperparameters that are sampled.
    fn layout(&self) -> Vec<Quantity>;

    /// Writes the sampled hyperparameters, in the order of `layout`.
    fn record(&mut self, rng: &mut Stream, out: &mut [f64]);

    /// Saves or restores the scales, and any hyperparameters that are not among `penalties`.
    fn archive(&mut self, archive: &mut Archive<'_>);

    /// Fits the scales to a starting `beta`.
    fn start(&mut self, state: &mut State, rng: &mut Stream) {
        self.update(state, rng);
    }

    /// Says whether the updates that follow may adapt.
    fn set_tuning(&mut self, _tuning: bool) {}

    /// The penalties that all coefficients share, such that multiplying each by `f` turns `Q` into `f^2 Q`. The sampler
    /// starts them apart, saves them, and draws `f` on the wide path, after which `update` must draw new scales.
    fn penalties(&mut self) -> &mut [Hyperparameter] {
        &mut []
    }

    /// Minus the log density at `multiple * beta`, with `sigma = 1` and the scales integrated out, but for the
    /// normaliser. A prior with `penalties` gives it, so that they can move with `beta` when p is near or above n.
    fn energy(&self, _beta: &[f64], _multiple: f64) -> f64 {
        f64::NAN
    }

    fn collapsible(&mut self) -> Option<&mut dyn Collapsible> {
        None
    }
}

/// A prior with a diagonal `Q` whose scales can be drawn block by block.
pub trait Collapsible {
    /// A partition of the columns.
    fn blocks(&self) -> &Sets;

    fn scales(&self) -> &Precision;

    /// Updates the scale of a block given the evidence on it. It may change `Q` on that block only, where `Q`
    /// must be constant.
    fn redraw(&mut self, block: usize, evidence: &mut Evidence, rng: &mut Stream);

    /// Updates whatever `redraw` cannot.
    fn finish(&mut self, state: &State, rng: &mut Stream);

    /// Remembers the scales and hyperparameters, before a proposal changes them.
    fn remember(&mut self);

    /// Restores what `remember` saved.
    fn undo(&mut self);

    /// For the adaptive lasso: the derivative of the log marginal likelihood in the log of its rate, and the number of
    /// units that the data determine, from the visits since the last call. There are none before the first.
    fn take_rate_score(&mut self) -> Option<(f64, f64)> {
        None
    }

    /// Gives the adaptive lasso's hyperprior another rate.
    fn set_rate(&mut self, _rate: f64) {}

    /// Whether a chain may come to have all coefficients active, whatever warm-up has seen.
    fn may_be_dense(&self) -> bool {
        false
    }

    /// The schedule of `jump`. Only a prior that has `jump` and `noncentred` has one.
    fn schedule(&mut self) -> Option<&mut Schedule> {
        None
    }

    /// Tunes the schedule of `jump` to the moves so far.
    fn adapt(&mut self, _design: &Design<'_>) {}

    /// Makes this share of an iteration's moves among the large scales. It reads and updates the residual.
    fn jump(
        &mut self,
        _design: &Design<'_>,
        _share: f64,
        _state: &mut State,
        _rng: &mut Stream,
        _signal: &Signal,
    ) -> Result<()> {
        Ok(())
    }

    /// The partly non-centred update: a reversible step on the hyperparameters that integrates out about `leading`
    /// coefficients and rescales the others. It leaves the residual current.
    fn noncentred(
        &mut self,
        _design: &Design<'_>,
        _leading: usize,
        _state: &mut State,
        _rng: &mut Stream,
    ) -> Result<()> {
        Ok(())
    }
}
