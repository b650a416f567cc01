//! Seeded regression problems.

use balasso_core::data::{Bases, Design, Form, Recovery};
use balasso_core::prior::noise::NoisePrior;
use balasso_core::prior::regression::Model;
use balasso_core::random::Stream;

pub struct Problem {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    gram: Vec<f64>,
    xty: Vec<f64>,
    diagonal: Vec<f64>,
    ones: Vec<f64>,
    bases: Bases,
}

pub fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Problem {
    /// Neighbouring columns have correlation `rho`, and the first four have effects.
    pub fn random(n: usize, p: usize, rho: f64, rng: &mut Stream) -> Self {
        let mut x: Vec<f64> = (0..n * p).map(|_| rng.normal()).collect();
        (n..n * p).for_each(|i| x[i] = rho * x[i - n] + (1.0 - rho * rho).sqrt() * x[i]);
        let y: Vec<f64> = (0..n).map(|i| rng.normal() + (0..p.min(4)).map(|j| x[j * n + i]).sum::<f64>()).collect();
        let gram = x.chunks(n).flat_map(|a| x.chunks(n).map(|b| inner(a, b))).collect();
        let xty = x.chunks(n).map(|column| inner(column, &y)).collect();
        let diagonal = x.chunks(n).map(|column| inner(column, column)).collect();
        Self { x, y, gram, xty, diagonal, ones: vec![1.0; p], bases: Bases::default() }
    }

    pub fn model(&self, form: Form) -> Model<'_> {
        let (matrix, target) = if form == Form::Gram { (&self.gram, &self.xty) } else { (&self.x, &self.y) };
        let (yty, df) = (inner(&self.y, &self.y), self.y.len() as f64);
        Model {
            largest_weight: 1.0,
            design: Design {
                form,
                matrix,
                lazy: None,
                target,
                xty: &self.xty,
                diagonal: &self.diagonal,
                slab: &[],
                weight: 1.0,
                yty,
                df,
            },
            recovery: Recovery {
                bases: &self.bases,
                scales: &self.ones,
                response_scale: 1.0,
                offset: &[],
                slopes: &[],
                spread: &[],
            },
            noise: NoisePrior::InverseGamma { shape: 0.0, scale: 0.0 },
        }
    }
}
