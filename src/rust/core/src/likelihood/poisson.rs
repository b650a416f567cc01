//! Counts with the mean `exp(eta)`. A weight counts rows.

use super::{Likelihood, Responses};

pub struct Poisson<'a>(pub Responses<'a>);

impl Likelihood for Poisson<'_> {
    fn evaluate(&mut self, eta: &[f64], _sigma: f64, gradient: &mut [f64]) -> f64 {
        self.0.sum(eta, gradient, |y, eta| {
            let mean = eta.exp();
            (y * eta - mean, y - mean)
        })
    }

    fn curvature(&mut self, eta: &[f64], _sigma: f64, out: &mut [f64]) {
        self.0.sum(eta, out, |_, eta| (0.0, eta.exp()));
    }
}
