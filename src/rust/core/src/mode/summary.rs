//! One sparse solve per draw, and one each at the median and the mean of the penalties.

use super::{FaceSolver, Fusion, Groups, LassoSolver, Solver};
use crate::data::Design;
use crate::error::Result;
use crate::linalg::axpy;
use crate::partition::Sets;
use crate::selection::Tally;
use crate::workers::{split_range, Signal, Workers};

/// The draws are solved in this many parts, whatever the number of cores, so that the sums never change.
const PARTS: usize = 4;

#[derive(Clone, Copy)]
pub enum Shape<'a> {
    /// One penalty for all units, or one each.
    Units(&'a Sets),
    /// With the length of a chain.
    Fused(usize),
    ElasticNet,
}

impl<'a> Shape<'a> {
    fn solver(self, design: &Design<'_>) -> Result<Box<dyn Solver + 'a>> {
        Ok(match self {
            Self::Units(units) if !units.is_identity() => {
                Box::new(FaceSolver::new(design, Groups::new(units, design.columns()))?)
            }
            Self::Fused(length) => Box::new(FaceSolver::new(design, Fusion::new(length))?),
            _ => Box::new(LassoSolver::new(design)),
        })
    }
}

/// One penalty across the draws: `values`, or a single value, times sigma if `scaled`.
#[derive(Clone, Copy)]
pub struct Penalty<'a> {
    pub values: &'a [f64],
    pub scaled: bool,
}

/// Penalties of the units that each draw lists. Any other unit's is too large for it to enter.
#[derive(Clone, Copy)]
pub struct ListedPenalties<'a> {
    pub columns: &'a Sets,
    /// One for each of those columns.
    pub values: &'a [f64],
}

pub struct Penalties<'a> {
    pub shape: Shape<'a>,
    /// Empty if they are `listed`.
    pub penalties: Vec<Penalty<'a>>,
    pub listed: Option<ListedPenalties<'a>>,
    /// One per draw.
    pub sigmas: &'a [f64],
}

/// Turns a least squares solver into one for another likelihood, whose solves are so dear that only some draws get one.
#[derive(Clone, Copy)]
pub struct Adapter<'a> {
    /// Wraps a solver. The second argument asks for full precision.
    pub wrap: &'a (dyn Fn(Box<dyn Solver + 'a>, bool) -> Box<dyn Solver + 'a> + Sync),
    pub solves: usize,
}

/// Each estimate has the coefficients, and then [`Solver::flat`].
#[derive(Default)]
pub struct ModeSummary {
    /// The mean of the solves.
    pub average: Vec<f64>,
    pub at_median: Vec<f64>,
    pub at_mean: Vec<f64>,
    pub models: Tally,
    /// Solves that stopped short of the optimality conditions.
    pub unconverged: usize,
}

impl Penalties<'_> {
    #[inline]
    fn value(&self, index: usize, draw: usize) -> f64 {
        let Penalty { values, scaled } = self.penalties[index];
        values[draw.min(values.len() - 1)] * if scaled { self.sigmas[draw] } else { 1.0 }
    }

    /// Whether all penalties rise and fall together.
    fn is_one_ray(&self) -> bool {
        let is_fixed = |penalty: &Penalty<'_>| penalty.values.len() == 1 && penalty.scaled;
        self.listed.is_none() && (self.penalties.len() == 1 || self.penalties.iter().all(is_fixed))
    }

    /// An order in which neighbours have similar solutions: by size, snaking through a second penalty.
    fn order(&self, count: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..count).map(|index| index * self.sigmas.len() / count).collect();
        let sort = |draws: &mut [usize], index: usize, sign: f64| {
            let mut keyed: Vec<(f64, usize)> =
                draws.iter().map(|&draw| (sign * self.value(index, draw), draw)).collect();
            keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            draws.iter_mut().zip(keyed).for_each(|(draw, (_, sorted))| *draw = sorted);
        };
        if self.is_one_ray() || self.penalties.len() == 2 {
            sort(&mut order, 0, -1.0);
        }
        if !self.is_one_ray() && self.penalties.len() == 2 {
            let strip = order.len().isqrt();
            order.chunks_mut(strip).zip([1.0, -1.0].into_iter().cycle()).for_each(|(draws, sign)| sort(draws, 1, sign));
        }
        order
    }

    /// The median and the mean of each penalty.
    fn centres(&self, term_of: &[usize], signal: &Signal) -> Result<Vec<[f64; 2]>> {
        let count = self.sigmas.len();
        let Some(ListedPenalties { columns, values }) = self.listed else {
            let own = |index: usize| centres(&mut (0..count).map(|draw| self.value(index, draw)).collect(), count);
            return (0..self.penalties.len()).map(|index| signal.check().map(|()| own(index))).collect();
        };
        let mut by_column = vec![Vec::new(); term_of.len()];
        for (draw, sigma) in self.sigmas.iter().enumerate() {
            columns[draw]
                .iter()
                .zip(&values[columns.span(draw)])
                .for_each(|(&j, value)| by_column[j].push(value * sigma));
        }
        let mut by_term = vec![[0.0; 2]; term_of.iter().max().map_or(0, |last| last + 1)];
        by_column.iter_mut().zip(term_of).for_each(|(values, &term)| by_term[term] = centres(values, count));
        Ok(by_term)
    }
}

/// The median and the mean of `count` values, of which those that are missing are infinite.
fn centres(values: &mut Vec<f64>, count: usize) -> [f64; 2] {
    if 2 * values.len() <= count {
        return [f64::INFINITY; 2];
    }
    values.resize(count, f64::INFINITY);
    let mean = values.iter().sum::<f64>() / count as f64;
    let (below, upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    let lower = if count % 2 == 0 { below.iter().copied().fold(0.0, f64::max) } else { *upper };
    [0.5 * (lower + *upper), mean]
}

/// `term_of` maps each column to its term.
pub fn summarise<'a>(
    design: Design<'a>,
    penalties: &Penalties<'a>,
    (term_of, adapter): (&[usize], Option<Adapter<'a>>),
    workers: &Workers,
) -> Result<ModeSummary> {
    let order = penalties.order(adapter.map_or(usize::MAX, |adapter| adapter.solves).min(penalties.sigmas.len()));
    let parts = split_range(order.len(), PARTS).into_iter().map(Some).chain([None]);
    let parts = workers.map(parts, |part, signal| {
        let mut solver = penalties.shape.solver(&design)?;
        if let Some(adapter) = adapter {
            solver = (adapter.wrap)(solver, part.is_none());
        }
        let mut walker = Walker::new((design, solver, adapter.is_none()), penalties, term_of, signal);
        match part {
            Some(range) => walker.walk(&order[range])?,
            None => walker.solve_at_centres()?,
        }
        Ok(walker.summary)
    })?;
    let mut total = ModeSummary { average: vec![0.0; parts[0].average.len()], ..Default::default() };
    for part in parts {
        axpy(&mut total.average, (order.len() as f64).recip(), &part.average);
        total.at_median.extend(part.at_median);
        total.at_mean.extend(part.at_mean);
        total.models.merge(part.models);
        total.unconverged += part.unconverged;
    }
    Ok(total)
}

struct Walker<'a> {
    design: Design<'a>,
    penalties: &'a Penalties<'a>,
    term_of: &'a [usize],
    signal: &'a Signal,
    solver: Box<dyn Solver + 'a>,
    /// The solver's penalties, and for each the index of the penalty that it copies.
    current: Vec<f64>,
    sources: Vec<usize>,
    /// For each unit, a penalty at which it cannot enter.
    ceilings: Vec<f64>,
    /// Whether the solution is piecewise linear along the sorted draws.
    linear: bool,
    warm: bool,
    terms: Vec<usize>,
    summary: ModeSummary,
}

impl<'a> Walker<'a> {
    fn new(
        (design, solver, quadratic): (Design<'a>, Box<dyn Solver + 'a>, bool),
        penalties: &'a Penalties<'a>,
        term_of: &'a [usize],
        signal: &'a Signal,
    ) -> Self {
        let (p, last) = (design.columns(), penalties.penalties.len().wrapping_sub(1));
        let each = |count: usize| (0..count).map(|index| index.min(last)).collect::<Vec<_>>();
        let (sources, lasso) = match penalties.shape {
            Shape::Units(units) => (each(units.len()), units.is_identity()),
            Shape::Fused(_) => (each(2), false),
            Shape::ElasticNet => ((0..=p).map(|j| j / p).collect(), false),
        };
        let margin = if quadratic { 2.0 } else { 1e3 };
        Self {
            design,
            penalties,
            term_of,
            signal,
            summary: ModeSummary { average: vec![0.0; p + solver.flat().len()], ..Default::default() },
            solver,
            current: vec![0.0; sources.len()],
            ceilings: match penalties.shape {
                Shape::Units(units) => units
                    .iter()
                    .map(|set| margin * (design.yty * design.mean_diagonal(set) * set.len() as f64).sqrt())
                    .collect(),
                _ => vec![f64::INFINITY; sources.len()],
            },
            sources,
            linear: quadratic && lasso && penalties.is_one_ray(),
            warm: false,
            terms: Vec::new(),
        }
    }

    fn solve(&mut self, penalty: impl Fn(usize) -> f64) -> Result<()> {
        self.current.iter_mut().zip(&self.sources).for_each(|(slot, &index)| *slot = penalty(index));
        self.current.iter_mut().zip(&self.ceilings).for_each(|(slot, ceiling)| *slot = slot.min(*ceiling));
        self.solve_current()
    }

    fn solve_current(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.warm, true) {
            self.approach()?;
        }
        self.summary.unconverged += usize::from(!self.solver.solve(&self.design, &self.current, self.signal)?);
        Ok(())
    }

    /// Comes down to the first penalties from far above, which keeps the active set small on the way.
    fn approach(&mut self) -> Result<()> {
        let mut floor = self.design.xty.iter().fold(0.0_f64, |largest, b| largest.max(b.abs()));
        let least = self.current.iter().copied().fold(f64::INFINITY, f64::min).max(1e-6 * floor);
        while floor > least {
            floor *= 0.6;
            let raised: Vec<f64> = self.current.iter().map(|penalty| penalty.max(floor)).collect();
            self.solver.solve(&self.design, &raised, self.signal)?;
        }
        Ok(())
    }

    fn solve_draw(&mut self, draw: usize) -> Result<()> {
        let penalties = self.penalties;
        let Some(ListedPenalties { columns, values }) = penalties.listed else {
            return self.solve(|index| penalties.value(index, draw));
        };
        self.current.copy_from_slice(&self.ceilings);
        for (&j, value) in columns[draw].iter().zip(&values[columns.span(draw)]) {
            let unit = self.term_of[j];
            self.current[unit] = self.ceilings[unit].min(value * penalties.sigmas[draw]);
        }
        self.solve_current()
    }

    fn solve_at_centres(&mut self) -> Result<()> {
        let centres = self.penalties.centres(self.term_of, self.signal)?;
        self.solve(|index| centres[index][0])?;
        self.summary.at_median = [self.solver.beta(), self.solver.flat()].concat();
        self.solve(|index| centres[index][1])?;
        self.summary.at_mean = [self.solver.beta(), self.solver.flat()].concat();
        Ok(())
    }

    /// Counts the model of the last solve `count` times, and adds `weight` times its coefficients.
    fn absorb(&mut self, count: f64, weight: f64) {
        let beta = self.solver.beta();
        let (own, flat) = self.summary.average.split_at_mut(beta.len());
        axpy(own, weight, beta);
        axpy(flat, weight, self.solver.flat());
        self.terms.clear();
        self.terms.extend(beta.iter().zip(self.term_of).filter(|(beta, _)| **beta != 0.0).map(|(_, term)| *term));
        self.summary.models.add(&mut self.terms, count);
    }

    /// Where two solves along one ray have the same signs, all between them follow by interpolation. The stride
    /// doubles while that holds, and shrinks when it fails.
    fn walk(&mut self, draws: &[usize]) -> Result<()> {
        let (mut done, mut stride, mut last) = (0, 1, Vec::new());
        while done < draws.len() {
            let span = &draws[done..draws.len().min(done + stride)];
            self.solve_draw(span[span.len() - 1])?;
            let same_signs = |(a, b): (&f64, &f64)| a.partial_cmp(&0.0) == b.partial_cmp(&0.0);
            if span.len() == 1 {
                self.absorb(1.0, 1.0);
            } else if last.iter().zip(self.solver.beta()).all(same_signs) {
                let size = |draw: usize| self.penalties.value(0, draw);
                let (from, to) = (size(draws[done - 1]), size(span[span.len() - 1]));
                let weight: f64 =
                    span.iter().map(|&draw| if to == from { 1.0 } else { (size(draw) - from) / (to - from) }).sum();
                axpy(&mut self.summary.average, span.len() as f64 - weight, &last);
                self.absorb(span.len() as f64, weight);
            } else {
                stride = span.len().div_ceil(4);
                continue;
            }
            done += span.len();
            if self.linear {
                last.clear();
                last.extend_from_slice(self.solver.beta());
                stride *= 2;
            }
        }
        Ok(())
    }
}
