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
    pub fn centre(&self) -> f64 {
        let root = (self.linear * self.linear + 8.0 * self.power * self.quadratic).sqrt();
        if self.linear >= 0.0 {
            2.0 * self.power / (self.linear + root)
        } else {
            (root - self.linear) / (4.0 * self.quadratic)
        }
    }

    /// About the reciprocal of the variance of `log x`.
    pub fn log_precision(&self) -> f64 {
        self.power + 2.0 * self.quadratic * self.centre().powi(2)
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

    /// A step that tends to cross the centre: Adler's (1981) over-relaxation on a normal approximation of
    /// `x^(1/3)`, corrected by a Metropolis test. Far in a tail that test would stick, so a share of the steps
    /// are exact draws.
    pub fn relax(&self, current: f64, alpha: f64, rng: &mut Stream) -> f64 {
        if self.power < 4.0 || alpha > -0.1 || rng.uniform() < 0.1 {
            return self.draw(current, rng);
        }
        let centre = self.centre();
        let curvature = 9.0 * self.log_precision();
        let spread = curvature.sqrt().recip();
        let mode = 1.0 - spread * spread;
        let old = (current / centre).cbrt();
        let new = mode + alpha * (old - mode) + (1.0 - alpha * alpha).sqrt() * spread * rng.normal();
        let x = centre * new.powi(3);
        let target = (3.0 * self.power - 1.0) * (new / old).ln()
            - (x - current) * (self.linear + self.quadratic * (x + current));
        let approximation = -0.5 * curvature * ((new - mode).powi(2) - (old - mode).powi(2));
        if rng.accepts(target - approximation) {
            x
        } else {
            current
        }
    }
}

/// Over-relaxes just enough to cancel the autocorrelation that the other parameters pass on. That takes `alpha` to be
/// minus the variance of the centre over the variance about it. More would make the steps alternate.
#[derive(Default)]
pub struct Relaxation {
    pub alpha: f64,
    /// Whether `alpha` still follows the running moments of the log centre.
    pub tuning: bool,
    count: f64,
    mean: f64,
    variance: f64,
}

impl Relaxation {
    pub fn step(&mut self, density: TiltedGamma, current: f64, rng: &mut Stream) -> f64 {
        if self.tuning {
            self.count += 1.0;
            // Twice the weight of a plain average, which forgets the start.
            let (weight, deviation) = (2.0 / (1.0 + self.count), density.centre().ln() - self.mean);
            self.mean += weight * deviation;
            self.variance = (1.0 - weight) * (self.variance + weight * deviation * deviation);
            self.alpha = -(self.variance * density.log_precision()).min(0.85);
        }
        density.relax(current, self.alpha, rng)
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
    fn both_steps_match_quadrature() {
        let mut rng = Stream::new(2, 0);
        for (power, quadratic, linear) in [(1.2, 0.0, 2.0), (5.0, 1.0, 0.0), (11.0, 0.3, 4.0), (40.0, 2.0, -6.0)] {
            let density = TiltedGamma { power, quadratic, linear };
            for alpha in [0.0, -0.8] {
                let mut x = 1.0;
                let mut spaced = || {
                    (0..12).for_each(|_| x = density.relax(x, alpha, &mut rng));
                    x
                };
                let draws: Vec<f64> = (0..40_000).map(|_| spaced()).collect();
                for order in [1, 2] {
                    assert_mean(draws.iter().map(|x| x.powi(order)), moment_by_quadrature(density, order));
                }
            }
        }
    }
}
