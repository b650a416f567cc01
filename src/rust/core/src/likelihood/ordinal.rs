//! Ordered classes 0, 1, ..., with `P(y <= k) = F(c_k - eta)` and a flat prior on the cutpoints. A weight counts rows.
//!
//! A shift of all cutpoints is one of the intercept, which the samplers move together with the coefficients. So the
//! cutpoint nearest to the median, the *anchor*, is held, and the parameters here are the widths of the inner classes.
//! A draw reports the cutpoints less the intercept, in place of both.
//!
//! The log widths move together in one Metropolis-Hastings step, which reads the rows twice however many classes there
//! are. Its proposal is centred on a Newton step, whose Hessian in the cutpoints is tridiagonal. The proposal has
//! Student-t tails, or else the way back from the mode would be too improbable for a chain to leave a distant start.

use super::{softplus, Likelihood, Link, Responses};
use crate::chain::Quantity;
use crate::error::{ensure, Result};
use crate::random::Stream;
use crate::special::{log_mills, log_one_minus_exp};
use std::f64::consts::{PI, SQRT_2};

/// The degrees of freedom of the proposal exceed the number of widths by this, so that it is nearly normal.
const EXTRA_DEGREES: f64 = 10.0;
/// A Newton step changes no log width by more, as the expansion does not hold further.
const LONGEST_STEP: f64 = 1.0;
/// The share of steps that are shortened at random, so that one which overshoots is not proposed for ever.
const SHORTENED_SHARE: f64 = 0.2;
/// A class of `m` rows gives its log width a squared skewness of `1 / (m + 1)`. Beyond this total, steps shorten by its
/// cube root, the rate of Roberts and Rosenthal (1998).
const TOLERATED_SKEWNESS: f64 = 0.25;

#[derive(Clone)]
pub struct Ordinal<'a> {
    responses: Responses<'a>,
    link: Link,
    widths: Vec<f64>,
    /// The number of the cutpoint that is held, and its value.
    anchor: (usize, f64),
    /// The share of a Newton step that is proposed.
    step_size: f64,
    /// What follows from the widths. Each pass over the rows sets it first.
    classes: Vec<Class>,
}

#[derive(Clone, Copy)]
struct Class {
    lower: f64,
    upper: f64,
    /// `log(1 - exp(-width))`, and its derivative.
    log_share: f64,
    slope: f64,
}

/// The log of a row's probability `P`. For its lower and upper cutpoint, `F' / P` and `F'' / F'`.
struct Row {
    log: f64,
    densities: [f64; 2],
    scores: [f64; 2],
}

/// The log posterior of the log widths about one point, as a function of changes in the cutpoints.
struct Expansion {
    widths: Vec<f64>,
    height: f64,
    newton: Vec<f64>,
    /// The Cholesky factor of minus the Hessian: its diagonal, and the entry to the left of each.
    diagonal: Vec<f64>,
    beside: Vec<f64>,
}

impl Class {
    fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper, log_share: log_one_minus_exp(upper - lower), slope: (upper - lower).exp_m1().recip() }
    }

    #[inline(always)]
    fn row(&self, link: Link, eta: f64) -> Row {
        let (lower, upper) = (self.lower - eta, self.upper - eta);
        match link {
            Link::Logit => {
                let side = |x: f64| if x == f64::NEG_INFINITY { (0.0, 0.0) } else { softplus(x) };
                let ((first, below), (second, above)) = (side(lower), side(-upper));
                Row {
                    log: self.log_share - first - second,
                    densities: [below + self.slope, above + self.slope],
                    scores: [1.0 - 2.0 * below, 2.0 * above - 1.0],
                }
            }
            Link::Probit => {
                let log =
                    if lower + upper > 0.0 { log_normal_mass(-upper, -lower) } else { log_normal_mass(lower, upper) };
                Row { log, densities: [lower, upper].map(|x| (log_normal(x) - log).exp()), scores: [-lower, -upper] }
            }
            Link::Cloglog => {
                let (before, after) = (lower.exp(), upper.exp());
                let (hazard, scores) = (after / (1.0 + self.slope), [1.0 - before, 1.0 - after]);
                if hazard < 1e-10 {
                    return Row {
                        log: upper + self.log_share - before,
                        densities: [self.slope, 1.0 + self.slope],
                        scores,
                    };
                }
                let odds = hazard.exp_m1().recip();
                let densities = [before * (1.0 + odds), if odds > 0.0 { after * odds } else { 0.0 }];
                Row { log: -odds.ln_1p() - before, densities, scores }
            }
        }
    }
}

fn log_normal(x: f64) -> f64 {
    -0.5 * (x * x + (2.0 * PI).ln())
}

/// `log(Phi(upper) - Phi(lower))`, for an interval whose middle is not above 0.
fn log_normal_mass(lower: f64, upper: f64) -> f64 {
    if upper > -25.0 {
        return (0.5 * (libm::erfc(-upper / SQRT_2) - libm::erfc(-lower / SQRT_2))).ln();
    }
    let [lower, upper] = [lower, upper].map(|x| log_normal(x) + log_mills(-x));
    upper + log_one_minus_exp(upper - lower)
}

impl Row {
    /// The derivative of `log` in `eta`.
    fn slope(&self) -> f64 {
        self.densities[0] - self.densities[1]
    }

    /// `F'' / P` at the lower cutpoint, and minus that at the upper one.
    fn bends(&self) -> [f64; 2] {
        let bend =
            |side: usize| if self.densities[side] > 0.0 { self.densities[side] * self.scores[side] } else { 0.0 };
        [bend(0), -bend(1)]
    }
}

/// The points that are these distances apart, given the number and the value of one.
fn spaced(distances: &[f64], (anchor, value): (usize, f64)) -> impl Iterator<Item = f64> + '_ {
    let first = value - distances[..anchor].iter().sum::<f64>();
    std::iter::once(&0.0).chain(distances).scan(first, |point, distance| {
        *point += distance;
        Some(*point)
    })
}

/// The inverse of `F`, by bisection.
fn quantile(link: Link, share: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = 0.5 * (low + high);
        match Class::new(f64::NEG_INFINITY, middle).row(link, 0.0).log < share.ln() {
            true => (middle, high),
            false => (low, middle),
        }
    };
    (0..60).fold((-50.0, 50.0), halve).0
}

impl<'a> Ordinal<'a> {
    /// Starts with the cutpoints that give each class its share of the weight at `eta = 0`.
    pub fn new(responses: Responses<'a>, link: Link) -> Result<Self> {
        let is_class = |y: &f64| y.fract() == 0.0 && (0.0..responses.y.len() as f64).contains(y);
        ensure(responses.y.iter().all(is_class), "the classes must be numbered from 0")?;
        let mut counts = vec![0.0; responses.y.iter().fold(0.0, |most: f64, y| most.max(*y)) as usize + 1];
        responses.y.iter().zip(responses.weights).for_each(|(y, weight)| counts[*y as usize] += weight);
        ensure(counts.len() > 1 && counts.iter().all(|count| *count > 0.0), "each of two or more classes needs a row")?;
        let (total, inner) = (counts.iter().sum::<f64>(), &counts[1..counts.len() - 1]);
        let shares: Vec<f64> = spaced(inner, (0, counts[0])).map(|below| below / total).collect();
        let cutpoints: Vec<f64> = shares.iter().map(|share| quantile(link, *share)).collect();
        let off_centre = |k: &usize| (shares[*k] - 0.5).abs();
        let anchor = (0..shares.len()).min_by(|a, b| off_centre(a).total_cmp(&off_centre(b))).unwrap_or(0);
        let skewness: f64 = inner.iter().map(|count| (count + 1.0).recip()).sum();
        let mut own = Self {
            responses,
            link,
            widths: cutpoints.windows(2).map(|pair| (pair[1] - pair[0]).max(1e-8)).collect(),
            anchor: (anchor, cutpoints[anchor]),
            step_size: (TOLERATED_SKEWNESS / skewness.max(TOLERATED_SKEWNESS)).cbrt(),
            classes: Vec::new(),
        };
        own.set_classes();
        Ok(own)
    }

    fn set_classes(&mut self) {
        let mut lower = f64::NEG_INFINITY;
        let uppers = spaced(&self.widths, self.anchor).chain([f64::INFINITY]);
        self.classes.clear();
        self.classes.extend(uppers.map(|upper| Class::new(std::mem::replace(&mut lower, upper), upper)));
    }

    #[inline(always)]
    fn row(&self, y: f64, eta: f64) -> Row {
        self.classes[y as usize].row(self.link, eta)
    }

    fn expand(&mut self, eta: &[f64]) -> Expansion {
        self.set_classes();
        // Class k lies between the places k and k + 1. The first and the last place are the infinite ends.
        let [mut slopes, mut diagonal, mut beside] = [(); 3].map(|()| vec![0.0; self.classes.len() + 1]);
        let mut add = |k: usize, weight: f64, [lower, upper]: [f64; 2], bends: [f64; 2]| {
            slopes[k] -= weight * lower;
            slopes[k + 1] += weight * upper;
            diagonal[k] += weight * (lower * lower + bends[0]);
            diagonal[k + 1] += weight * (upper * upper + bends[1]);
            beside[k + 1] -= weight * lower * upper;
        };
        let mut height = self.log_prior();
        (1..).zip(&self.widths).for_each(|(k, width)| add(k, 1.0, [width.recip(); 2], [0.0; 2]));
        for (y, weight, eta) in self.responses.rows(eta) {
            let row = self.row(y, eta);
            height += weight * row.log;
            add(y as usize, weight, row.densities, row.bends());
        }
        let held = self.anchor.0 + 1;
        (slopes[held], diagonal[held], beside[held], beside[held + 1]) = (0.0, 1.0, 0.0, 0.0);
        let finite = |values: Vec<f64>| values[1..self.classes.len()].to_vec();
        let [slopes, diagonal, beside] = [slopes, diagonal, beside].map(finite);
        Expansion { widths: self.widths.clone(), height, newton: slopes, diagonal, beside }.solved()
    }
}

impl Expansion {
    /// Turns minus the Hessian into its factor, and the gradient into the Newton step.
    fn solved(mut self) -> Self {
        let (mut root, mut solved) = (1.0, 0.0);
        for ((diagonal, beside), slope) in self.diagonal.iter_mut().zip(&mut self.beside).zip(&mut self.newton) {
            *beside /= root;
            root = (*diagonal - *beside * *beside).sqrt();
            solved = (*slope - *beside * solved) / root;
            (*diagonal, *slope) = (root, solved);
        }
        let newton = self.back_substitute(self.newton.clone());
        let longest = self.log_changes(&newton).fold(LONGEST_STEP, |longest, change| longest.max(change.abs()));
        Self { newton: newton.iter().map(|change| change * LONGEST_STEP / longest).collect(), ..self }
    }

    fn back_substitute(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut carried = 0.0;
        for ((value, diagonal), beside) in values.iter_mut().zip(&self.diagonal).zip(&self.beside).rev() {
            *value = (*value - carried) / diagonal;
            carried = beside * *value;
        }
        values
    }

    /// The changes in the log widths that changes in the cutpoints make, to first order.
    fn log_changes<'s>(&'s self, changes: &'s [f64]) -> impl Iterator<Item = f64> + 's {
        changes.windows(2).zip(&self.widths).map(|(pair, width)| (pair[1] - pair[0]) / width)
    }

    fn degrees(&self) -> f64 {
        self.widths.len() as f64 + EXTRA_DEGREES
    }

    /// New widths. At the variance `step * (2 - step)`, a normal proposal would leave a normal posterior unchanged.
    fn propose(&self, anchor: usize, step: f64, rng: &mut Stream) -> Vec<f64> {
        let spread = (step * (2.0 - step) * 0.5 * self.degrees() / rng.gamma(0.5 * self.degrees())).sqrt();
        let noise = (0..self.newton.len()).map(|k| if k == anchor { 0.0 } else { spread * rng.normal() }).collect();
        let mut changes = self.back_substitute(noise);
        changes.iter_mut().zip(&self.newton).for_each(|(change, newton)| *change += step * newton);
        self.log_changes(&changes).zip(&self.widths).map(|(change, width)| width * change.exp()).collect()
    }

    /// The log posterior here, plus the log density of proposing the logs of some widths from here.
    fn log_flow(&self, anchor: usize, step: f64, to: &[f64]) -> f64 {
        let distances: Vec<f64> = self.widths.iter().zip(to).map(|(from, to)| from * (to / from).ln()).collect();
        let noise: Vec<f64> = spaced(&distances, (anchor, 0.0))
            .zip(&self.newton)
            .map(|(change, newton)| change - step * newton)
            .collect();
        let next = |k: usize| noise.get(k + 1).map_or(0.0, |noise| self.beside[k + 1] * noise);
        let squares: f64 = (0..noise.len()).map(|k| (self.diagonal[k] * noise[k] + next(k)).powi(2)).sum();
        let log_determinant: f64 = self.diagonal.iter().chain(&self.widths).map(|value| value.ln()).sum();
        let power = 0.5 * (self.degrees() + self.widths.len() as f64);
        self.height + log_determinant - power * (squares / (step * (2.0 - step) * self.degrees())).ln_1p()
    }
}

impl Likelihood for Ordinal<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.set_classes();
        self.responses.sum(eta, gradient, |y, eta| {
            let row = self.row(y, eta);
            (row.log, row.slope())
        })
    }

    fn evaluate_rows(&self, rows: &[u32], eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> Option<f64> {
        self.responses.sum_rows(rows, eta, gradient, |y, eta| {
            let row = self.row(y, eta);
            (row.log, row.slope())
        })
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.set_classes();
        self.responses.sum(eta, out, |y, eta| {
            let row = self.row(y, eta);
            (0.0, (row.slope().powi(2) + row.bends().iter().sum::<f64>()).max(0.0))
        });
    }

    fn parameter(&mut self) -> Option<(Quantity, &mut [f64])> {
        let count = self.widths.len();
        (count > 0).then_some((Quantity::several("class_widths", count), &mut self.widths))
    }

    fn in_place_of_intercept(&self, intercept: f64) -> Option<(&'static str, Vec<f64>)> {
        Some(("cutpoint", spaced(&self.widths, (self.anchor.0, self.anchor.1 - intercept)).collect()))
    }

    fn log_prior(&self) -> f64 {
        self.widths.iter().map(|width| width.ln()).sum()
    }

    fn update(&mut self, eta: &[f64], _sigma: f64, rng: &mut Stream) -> Option<f64> {
        if self.widths.is_empty() {
            return None;
        }
        let (anchor, step) = (self.anchor.0, self.step_size * (rng.uniform() / SHORTENED_SHARE).min(1.0));
        let here = self.expand(eta);
        self.widths = here.propose(anchor, step, rng);
        let there = self.expand(eta);
        if !rng.accepts(there.log_flow(anchor, step, &here.widths) - here.log_flow(anchor, step, &there.widths)) {
            self.widths = here.widths;
            self.set_classes();
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    const LINKS: [Link; 3] = [Link::Logit, Link::Probit, Link::Cloglog];

    #[test]
    fn the_update_samples_the_widths_given_the_linear_predictor() {
        let (y, weights) = ([0.0, 1.0, 2.0, 2.0, 3.0, 3.0], [2.0, 1.0, 3.0, 1.0, 2.0, 4.0]);
        let (eta, mut gradient) = ([-0.8, 0.4, -0.3, 1.0, 0.2, 0.9], [0.0; 6]);
        for link in LINKS {
            let mut own = Ordinal::new(Responses { y: &y, weights: &weights }, link).unwrap();
            let (mut grid, mut sums) = (own.clone(), [0.0; 3]);
            for cell in 0..90_000 {
                grid.widths = [cell / 300, cell % 300].map(|place| 0.04 * (f64::from(place) + 0.5)).to_vec();
                let density = grid.evaluate(&eta, 1.0, &mut gradient).exp();
                sums.iter_mut().zip([1.0, grid.widths[0], grid.widths[1]]).for_each(|(sum, x)| *sum += density * x);
            }
            let mut rng = Stream::new(5, 0);
            for k in 0..2 {
                let draws = (0..100_000).map(|_| {
                    own.update(&eta, 1.0, &mut rng);
                    own.widths[k]
                });
                assert_mean(draws.step_by(20), sums[k + 1] / sums[0]);
            }
        }
    }

    #[test]
    fn the_update_leaves_a_distant_start_at_once() {
        let (y, weights, mut rng) = ([0.0, 1.0, 2.0, 3.0], [1e6; 4], Stream::new(6, 0));
        for (link, factor) in LINKS.into_iter().flat_map(|link| [(link, 0.02), (link, 4.0)]) {
            let mut own = Ordinal::new(Responses { y: &y, weights: &weights }, link).unwrap();
            let best = own.widths.clone();
            own.widths.iter_mut().for_each(|width| *width *= factor);
            for _ in 0..20 {
                own.update(&[0.0; 4], 1.0, &mut rng);
            }
            assert!(own.widths.iter().zip(best).all(|(width, best)| (width / best - 1.0).abs() < 0.01));
        }
    }
}
