//! The density `x^(a - 1) exp(-q x^2 - c x)`, which lambda and 1/sigma have once the scales are integrated out.

use super::Stream;

/// `power` is `a > 0`, `quadratic` is `q >= 0`, and `linear` is `c`, of either sign when `q > 0`.
#[derive(Clone, Copy)]
pub struct TiltedGamma {
    pub power: f64,
    pub quadratic: f64,
    pub linear: f64,
}

impl TiltedGamma {
    /// The mode of `log x`: the positive root of `2 q x^2 + c x = a`.
    fn centre(&self) -> f64 {
        let root = (self.linear * self.linear + 8.0 * self.power * self.quadratic).sqrt();
        if self.linear >= 0.0 {
            2.0 * self.power / (self.linear + root)
        } else {
            (root - self.linear) / (4.0 * self.quadratic)
        }
    }

    /// An exact draw, by rejection from the gamma density that touches this one at the centre.
    ///
    /// At least 70% are accepted when `c >= 0`. After 64 rejections the chain keeps `current`, which is still
    /// a valid step because that event does not depend on `current`.
    pub fn draw(&self, current: f64, rng: &mut Stream) -> f64 {
        let centre = self.centre();
        for _ in 0..64 {
            let x = rng.gamma(self.power) * centre / self.power;
            if rng.accepts(-self.quadratic * (x - centre).powi(2)) && x > 0.0 {
                return x;
            }
        }
        current
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    fn moment_by_quadrature(density: TiltedGamma, order: i32) -> f64 {
        let grid = (-30_000..6_000).map(|i| (f64::from(i) * 1e-3).exp());
        let weight = |x: f64| (density.power * x.ln() - x * (density.linear + density.quadratic * x)).exp();
        grid.clone().map(|x| x.powi(order) * weight(x)).sum::<f64>() / grid.map(weight).sum::<f64>()
    }

    #[test]
    fn draws_match_quadrature() {
        let mut rng = Stream::new(2, 0);
        for (power, quadratic, linear) in [(1.2, 0.0, 2.0), (5.0, 1.0, 0.0), (11.0, 0.3, 4.0), (40.0, 2.0, -6.0)] {
            let density = TiltedGamma { power, quadratic, linear };
            let draws: Vec<f64> = (0..40_000).map(|_| density.draw(1.0, &mut rng)).collect();
            for order in [1, 2] {
                assert_mean(draws.iter().map(|x| x.powi(order)), moment_by_quadrature(density, order));
            }
        }
    }
}
