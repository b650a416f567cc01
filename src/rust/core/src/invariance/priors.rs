//! Draws from each prior, by its definition as a hierarchy or by rejection.

use super::joint::{inner, until, Case, Parameters};
use crate::prior::hyperparameter::GammaPrior;
use crate::prior::scale_step::LEAST_LOG;
use crate::prior::slab::ridge_g::RidgeRule;
use crate::random::Stream;
use crate::subset::ModelPrior;

/// The prior of the square of each penalty.
pub const PENALTY: GammaPrior = GammaPrior { shape: 2.0, rate: 0.7 };
/// That of the adaptive lasso's, whose scales then have heavy tails.
pub const ADAPTIVE: GammaPrior = GammaPrior { shape: 0.8, rate: 0.1 };
/// The scale of the half-Cauchy prior of the horseshoe's tau.
pub const HORSESHOE: f64 = 0.5;
/// The shape and the scale of the inverse gamma prior of the Laplace slab's tau.
pub const TAU: (f64, f64) = (3.0, 1.5);
/// The n of the Zellner-Siow prior of g, and the scale of the hyper-g prior.
pub const G_SCALE: f64 = 2.0;
pub const RIDGE: RidgeRule = RidgeRule { falling: 2.0, least: 0.8 };

fn penalty(prior: GammaPrior, rng: &mut Stream) -> f64 {
    (rng.gamma(prior.shape) / prior.rate).sqrt()
}

/// The log of a Gamma(shape, lambda^2 / 2) variance, which a small shape cannot underflow.
fn log_variance(shape: f64, lambda: f64, rng: &mut Stream) -> f64 {
    (2.0 * rng.gamma(shape + 1.0) / (lambda * lambda)).ln() + rng.uniform().ln() / shape
}

/// The variance of a term of `size` coefficients under a group lasso.
fn lasso_variance(size: usize, lambda: f64, rng: &mut Stream) -> f64 {
    log_variance(0.5 * (size + 1) as f64, lambda, rng)
}

/// Sigma, and normal coefficients whose log variance `draw` gives from the size of their term.
fn mixture(case: &Case, rng: &mut Stream, draw: impl Fn(usize, &mut Stream) -> f64) -> Parameters {
    let mut all = Parameters { sigma: case.draw_sigma(rng), ..Parameters::default() };
    for columns in case.terms.iter() {
        let log = draw(columns.len(), rng);
        all.beta.extend(columns.iter().map(|_| all.sigma * (0.5 * log.max(LEAST_LOG)).exp() * rng.normal()));
        all.log_variances.push(log);
    }
    all
}

impl Parameters {
    fn with(mut self, name: &'static str, values: &[f64]) -> Self {
        self.hyperparameters.push((name, values.to_vec()));
        self
    }

    /// For a kernel that integrates the variances out.
    pub fn without_variances(self) -> Self {
        Self { log_variances: Vec::new(), ..self }
    }

    /// Keeps a draw with the probability `exp(-form(beta / sigma) / 2)`.
    fn tilted(self, rng: &mut Stream, form: impl Fn(&[f64]) -> f64) -> Option<Self> {
        (rng.uniform().ln() < -0.5 * form(&self.beta) / self.sigma.powi(2)).then_some(self)
    }
}

pub fn ridge(case: &Case, rng: &mut Stream) -> Parameters {
    let root = penalty(PENALTY, rng);
    mixture(case, rng, |_, _| -2.0 * root.ln()).without_variances().with("penalties", &[root])
}

pub fn lasso(case: &Case, rng: &mut Stream) -> Parameters {
    let lambda = penalty(PENALTY, rng);
    mixture(case, rng, |size, rng| lasso_variance(size, lambda, rng)).with("penalties", &[lambda])
}

pub fn elastic_net(case: &Case, rng: &mut Stream) -> Parameters {
    let [l1, root] = [(); 2].map(|()| penalty(PENALTY, rng));
    let mut all = until(rng, |rng| {
        mixture(case, rng, |_, rng| lasso_variance(1, l1, rng)).tilted(rng, |beta| root * root * inner(beta, beta))
    });
    all.log_variances.iter_mut().for_each(|log| *log = -((-*log).exp() + root * root).ln());
    all.with("penalties", &[l1, root])
}

/// For three columns. The variance of a difference is exponential, and its normal density makes that Gamma(1/2).
pub fn fused(case: &Case, rng: &mut Stream) -> Parameters {
    let [l1, l2] = [(); 2].map(|()| penalty(PENALTY, rng));
    let all = until(rng, |rng| {
        let links = [(); 2].map(|()| (-log_variance(0.5, l2, rng)).exp());
        let form = |beta: &[f64]| links[0] * (beta[1] - beta[0]).powi(2) + links[1] * (beta[2] - beta[1]).powi(2);
        mixture(case, rng, |_, rng| lasso_variance(1, l1, rng)).with("links", &links).tilted(rng, form)
    });
    all.with("penalties", &[l1, l2])
}

pub fn adaptive(case: &Case, rng: &mut Stream) -> Parameters {
    mixture(case, rng, |size, rng| lasso_variance(size, penalty(ADAPTIVE, rng), rng))
}

/// The adaptive lasso on two columns, with the units {0, 1} and {1}. The first unit's normal density at the second
/// coefficient has a factor `1 / tau`, which moves half a unit of shape from its variance to its penalty.
pub fn adaptive_hierarchy(case: &Case, rng: &mut Stream) -> Parameters {
    until(rng, |rng| {
        let parent = log_variance(1.0, penalty(GammaPrior { shape: ADAPTIVE.shape + 0.5, ..ADAPTIVE }, rng), rng);
        let mut all = adaptive(case, rng);
        (all.log_variances[0], all.beta[0]) = (parent, all.sigma * (0.5 * parent).exp() * rng.normal());
        all.tilted(rng, |beta| beta[1] * beta[1] / parent.exp())
    })
}

/// With the auxiliary rate of the penalty's square.
pub fn horseshoe(case: &Case, rng: &mut Stream) -> Parameters {
    let rate = HORSESHOE * HORSESHOE * rng.gamma(0.5);
    let inverse_tau = penalty(GammaPrior { shape: 0.5, rate }, rng);
    let half_cauchy = |rng: &mut Stream| (std::f64::consts::FRAC_PI_2 * rng.uniform()).tan();
    let all = mixture(case, rng, |_, rng| 2.0 * (half_cauchy(rng) / inverse_tau).ln());
    all.with("penalties", &[inverse_tau]).with("penalty_rate", &[rate])
}

pub fn normal_gamma(case: &Case, rng: &mut Stream) -> Parameters {
    let (lambda, shape) = (penalty(PENALTY, rng), rng.exponential());
    let all = mixture(case, rng, |size, rng| log_variance(0.5 * shape * (size + 1) as f64, lambda, rng));
    all.with("penalties", &[lambda]).with("shape", &[shape])
}

/// A prior over models, by enumeration.
pub struct Models {
    columns: Vec<Vec<usize>>,
    weights: Vec<f64>,
}

impl Models {
    pub fn new(case: &Case, prior: ModelPrior<'_>) -> Self {
        let (mut all, count) = (Self { columns: Vec::new(), weights: Vec::new() }, case.terms.len());
        for code in 0..1_usize << count {
            let terms: Vec<usize> = (0..count).filter(|term| code >> term & 1 == 1).collect();
            let columns: Vec<usize> = terms.iter().flat_map(|&term| case.terms[term].to_vec()).collect();
            let has_its_needs =
                |&term: &usize| prior.needs.is_none_or(|all| all[term].iter().all(|t| terms.contains(t)));
            let importance = match prior.importance.is_empty() || terms.is_empty() {
                true => 1.0,
                false => terms.iter().map(|&term| prior.importance[term]).sum::<f64>() / terms.len() as f64,
            };
            if columns.len() <= prior.max_columns && terms.iter().all(has_its_needs) {
                let odds: f64 =
                    terms.iter().filter_map(|&term| prior.log_odds.get(term)).map(|log| log.exp()).product();
                all.weights.push(prior.log_weights[terms.len()].exp() * importance * odds);
                all.columns.push(columns);
            }
        }
        all
    }

    /// Sigma and a model, with coefficients of 0; and the model's columns.
    fn draw(&self, case: &Case, rng: &mut Stream) -> (Parameters, &[usize]) {
        let all = Parameters { beta: vec![0.0; case.columns()], sigma: case.draw_sigma(rng), ..Parameters::default() };
        (all, &self.columns[rng.weighted_index(&self.weights)])
    }

    /// The variances are those of single columns, and not of terms.
    pub fn laplace(&self, case: &Case, rng: &mut Stream) -> Parameters {
        let ((mut all, columns), tau) = (self.draw(case, rng), TAU.1 / rng.gamma(TAU.0));
        all.log_variances = vec![0.0; case.columns()];
        for &j in columns {
            let variance = 2.0 * tau * tau * rng.exponential();
            (all.beta[j], all.log_variances[j]) = (variance.sqrt() * rng.normal(), (variance / all.sigma.powi(2)).ln());
        }
        all.with("tau", &[tau])
    }

    pub fn hyper_g(&self, case: &Case, rng: &mut Stream) -> Parameters {
        self.given_g(case, G_SCALE * (rng.uniform().powi(-2) - 1.0), RidgeRule { falling: 0.0, least: 0.0 }, rng)
    }

    /// Under the Zellner-Siow prior of g.
    pub fn ridge_g(&self, case: &Case, rng: &mut Stream) -> Parameters {
        self.given_g(case, 0.5 * G_SCALE / rng.gamma(0.5), RIDGE, rng)
    }

    /// Coefficients with the precision `X'X / (g sigma^2) + ridge I`.
    fn given_g(&self, case: &Case, g: f64, rule: RidgeRule, rng: &mut Stream) -> Parameters {
        let (mut all, columns) = self.draw(case, rng);
        let (variance, ridge) = (g * all.sigma.powi(2), (rule.falling / columns.len() as f64).max(rule.least));
        let entry = |i: usize, j: usize| inner(case.column(i), case.column(j)) / variance + ridge * f64::from(i == j);
        let precision = columns.iter().map(|&i| columns.iter().map(|&j| entry(i, j)).collect()).collect();
        columns.iter().zip(normal_with_precision(precision, rng)).for_each(|(&j, value)| all.beta[j] = value);
        all.with("g", &[g])
    }
}

/// Draws the others with the last variable integrated out, and then the last given them.
fn normal_with_precision(mut precision: Vec<Vec<f64>>, rng: &mut Stream) -> Vec<f64> {
    let Some(last) = precision.pop() else { return Vec::new() };
    let pivot = last[precision.len()];
    for (row, cross) in precision.iter_mut().zip(&last) {
        row.iter_mut().zip(&last).for_each(|(entry, other)| *entry -= cross * other / pivot);
    }
    let mut values = normal_with_precision(precision, rng);
    values.push(rng.normal() / pivot.sqrt() - inner(&last, &values) / pivot);
    values
}
