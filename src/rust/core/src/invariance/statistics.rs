//! The functions of parameters and data whose means a kernel must keep: some statistics, and all their products in
//! pairs. The products show a kernel that keeps each margin but not the dependence.

use super::joint::{inner, Parameters, Trial};

/// Each value has a name, and says which term or element it is of.
pub type Statistics = Vec<([&'static str; 2], f64)>;

const OF_A_TERM: [&str; 6] = ["coefficient", "inclusion", "log norm", "log variance", "prior deviate", "score"];

/// An intercept with a flat prior has no mean to keep, so it shows only in the residuals.
pub fn statistics(trial: &Trial<'_>, at: &Parameters) -> Statistics {
    let (case, log_sigma) = (trial.case, at.sigma.ln());
    let means = case.predictor(at).into_iter().map(|eta| case.response.mean(eta));
    let residuals: Vec<f64> = trial.y.iter().zip(means).map(|(y, mean)| (y - mean) / at.sigma).collect();
    let of_term = |(term, columns): (usize, &[usize])| {
        let (first, squares) = (columns[0], columns.iter().map(|&j| at.beta[j].powi(2)).sum::<f64>());
        let score = inner(case.column(first), &residuals);
        if squares == 0.0 {
            return [0.0, 0.0, 0.0, 0.0, 0.0, score];
        }
        let (log_norm, log_variance) = (0.5 * squares.ln() - log_sigma, at.log_variances.get(term).copied());
        let deviate = log_variance.map_or(0.0, |log| (2.0 * log_norm - log).min(3.0).exp());
        [squash(at.beta[first] / at.sigma), 1.0, squash(log_norm), squash(log_variance.unwrap_or(0.0)), deviate, score]
    };
    let terms: Vec<[f64; 6]> = case.terms.iter().enumerate().map(of_term).collect();
    let mut all = vec![
        (["log sigma", ""], log_sigma),
        (["log of the residual sum of squares", ""], inner(&residuals, &residuals).max(1e-10).ln()),
        (["sum of the residuals", ""], residuals.iter().sum()),
        (["squashed residuals' squares", ""], residuals.iter().map(|residual| squash(*residual).powi(2)).sum()),
    ];
    all.extend(case.intercept.filter(|precision| *precision > 0.0).map(|_| (["intercept", ""], at.intercept)));
    for (place, name) in OF_A_TERM.into_iter().enumerate() {
        all.push(([name, " of the first term"], terms[0][place]));
        all.push(([name, " of the last term"], terms[terms.len() - 1][place]));
        all.push(([name, " of all terms"], terms.iter().map(|term| term[place]).sum()));
    }
    for (name, values) in &at.hyperparameters {
        all.extend(values.iter().zip(["", " (second)"]).map(|(value, which)| ([*name, which], value.ln())));
    }
    all
}

/// About `x` near 0, and never beyond 3 in size, so that heavy tails leave a mean and a variance.
fn squash(x: f64) -> f64 {
    3.0 * x / (2.0 + x.abs())
}

/// Sums over the replicates, for each pair among 1 and the standardised statistics.
pub struct Differences {
    names: Vec<[&'static str; 2]>,
    /// The mean and the standard deviation of each statistic.
    moments: Vec<(f64, f64)>,
    /// A square matrix of the sums of differences, and of their squares. With primes for values after the kernel, the
    /// lower triangle has `a' b' - a b`. For a reversible kernel the upper has `a' b - a b'`, whose mean is then 0 too.
    sums: Vec<(f64, f64)>,
    reversible: bool,
}

impl Differences {
    pub fn new(pilot: &[Statistics], reversible: bool) -> Self {
        let (count, size) = (pilot.len() as f64, pilot[0].len());
        let moments = |place: usize| {
            let mean = pilot.iter().map(|all| all[place].1).sum::<f64>() / count;
            let variance = pilot.iter().map(|all| (all[place].1 - mean).powi(2)).sum::<f64>() / count;
            (mean, variance.sqrt().max(1e-3))
        };
        Self {
            names: std::iter::once(["1", ""]).chain(pilot[0].iter().map(|(name, _)| *name)).collect(),
            moments: (0..size).map(moments).collect(),
            sums: vec![(0.0, 0.0); (size + 1) * (size + 1)],
            reversible,
        }
    }

    pub fn add(&mut self, before: &Statistics, after: &Statistics) {
        assert!(after.len() == before.len() && after.iter().all(|(_, value)| value.is_finite()), "{after:?}");
        let [before, after] = [before, after].map(|all| {
            let scaled = all.iter().zip(&self.moments).map(|((_, value), (mean, sd))| squash((value - mean) / sd));
            std::iter::once(1.0).chain(scaled).collect::<Vec<f64>>()
        });
        for (a, row) in self.sums.chunks_exact_mut(before.len()).enumerate() {
            let length = if self.reversible { row.len() } else { a + 1 };
            for (b, ((sum, squares), (old, new))) in row[..length].iter_mut().zip(before.iter().zip(&after)).enumerate()
            {
                let difference =
                    if b <= a { after[a] * new - before[a] * old } else { after[a] * old - before[a] * new };
                *sum += difference;
                *squares += difference * difference;
            }
        }
    }

    /// The z-score that is furthest from 0, and what it is of.
    ///
    /// A sum over the root of its sum of squares is near normal, and lighter tailed where few replicates differ. The
    /// small constant keeps rounding from counting as a difference.
    pub fn largest_z(&self) -> (f64, String) {
        let scores = self.sums.iter().map(|(sum, squares)| sum / (squares + 1e-4).sqrt()).enumerate();
        let (place, z) = scores.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
        let (a, b) = (place / self.names.len(), place % self.names.len());
        let kind = if b <= a { "product" } else { "order in time" };
        (z, format!("the {kind} of {} and {}", self.names[a].concat(), self.names[b].concat()))
    }
}
