//! A small regression with fixed predictors, and draws of its response given the parameters.

use crate::data::{Bases, Design, Form, Recovery};
use crate::kernel::jump::neighbours::Neighbours;
use crate::partition::Sets;
use crate::prior::noise::NoisePrior;
use crate::prior::regression::Model;
use crate::random::Stream;

/// The shape and the scale of the inverse gamma prior of `sigma^2`. Sigma is far from 1, where a lost factor would hide.
const VARIANCE: (f64, f64) = (3.0, 0.5);
pub const NOISE: NoisePrior = NoisePrior::InverseGamma { shape: VARIANCE.0, scale: VARIANCE.1 };

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[derive(Clone, Default)]
pub struct Parameters {
    pub beta: Vec<f64>,
    pub sigma: f64,
    pub intercept: f64,
    /// For each term, the log of the prior variance of its `beta / sigma`; empty if that is not part of the state.
    pub log_variances: Vec<f64>,
    /// Positive numbers, under the names that a saved chain gives them.
    pub hyperparameters: Vec<(&'static str, Vec<f64>)>,
}

impl Parameters {
    pub fn get(&self, name: &str) -> &[f64] {
        self.hyperparameters.iter().find(|(own, _)| *own == name).map_or(&[], |(_, values)| values)
    }
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Response {
    Gaussian,
    Logistic,
    /// With its degrees of freedom sampled.
    Student,
}

impl Response {
    pub fn mean(self, eta: f64) -> f64 {
        match self {
            Self::Logistic => 1.0 / (1.0 + (-eta).exp()),
            _ => eta,
        }
    }
}

/// What shows that the kernel itself has moved, and not only a draw that follows it.
#[derive(Clone, Copy)]
pub enum Changes {
    Anything,
    Coefficients,
    Model,
}

pub struct Case {
    pub rows: usize,
    x: Vec<f64>,
    pub terms: Sets,
    neighbours: (Sets, Vec<f64>),
    pub response: Response,
    /// The precision of a normal factor on the prior of each coefficient.
    pub slab: f64,
    /// The prior precision of the intercept, if there is one. Under a flat prior it is drawn as 0, which serves for a
    /// kernel that treats all shifts of the response alike.
    pub intercept: Option<f64>,
    pub replicates: u32,
    pub changes: Changes,
    /// Whether the kernel must be reversible.
    pub reversible: bool,
}

impl Case {
    /// Terms of these sizes. Neighbouring columns are correlated, and the first is 0 in all but two rows.
    pub fn new(rows: usize, sizes: &[usize]) -> Self {
        let (p, rng) = (sizes.iter().sum::<usize>(), &mut Stream::new(0, 0));
        let mut x: Vec<f64> =
            (0..rows * p).map(|i| if i < rows { 1.5 * f64::from(i < 2) } else { rng.normal() }).collect();
        (rows..rows * p).for_each(|i| x[i] = 0.7 * x[i - rows] + 0.6 * x[i]);
        // Each term may be swapped for any other, with weights whose sums differ.
        let (mut others, mut sums) = (Sets::default(), Vec::new());
        for term in 0..sizes.len() {
            others.push(&(0..sizes.len()).filter(|&other| other != term).collect::<Vec<_>>());
            let weights: Vec<f64> = others[term].iter().map(|other| ((1 + term) * (1 + other)) as f64).collect();
            sums.extend((1..=weights.len()).map(|count| weights[..count].iter().sum::<f64>()));
        }
        let (terms, neighbours) = (Sets::from_sizes(sizes, (0..p).collect()), (others, sums));
        Self {
            rows,
            x,
            terms,
            neighbours,
            response: Response::Gaussian,
            slab: 0.0,
            intercept: None,
            replicates: 10_000,
            changes: Changes::Anything,
            reversible: false,
        }
    }

    pub fn with_replicates(self, replicates: u32) -> Self {
        Self { replicates, ..self }
    }

    pub fn reversible(self) -> Self {
        Self { reversible: true, ..self }
    }

    pub fn changing(self, changes: Changes) -> Self {
        Self { changes, ..self }
    }

    pub fn with_response(self, response: Response, slab: f64, intercept: Option<f64>) -> Self {
        Self { response, slab, intercept, ..self }
    }

    pub fn columns(&self) -> usize {
        self.terms.members().len()
    }

    pub fn column(&self, j: usize) -> &[f64] {
        &self.x[j * self.rows..][..self.rows]
    }

    pub fn neighbours(&self) -> Neighbours<'_> {
        Neighbours { terms: &self.neighbours.0, sums: &self.neighbours.1 }
    }

    pub fn draw_sigma(&self, rng: &mut Stream) -> f64 {
        match self.response {
            Response::Logistic => 1.0,
            _ => (VARIANCE.1 / rng.gamma(VARIANCE.0)).sqrt(),
        }
    }

    pub fn predictor(&self, at: &Parameters) -> Vec<f64> {
        let mut eta = vec![at.intercept; self.rows];
        for (j, beta) in at.beta.iter().enumerate() {
            eta.iter_mut().zip(self.column(j)).for_each(|(eta, x)| *eta += beta * x);
        }
        eta
    }

    /// One draw of the joint distribution.
    pub fn trial(&self, prior: &dyn Fn(&Self, &mut Stream) -> Parameters, rng: &mut Stream) -> Trial<'_> {
        let mut start = until(rng, |rng| {
            let draw = prior(self, rng);
            (rng.uniform().ln() < -0.5 * self.slab * inner(&draw.beta, &draw.beta)).then_some(draw)
        });
        if let Some(precision) = self.intercept.filter(|precision| *precision > 0.0) {
            start.intercept = rng.normal() / precision.sqrt();
        }
        if self.response == Response::Student {
            let df = until(rng, |rng| Some(10.0 * rng.gamma(2.0)).filter(|df| *df >= 2.0));
            start.hyperparameters.push(("df", vec![df]));
        }
        let draw = |eta: f64| match (self.response, start.get("df")) {
            (Response::Logistic, _) => f64::from(rng.uniform() < self.response.mean(eta)),
            (_, [df]) => eta + start.sigma * rng.normal() * (0.5 * df / rng.gamma(0.5 * df)).sqrt(),
            _ => eta + start.sigma * rng.normal(),
        };
        let y: Vec<f64> = self.predictor(&start).into_iter().map(draw).collect();
        Trial { case: self, regression: Regression::new(self.x.clone(), y.clone()), y, start }
    }
}

/// Rejection sampling.
pub fn until<T>(rng: &mut Stream, attempt: impl Fn(&mut Stream) -> Option<T>) -> T {
    std::iter::repeat_with(|| attempt(rng)).flatten().next().unwrap()
}

pub struct Trial<'a> {
    pub case: &'a Case,
    pub y: Vec<f64>,
    pub start: Parameters,
    pub regression: Regression,
}

/// The numbers of a design.
pub struct Regression {
    x: Vec<f64>,
    y: Vec<f64>,
    gram: Vec<f64>,
    xty: Vec<f64>,
    diagonal: Vec<f64>,
    ones: Vec<f64>,
    bases: Bases,
}

impl Regression {
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Self {
        let columns = || x.chunks(y.len());
        let mut gram = Vec::with_capacity(columns().len().pow(2));
        columns().for_each(|a| gram.extend(columns().map(|b| inner(a, b))));
        let xty: Vec<f64> = columns().map(|column| inner(column, &y)).collect();
        let diagonal = columns().map(|column| inner(column, column)).collect();
        Self { ones: vec![1.0; xty.len()], x, y, gram, xty, diagonal, bases: Bases::default() }
    }

    pub fn model(&self, form: Form) -> Model<'_> {
        let (matrix, target) = if form == Form::Gram { (&self.gram, &self.xty) } else { (&self.x, &self.y) };
        let (xty, diagonal, yty, df) = (&self.xty, &self.diagonal, inner(&self.y, &self.y), self.y.len() as f64);
        let design = Design { form, matrix, lazy: None, target, xty, diagonal, slab: &[], weight: 1.0, yty, df };
        let (bases, scales) = (&self.bases, &self.ones);
        let recovery = Recovery { bases, scales, response_scale: 1.0, offset: &[], slopes: &[], spread: &[] };
        Model::new(design, recovery, NOISE, None)
    }
}
