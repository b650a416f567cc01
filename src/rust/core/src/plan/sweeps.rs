//! Which draws an iteration makes. The choice comes from the warm-up draws and a cost formula, never a clock.

use crate::archive::Archive;
use crate::data::Form;
use crate::plan::costs::{Costs, Sweep};

/// Sweeps between recomputations of the residual, which clear its rounding at under 1% of their cost.
pub const REFRESH_EVERY: usize = 128;

/// A coefficient is active while its prior precision is below this multiple of `G_jj`, so that the data move it.
pub const ACTIVE_PRECISION: f64 = 2.0;

/// A term with more columns than this is *wide*: the cube of their number then outweighs the rest of a move.
pub const WIDE_TERM: usize = 40;

/// The independence steps on the scale of a wide term at each visit. They are cheap beside the visit, and about one in
/// ten is accepted, as so many coefficients leave the scale little room.
pub const WIDE_SCALE_STEPS: usize = 12;

/// The slice steps on the penalties in a wide draw. Each costs O(n) beside the draw's O(n^2 p).
pub const WIDE_SLICE_STEPS: usize = 2;

/// Where the design has a normal slab, this share of the wide draws also move the penalties, and need a test for the
/// slab. The others need none, so the chain moves even if those fail.
pub const WIDE_PENALTY_SHARE: f64 = 0.8;

/// Over-relaxation of coordinate sweeps. The worse they mix the more it helps, but near -1 the squares of the
/// coefficients stop moving.
const MILD_ALPHA: f64 = -0.4;
const DEFAULT_ALPHA: f64 = -0.5;
const STRONG_ALPHA: f64 = -0.7;
/// Sweeps whose longest autocorrelation time is below this get the mild over-relaxation.
const FAST_MIXING: f64 = 4.0;

/// The shortest trial of coordinate sweeps that can measure an autocorrelation time, and the longest that is needed.
const TRIAL: (usize, usize) = (100, 400);
/// On rows, where a column is like any other, the trial follows this many coefficients, and sigma.
pub const TRACED: usize = 200;
/// A trial cannot measure a longer autocorrelation time than this, on `G` and on rows. One beyond it counts as
/// unbounded.
const LONGEST_MEASURED: (f64, f64) = (25.0, 18.0);
/// Joint draws are added once the sweeps' autocorrelation time is this many times the sweeps that one of them costs.
const JOINT_GAIN: f64 = 3.0;
/// On rows joint draws then do nearly all the mixing, and get this many times the time of the sweeps.
const WIDE_TIME: usize = 10;
/// Under a Gaussian surrogate joint draws get this many times the time of the sweeps, as each move also pays for a
/// test.
const TESTED_JOINT_TIME: f64 = 8.0;

/// Integrating out the active set may cost this many plain collapsed sweeps, each with this many nanoseconds to spare
/// so that small problems always get it.
const INTEGRATED_TIME: f64 = 3.0;
const SPARE_TIME: f64 = 50_000.0;
/// A global-local prior needs joint draws beyond this many active coefficients for each that is integrated out.
const ACTIVE_PER_LEADING: f64 = 1.5;

/// The length of the trial of coordinate sweeps at the end of a warm-up, if that has room for one.
pub fn trial_length(iterations: usize) -> Option<usize> {
    Some((iterations * 3 / 4).min(TRIAL.1)).filter(|length| *length >= TRIAL.0)
}

/// Whether the prior determines enough of the components, over a third, for the coefficients to pin the penalties.
pub fn pins_penalties(leading: usize, columns: usize) -> bool {
    3 * leading < 2 * columns
}

/// Whether warm-up counts the leading components again: soon after the start, and then as the penalties settle.
pub fn resplits_after(done: usize) -> bool {
    done % 50 == 10
}

/// Whether warm-up chooses the collapsed sweeps again: often at first, when the active set changes fast.
pub fn remixes_after(done: usize) -> bool {
    done.is_power_of_two() || done % 32 == 0
}

/// Updates a running mean of the size of the active set, which favours late iterations and so forgets the start.
pub fn mean_active(mean: f64, active: f64, done: usize) -> f64 {
    mean + (active - mean) / (1.0 + 0.25 * done as f64)
}

/// Every `joint_every`-th iteration is a joint draw, where 0 is never. The others are sweeps.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct SweepMix {
    pub sweep: Sweep,
    pub joint_every: usize,
}

impl SweepMix {
    pub const JOINT: Self = Self { sweep: Sweep::Coordinate { alpha: DEFAULT_ALPHA }, joint_every: 1 };
    pub const COORDINATE: Self = Self { joint_every: 0, ..Self::JOINT };

    /// Whether sweeps are cheap enough to be worth a trial.
    pub fn sweeps_may_pay(costs: &Costs) -> bool {
        costs.even_mix(Self::COORDINATE.sweep) > 2
    }

    /// Joint draws and sweeps share the time.
    pub fn mixed(costs: &Costs) -> Self {
        let sweep = Sweep::Coordinate { alpha: STRONG_ALPHA };
        Self { sweep, joint_every: costs.even_mix(sweep) }
    }

    /// For iterations under a Gaussian surrogate, each of which ends in a test that costs `overhead`.
    pub fn tested(costs: &Costs, overhead: f64) -> Self {
        let joint_every =
            (costs.joint() / (TESTED_JOINT_TIME * (costs.iteration(Self::COORDINATE) + overhead))).ceil() as usize;
        Self { joint_every, ..Self::JOINT }
    }

    /// For sweeps alone, whose slowest parameter had the autocorrelation time `slowest`.
    ///
    /// On rows a chain can later meet a small sigma, where sweeps cannot leave `X beta = y`. So some joint draws stay.
    pub fn after_trial(costs: &Costs, slowest: f64) -> Self {
        let alpha = if slowest < FAST_MIXING { MILD_ALPHA } else { STRONG_ALPHA };
        let (mixed, sweep) = (Self::mixed(costs), Sweep::Coordinate { alpha });
        let longest = if costs.form == Form::Gram { LONGEST_MEASURED.0 } else { LONGEST_MEASURED.1 };
        let needs_joint = slowest > (JOINT_GAIN * mixed.joint_every as f64).min(longest);
        match costs.form {
            Form::Gram if needs_joint => mixed,
            Form::Gram => Self { sweep, joint_every: 0 },
            _ if needs_joint => Self { joint_every: (mixed.joint_every / WIDE_TIME).max(2), ..mixed },
            _ if !costs.rescaling_pays() => mixed,
            _ => Self { sweep, joint_every: 2 * mixed.joint_every },
        }
    }

    /// For a collapsible prior with about `active` active coefficients.
    pub fn collapsed(costs: &Costs, active: f64) -> Self {
        let plain = Sweep::Collapsed { stride: 0, active };
        let budget = costs.sweep(plain) + SPARE_TIME;
        let stride = match costs.sweep(Sweep::Collapsed { stride: 1, active }) / budget {
            ratio if ratio < INTEGRATED_TIME => 1,
            ratio => ratio as usize,
        };
        let sweep = Sweep::Collapsed { stride, active };
        if costs.sweep(sweep) < INTEGRATED_TIME * budget + 0.5 * costs.joint() {
            Self { sweep, joint_every: 0 }
        } else {
            Self { sweep: plain, joint_every: costs.even_mix(plain).max(2) }
        }
    }

    /// For a global-local prior. Joint draws stay where the data determine far more coefficients than the partly
    /// non-centred update integrates out.
    pub fn noncentred(costs: &Costs, active: f64) -> Self {
        let sweep = Sweep::Collapsed { stride: 0, active };
        let spacing = 2.0 + costs.joint() / (costs.sweep(sweep) + costs.noncentred(active));
        let needed = costs.tall && active > ACTIVE_PER_LEADING * costs.leading(active) as f64;
        Self { sweep, joint_every: if needed { spacing as usize } else { 0 } }
    }

    /// The expected size of the active set, if the sweeps are collapsed.
    pub fn active(&self) -> Option<f64> {
        match self.sweep {
            Sweep::Collapsed { active, .. } => Some(active),
            Sweep::Coordinate { .. } => None,
        }
    }

    /// The spacing of the blocks at which a collapsed sweep integrates out the active set.
    pub fn stride(&self) -> usize {
        match self.sweep {
            Sweep::Collapsed { stride, .. } => stride,
            Sweep::Coordinate { .. } => 1,
        }
    }

    pub fn reads_residual(&self, form: Form) -> bool {
        self.joint_every != 1 && (form != Form::Gram || matches!(self.sweep, Sweep::Collapsed { .. }))
    }

    pub fn describe(&self, form: Form) -> String {
        let joint = if form == Form::Gram { "block" } else { "wide" };
        let sweep = if matches!(self.sweep, Sweep::Coordinate { .. }) { "coordinate" } else { "collapsed" };
        match self.joint_every {
            0 => sweep.to_owned(),
            1 => joint.to_owned(),
            _ => format!("{sweep} and {joint}"),
        }
    }

    pub fn archive(&mut self, archive: &mut Archive<'_>) {
        let mut fields = match self.sweep {
            Sweep::Coordinate { alpha } => [0.0, alpha, 0.0],
            Sweep::Collapsed { stride, active } => [1.0, stride as f64, active],
        };
        archive.values("sweep", &mut fields);
        archive.count("joint_every", &mut self.joint_every);
        self.sweep = match fields {
            [0.0, alpha, _] => Sweep::Coordinate { alpha },
            [_, stride, active] => Sweep::Collapsed { stride: stride as usize, active },
        };
    }
}

impl Costs {
    /// A whole iteration, with the prior's update.
    pub fn iteration(&self, mix: SweepMix) -> f64 {
        let joint_share = if mix.joint_every == 0 { 0.0 } else { (mix.joint_every as f64).recip() };
        200.0 + 10.0 * self.columns + joint_share * self.joint() + (1.0 - joint_share) * self.sweep(mix.sweep)
    }

    /// The spacing at which joint draws take as long as the sweeps between them.
    fn even_mix(&self, sweep: Sweep) -> usize {
        let sweeps_only = SweepMix { sweep, joint_every: 0 };
        (self.joint() / self.iteration(sweeps_only)).ceil() as usize
    }
}
