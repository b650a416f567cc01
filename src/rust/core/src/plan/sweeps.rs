//! Which draws an iteration makes. The choice comes from the warm-up draws and a cost formula, never a clock.

use crate::archive::Archive;
use crate::data::Form;
use crate::plan::costs::{Costs, Sweep};

/// Every `joint_every`-th iteration is a joint draw, where 0 is never. The others are sweeps.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct SweepMix {
    pub sweep: Sweep,
    pub joint_every: usize,
}

impl SweepMix {
    pub const JOINT: Self = Self { sweep: Sweep::Coordinate { alpha: -0.5 }, joint_every: 1 };
    pub const COORDINATE: Self = Self { joint_every: 0, ..Self::JOINT };

    /// Whether sweeps are cheap enough to be worth a trial.
    pub fn sweeps_may_pay(costs: &Costs) -> bool {
        costs.even_mix(Self::COORDINATE.sweep) > 2
    }

    /// Joint draws and sweeps share the time.
    pub fn mixed(costs: &Costs) -> Self {
        let sweep = Sweep::Coordinate { alpha: -0.7 };
        Self { sweep, joint_every: costs.even_mix(sweep) }
    }

    /// For iterations that each end in a test which costs `overhead`.
    pub fn tested(costs: &Costs, overhead: f64) -> Self {
        let joint_every = (costs.joint() / (8.0 * (costs.iteration(Self::COORDINATE) + overhead))).ceil() as usize;
        Self { joint_every, ..Self::JOINT }
    }

    /// For sweeps alone, whose slowest parameter had the autocorrelation time `slowest`.
    ///
    /// On rows a chain can later meet a small sigma, where sweeps cannot leave `X beta = y`. So some joint draws stay.
    pub fn after_trial(costs: &Costs, slowest: f64) -> Self {
        let (mixed, sweep) = (Self::mixed(costs), Sweep::Coordinate { alpha: if slowest < 4.0 { -0.4 } else { -0.7 } });
        // A short trial cannot measure a long time, so beyond `longest` it is taken to be unbounded.
        let longest = if costs.form == Form::Gram { 25.0 } else { 18.0 };
        let needs_joint = slowest > (3.0 * mixed.joint_every as f64).min(longest);
        match costs.form {
            Form::Gram if needs_joint => mixed,
            Form::Gram => Self { sweep, joint_every: 0 },
            // The joint draws then do nearly all the mixing, and rescaling makes a sweep dearer than its formula.
            _ if needs_joint => Self { joint_every: (mixed.joint_every / 10).max(2), ..mixed },
            _ if !costs.rescaling_pays() => mixed,
            _ => Self { sweep, joint_every: 2 * mixed.joint_every },
        }
    }

    /// For a collapsible prior with about `active` active coefficients.
    pub fn collapsed(costs: &Costs, active: f64) -> Self {
        let plain = Sweep::Collapsed { stride: 0, active };
        let budget = costs.sweep(plain) + 50_000.0;
        let stride = match costs.sweep(Sweep::Collapsed { stride: 1, active }) / budget {
            ratio if ratio < 3.0 => 1,
            ratio => ratio as usize,
        };
        let sweep = Sweep::Collapsed { stride, active };
        if costs.sweep(sweep) < 3.0 * budget + 0.5 * costs.joint() {
            Self { sweep, joint_every: 0 }
        } else {
            Self { sweep: plain, joint_every: costs.even_mix(plain).max(2) }
        }
    }

    /// For one with jumps and a flow. Joint draws stay where the data determine far more coefficients than those reach.
    pub fn noncentred(costs: &Costs, active: f64) -> Self {
        let sweep = Sweep::Collapsed { stride: 0, active };
        let spacing = 2.0 + costs.joint() / (costs.sweep(sweep) + costs.noncentred(active));
        let needed = costs.tall && active > 1.5 * costs.leading(active) as f64;
        Self { sweep, joint_every: if needed { spacing as usize } else { 0 } }
    }

    /// The expected size of the active set, if the sweeps are collapsed.
    pub fn active(&self) -> Option<f64> {
        match self.sweep {
            Sweep::Collapsed { active, .. } => Some(active),
            Sweep::Coordinate { .. } => None,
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
