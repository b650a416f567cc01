//! Looks for the modes of a posterior, in which the chains then start. R-hat sees a mode only if some chain is in it.
//!
//! Each kind of mode that moves on single terms seldom reach has a start that leads to it:
//!
//! - *Nothing selected.* Where the likelihood is precise, a long list of wrong terms that fits the rows can hold a
//!   chain.
//! - *A crowded fit, pruned.* Where many terms matter equally, none stands out until most are in the model.
//! - *Close pairs.* Two effects that cancel show only together, so every climb weighs pairs in its residual.
//! - *Other terms than the best mode's,* which may explain the same.
//! - *No rows of high leverage,* for a likelihood that can take them for outliers.
//!
//! Nothing here is random, so all seeds get the same starts. A start changes no posterior.

mod climb;
pub mod exact;
pub mod landscape;
pub mod leverage;
pub mod mass;

use crate::error::Result;
use crate::linalg::{axpy, dot};
use crate::partition::norm_over;
use crate::plan::modes::{FULLER, LASSO_FROM, MATTERS, MOST_MODES, SAME_FIT};
use climb::{have_same_terms, Climber};
use landscape::{Landscape, Point};
use mass::ModePrior;

pub use climb::Terrain;

#[derive(Default)]
pub struct Modes {
    /// Those of the modes that matter: the best, and then those that differ most from the ones before.
    pub coefficients: Vec<Vec<f64>>,
    /// That of the best, up to a constant, if the likelihood is exact.
    pub log_likelihood: f64,
}

/// `among` marks the columns that a lasso may use, or is empty. `robust` is the same likelihood without the rows of
/// high leverage. There is no mode if no mass can be computed.
pub fn find_modes<'a>(
    terrain: Terrain<'a>,
    (landscape, robust): (&'a mut dyn Landscape, Option<&'a mut dyn Landscape>),
    among: &[bool],
) -> Result<Modes> {
    let mut climber = Climber::new(terrain, landscape);
    let empty = climb_from_both_ends(terrain, &mut climber)?;
    let design = &terrain.design;
    if design.columns() as f64 > (LASSO_FROM * design.df).min(climber.room()) {
        let room = climber.room();
        let beta = climber.landscape.lasso(&empty, among, room, terrain.signal)?;
        let start = lasso_point(terrain, &beta, &empty, room);
        let pruned = climber.prune_from(&start, &start.terms)?;
        climber.climb(pruned, &[])?;
        if !climber.landscape.is_quadratic() {
            let pruned = climber.prune_by_stages(start)?;
            climber.climb(pruned, &[])?;
        }
    }
    if let Some(robust) = robust {
        let mut other = Climber::new(terrain, robust);
        let empty = climb_from_both_ends(terrain, &mut other)?;
        let known = best(&climber.found).map_or(Vec::new(), |point| point.terms.clone());
        let pruned = other.prune_from(&empty, &known)?;
        other.climb(pruned, &[])?;
        if let Some(mut start) = best(&other.found).cloned() {
            // With the light tails that suit the other rows, those that come back would pull the fit to them.
            climber.landscape.suit(&mut start);
            let pruned = climber.prune_from(&start, &start.terms)?;
            climber.climb(pruned, &[])?;
        }
    }
    if let Some(barred) = best(&climber.found).map(|point| point.terms.clone()).filter(|terms| !terms.is_empty()) {
        let rival = climber.climb(empty, &barred)?;
        climber.climb(rival, &[])?;
    }
    most_distinct(terrain, &mut climber)
}

/// Climbs from no terms and, if there is room for them, from all. Returns the fit without terms.
fn climb_from_both_ends(terrain: Terrain<'_>, climber: &mut Climber<'_>) -> Result<Point> {
    let origin = climber.landscape.origin();
    let empty = climber.prune_from(&origin, &[])?;
    climber.climb(empty.clone(), &[])?;
    if terrain.design.columns() as f64 <= climber.room() {
        let pruned = climber.prune_from(&empty, &(0..terrain.terms.len()).collect::<Vec<_>>())?;
        climber.climb(pruned, &[])?;
    }
    Ok(empty)
}

/// The point at the coefficients of a lasso. A term counts whole, so the weakest may find no room.
fn lasso_point(Terrain { design, terms, .. }: Terrain<'_>, beta: &[f64], empty: &Point, room: f64) -> Point {
    let mut point = empty.clone();
    for term in design.ranked(terms, beta) {
        let (norm, size) = (norm_over(&terms[term], beta), terms[term].len());
        if norm > 0.0 && (point.beta.len() + size) as f64 <= room {
            point.terms.push(term);
            point.variances.push(norm * norm / size as f64 + empty.sigma.powi(2) / design.mean_diagonal(&terms[term]));
            point.beta.extend(terms[term].iter().map(|&j| beta[j]));
        }
    }
    point
}

fn best<'p>(points: impl IntoIterator<Item = &'p Point>) -> Option<&'p Point> {
    points.into_iter().max_by(|a, b| a.log_mass.total_cmp(&b.log_mass))
}

/// The point that the pilot runs in: the best, unless a rate is to be estimated and a far fuller one matters too. The
/// estimate in the emptier would shut the fuller out, whereas a chain can still lose terms.
fn leading<'p>(points: &'p [Point], prior: ModePrior<'_>) -> Option<&'p Point> {
    let best_of_all = best(points)?;
    let is_fuller = |point: &&Point| point.terms.len() >= FULLER.0 * best_of_all.terms.len() + FULLER.1;
    let estimated = matches!(prior, ModePrior::Adaptive { estimated: true, .. });
    best(points.iter().filter(is_fuller)).filter(|_| estimated).or(Some(best_of_all))
}

/// The leading point, and in turn that which is furthest from those before, by the information at the first.
fn most_distinct(Terrain { design, terms, prior, .. }: Terrain<'_>, climber: &mut Climber<'_>) -> Result<Modes> {
    let Some(first) = leading(&climber.found, prior).cloned() else { return Ok(Modes::default()) };
    let held = prior.held_at(&first, &design, terms);
    let mass = |point: &Point| point.log_integral + held.log_density(point, &design, terms);
    let least = mass(&first) - MATTERS;
    let mut others: Vec<&Point> = climber.found.iter().filter(|point| mass(point) > least).collect();
    let mut pool: Vec<usize> = others.iter().flat_map(|point| &point.terms).chain(&first.terms).copied().collect();
    pool.sort_unstable();
    pool.dedup();
    let local = climber.landscape.expand(&first, &pool)?;
    let distance = |a: &Point, b: &Point| {
        let mut gap = local.values(a, terms);
        axpy(&mut gap, -1.0, &local.values(b, terms));
        let image = local.design().image(&gap);
        // A shift of all rows is no difference: a Cox model leaves it free.
        let shift = if first.flat.is_empty() { 0.0 } else { image[0] * image[0] / local.diagonal[0] };
        (dot(&gap, &image) - shift) / first.sigma.powi(2)
    };
    let mut modes = vec![first.clone()];
    while modes.len() < MOST_MODES {
        let last = &modes[modes.len() - 1];
        others.retain(|point| !have_same_terms(point, last) || distance(point, last) > SAME_FIT);
        let nearest = |point: &Point| modes.iter().map(|mode| distance(point, mode)).fold(f64::INFINITY, f64::min);
        let furthest = others.iter().map(|point| (nearest(point), *point)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, furthest)) = furthest else { break };
        modes.push(furthest.clone());
    }
    Ok(Modes { coefficients: modes.iter().map(|point| point.dense(terms)).collect(), log_likelihood: local.constant })
}
