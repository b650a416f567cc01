//! The joint draw in p dimensions. With `A = G + Q`:
//!
//! ```text
//! sigma^2 | Q        ~ InvGamma(a0 + m/2, b0 + (y'y - b' A^-1 b) / 2)
//! beta | sigma^2, Q  ~ N(A^-1 b, sigma^2 A^-1)
//! ```
//!
//! It changes sigma, with `beta` integrated out, and then `beta`. That is an exact draw given `Q`, and so reversible.

use crate::data::Design;
use crate::error::Result;
use crate::linalg::{dot, Cholesky};
use crate::prior::precision::Precision;
use crate::prior::regression::State;
use crate::random::Stream;

pub struct Block(Cholesky);

impl Block {
    pub fn new(design: &Design<'_>) -> Result<Self> {
        Cholesky::new(design.columns()).map(Self)
    }

    pub fn draw(
        &mut self,
        design: &Design<'_>,
        precision: &Precision,
        state: &mut State,
        rng: &mut Stream,
    ) -> Result<()> {
        let State { beta, noise, .. } = state;
        self.0.factor(design.columns(), |matrix| {
            matrix.iter_mut().zip(design.matrix).for_each(|(entry, gram)| *entry = design.weight * gram);
            matrix.iter_mut().step_by(beta.len() + 1).zip(design.slab).for_each(|(entry, slab)| *entry += slab);
            precision.add_to(matrix);
        })?;
        beta.copy_from_slice(design.xty);
        self.0.forward(beta);
        let mut squares = design.yty - dot(beta, beta);
        noise.draw_marginal(squares, rng);
        for value in beta.iter_mut() {
            let deviation = noise.sigma * rng.normal();
            *value += deviation;
            squares += deviation * deviation;
        }
        self.0.backward(beta);
        // `squares` is now RSS + beta' Q beta.
        noise.rss = (squares - precision.form(beta)).max(0.0);
        Ok(())
    }
}
