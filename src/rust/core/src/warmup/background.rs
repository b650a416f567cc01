//! Whether the data ask for a background. Its Bayes factor is the mean, over draws of the scales without one, of
//!
//! ```text
//! p(y | scales, kappa integrated out) / p(y | scales, kappa = 0)
//! ```
//!
//! so that it sees only what the sparse fit leaves. A rare draw that lacks a strong term has a huge ratio, as the
//! background then takes that term's place. Such draws would make a plain mean swing tenfold between runs, so this is a
//! median of means. Scales too small to be active are taken as 0.

use crate::chain::Sampler;
use crate::data::{Design, Rotation};
use crate::error::{try_zeros, Result};
use crate::linalg::{add_gram, dot, Cholesky, Factor};
use crate::plan::background::{
    averaged_draws, decomposition_cost, is_background_affordable, DECOMPOSITION_LIMITS, GRID, PROBED_COLUMNS,
    RULED_OUT_BELOW, SETTLING,
};
use crate::prior::background::{log_variance_prior, Background, Rotated};
use crate::prior::noise::Noise;
use crate::prior::regression::Model;
use crate::random::Stream;
use crate::sampler::active_set::ActiveSetSampler;
use crate::workers::Signal;

/// The active columns of one draw, with their prior precisions.
type Scales = Vec<(usize, f64)>;

/// `sampler` is that of `model`, whose columns have the standard deviations `spreads`.
pub fn background_bayes_factor(
    (model, spreads): (&Model<'_>, &[f64]),
    mut sampler: ActiveSetSampler<'_>,
    from: Option<&[f64]>,
    rng: &mut Stream,
    signal: &Signal,
) -> Result<f64> {
    let (design, noise) = (&model.design, Noise::new(&model.design, model.noise));
    sampler.start(from, SETTLING, rng, signal)?;
    let mut draws = Vec::new();
    for _ in 0..averaged_draws(design, sampler.cost(), sampler.subset.columns().len() as f64) {
        sampler.step(rng, signal)?;
        draws.push(sampler.subset.columns().iter().map(|&j| (j, sampler.jumps.precisions[j])).collect::<Scales>());
    }
    let grid = prior_grid(design, spreads);
    if decomposition_cost(design) > DECOMPOSITION_LIMITS.0 {
        let test = ScoreTest::new((design, &noise, spreads), &draws[draws.len() - 1], rng, signal)?;
        let too_dear = decomposition_cost(design) > DECOMPOSITION_LIMITS.1
            || design.sparse().is_some() && !is_background_affordable(design);
        if test.z() < RULED_OUT_BELOW || too_dear {
            return Ok(grid.iter().map(|(variance, weight)| weight * test.log_ratio(*variance).exp()).sum());
        }
    }
    let mut columns: Vec<usize> = draws.iter().flatten().map(|(j, _)| *j).collect();
    columns.sort_unstable();
    columns.dedup();
    draws.iter_mut().flatten().for_each(|(j, _)| *j = columns.partition_point(|i| i < j));
    let rotation = Rotation::new(*design, spreads, signal)?;
    let (matrix, own_spreads): (_, Vec<f64>) =
        (rotation.columns(&columns, signal)?, columns.iter().map(|&j| spreads[j]).collect());
    let rotated =
        Rotated { values: &rotation.values, matrix: &matrix, target: &rotation.target(), spreads: &own_spreads };
    let (mut background, mut factor) = (Background::new(rotated, design, spreads)?, Cholesky::new(1)?);
    let mut log_likelihoods = |variance: f64| -> Result<Vec<f64>> {
        let (log_determinant, marginal) = (background.log_determinant(variance), background.marginal_design(variance));
        let own = |scales| signal.check().and_then(|()| log_marginal((&marginal, &noise), scales, &mut factor));
        draws.iter().map(own).map(|log| Ok(log? - 0.5 * log_determinant)).collect()
    };
    let null = log_likelihoods(0.0)?;
    let mut factors = vec![0.0; draws.len()];
    for (variance, weight) in grid {
        let ratios = log_likelihoods(variance)?.into_iter().zip(&null).map(|(own, null)| (own - null).exp());
        factors.iter_mut().zip(ratios).for_each(|(factor, ratio)| *factor += weight * ratio);
    }
    Ok(median_of_means(&factors))
}

/// The median of the means of as many interleaved groups as each has values.
fn median_of_means(values: &[f64]) -> f64 {
    let groups = values.len().isqrt();
    let mean = |group: usize| {
        let own = values[group..].iter().step_by(groups);
        own.clone().sum::<f64>() / own.count() as f64
    };
    let mut means: Vec<f64> = (0..groups).map(mean).collect();
    *means.select_nth_unstable_by((groups - 1) / 2, f64::total_cmp).1
}

/// With the active coefficients and any unknown sigma integrated out, but for what depends on the scales alone.
fn log_marginal((design, noise): (&Design<'_>, &Noise), scales: &Scales, factor: &mut Cholesky) -> Result<f64> {
    let (columns, k): (Vec<usize>, _) = (scales.iter().map(|(j, _)| *j).collect(), scales.len());
    if k == 0 {
        return Ok(noise.log_marginal(design.yty));
    }
    let (mut rows, mut scores) = (try_zeros(k * design.height())?, vec![0.0; k]);
    design.gather(&columns, &mut rows);
    factor.factor(k, |matrix| {
        matrix.fill(0.0);
        add_gram(matrix, &rows, design.height());
        matrix
            .iter_mut()
            .step_by(k + 1)
            .zip(scales)
            .for_each(|(entry, (j, precision))| *entry += design.slab(*j) + precision);
    })?;
    design.scores(&columns, design.target, &mut scores);
    factor.forward(&mut scores);
    Ok(noise.log_marginal(design.yty - dot(&scores, &scores)) - 0.5 * factor.log_det())
}

/// Values of kappa with their prior weights. These sum to 1 once a slab has thinned their tail.
fn prior_grid(design: &Design<'_>, spreads: &[f64]) -> Vec<(f64, f64)> {
    let (p, slab) = (design.columns() as f64, design.slab(0) / spreads[0].powi(2));
    let variances = (0..GRID.2).map(|point| (GRID.0 + GRID.1 * point as f64).exp() / p);
    let points = variances.map(|variance| (variance, log_variance_prior(variance, p).exp()));
    let total: f64 = points.clone().map(|(variance, weight)| weight * (1.0 + variance * slab).powf(-0.5 * p)).sum();
    points.map(|(variance, weight)| (variance, weight / total)).collect()
}

/// The score test of `kappa = 0` given the scales (Goeman, van de Geer and van Houwelingen, 2006), in one pass over the
/// columns. With `H` their cross-products once the active coefficients are integrated out, and `r` the residual, the
/// score is `(|X'r|^2 / sigma^2 - trace H) / 2`. The information is `trace(H^2) / 2`, less what sigma explains of it.
struct ScoreTest {
    score: f64,
    information: f64,
    /// The mean eigenvalue of `H`, if sigma is unknown: so much of a background is only noise by another name.
    absorbed: f64,
}

impl ScoreTest {
    fn new(
        (design, noise, spreads): (&Design<'_>, &Noise, &[f64]),
        scales: &Scales,
        rng: &mut Stream,
        signal: &Signal,
    ) -> Result<Self> {
        let (p, load) = (design.columns(), |j: usize| design.load(j, &mut Vec::new()).to_vec());
        let (active, mut factor): (Vec<Vec<f64>>, _) =
            (scales.iter().map(|(j, _)| load(*j)).collect(), Factor::default());
        for (place, &(j, precision)) in scales.iter().enumerate() {
            let cross = active[..place].iter().map(|column| design.score(j, column));
            factor.push(cross, design.diagonal[j], precision, design.product(j));
        }
        let residual_of = |mut vector: Vec<f64>| {
            let mut values: Vec<f64> = scales.iter().map(|(j, _)| design.score(*j, &vector)).collect();
            factor.forward(&mut values);
            factor.backward(&mut values);
            design.shift_all(scales.iter().map(|(j, _)| *j).zip(values.iter().copied()), &mut vector);
            vector
        };
        let residual = residual_of(design.target.to_vec());
        let probes: Vec<_> =
            (0..PROBED_COLUMNS).map(|_| rng.index(p)).map(|j| (spreads[j], residual_of(load(j)))).collect();
        let (mut squares, mut trace, mut trace_of_square, mut loadings) = (0.0, 0.0, 0.0, Vec::new());
        for (j, spread) in spreads.iter().enumerate() {
            signal.check()?;
            loadings.clear();
            loadings.extend(active.iter().map(|column| design.score(j, column)));
            factor.forward(&mut loadings);
            squares += (design.score(j, &residual) / spread).powi(2);
            trace += (design.diagonal[j] - design.slab(j) - dot(&loadings, &loadings)) / spread.powi(2);
            let entries = probes.iter().map(|(own, probe)| design.score(j, probe) / (own * spread));
            trace_of_square += entries.map(|entry| entry * entry).sum::<f64>() * p as f64 / PROBED_COLUMNS as f64;
        }
        let absorbed = if noise.known { 0.0 } else { trace / design.df };
        Ok(Self {
            score: 0.5 * (squares / noise.typical_variance(design.yty - factor.explained()) - trace),
            // The probes can fall short by chance, so it is at least half of that for independent columns.
            information: (0.5 * (trace_of_square - absorbed * trace)).max(0.25 * trace * trace / p as f64),
            absorbed,
        })
    }

    fn z(&self) -> f64 {
        self.score / self.information.sqrt()
    }

    /// The log likelihood ratio, to second order.
    fn log_ratio(&self, variance: f64) -> f64 {
        let distinct = variance / (1.0 + variance * self.absorbed);
        distinct * (self.score - 0.5 * distinct * self.information)
    }
}
