//! Neal's (2003) slice sampler for one variable.

use super::Stream;

const MAX_WIDTHS: usize = 32;
const MAX_SHRINKS: usize = 100;
/// An overrelaxed step finds the ends of its slice to within the width over 2 to this power.
const BISECTIONS: usize = 6;

/// One step from `x`, by stepping out and shrinking. A density of NaN counts as 0.
pub fn slice_step(x: f64, width: f64, mut log_density: impl FnMut(f64) -> f64, rng: &mut Stream) -> f64 {
    let level = log_density(x) - rng.exponential();
    let (mut left, mut right) = step_out(x, width, |x| log_density(x) > level, rng);
    for _ in 0..MAX_SHRINKS {
        let proposal = left + (right - left) * rng.uniform();
        if log_density(proposal) > level {
            return proposal;
        }
        *(if proposal < x { &mut left } else { &mut right }) = proposal;
    }
    x
}

/// An overrelaxed step (Neal, 2003, section 6): `x` is reflected about the middle of its slice, whose ends are found by
/// stepping out and bisection. It is reversible. Where `x` and other variables pin each other, it goes on in one direction
/// where `slice_step` would wander.
pub fn overrelaxed_step(x: f64, width: f64, mut log_density: impl FnMut(f64) -> f64, rng: &mut Stream) -> f64 {
    let level = log_density(x) - rng.exponential();
    let mut inside = |x: f64| log_density(x) > level;
    let (mut left, mut right) = step_out(x, width, &mut inside, rng);
    let (mut width, mut halvings) = (width, BISECTIONS);
    if right - left < 1.1 * width {
        while halvings > 0 && !inside(0.5 * (left + right)) {
            let middle = 0.5 * (left + right);
            *(if x > middle { &mut left } else { &mut right }) = middle;
            (width, halvings) = (0.5 * width, halvings - 1);
        }
    }
    let (mut low, mut high) = (left, right);
    for _ in 0..halvings {
        width *= 0.5;
        low += if inside(low + width) { 0.0 } else { width };
        high -= if inside(high - width) { 0.0 } else { width };
    }
    Some(low + high - x).filter(|own| (left..right).contains(own) && inside(*own)).unwrap_or(x)
}

/// An interval around `x` whose ends are not `inside` the slice, unless it has reached its greatest length.
fn step_out(x: f64, width: f64, mut inside: impl FnMut(f64) -> bool, rng: &mut Stream) -> (f64, f64) {
    let mut left = x - width * rng.uniform();
    let mut right = left + width;
    let to_left = rng.index(MAX_WIDTHS);
    for _ in 0..to_left {
        if !inside(left) {
            break;
        }
        left -= width;
    }
    for _ in to_left + 1..MAX_WIDTHS {
        if !inside(right) {
            break;
        }
        right += width;
    }
    (left, right)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    /// Some slices are far narrower than the width, and some have two parts.
    #[test]
    fn overrelaxed_steps_keep_their_distribution_and_cross_it() {
        let (rng, skewed) = (&mut Stream::new(3, 0), |x: f64| 2.5 * x - x.exp());
        for width in [0.3, 20.0] {
            let pairs: Vec<[f64; 2]> = (0..100_000)
                .map(|_| {
                    let x = rng.gamma(2.5).ln();
                    [x, overrelaxed_step(x, width, skewed, rng)].map(f64::exp)
                })
                .collect();
            assert_mean(pairs.iter().map(|[_, to]| *to), 2.5);
            assert_mean(pairs.iter().map(|[_, to]| to * to), 2.5 * 3.5);
            assert!(pairs.iter().map(|[from, to]| (from - 2.5) * (to - 2.5)).sum::<f64>() < -0.4 * 2.5 * 1e5);
        }
        let two_modes = |x: f64| (0.3 * (-0.5 * x * x).exp() + 0.7 * (-0.5 * (x - 5.0).powi(2)).exp()).ln();
        let draws = (0..100_000).map(|_| {
            let x = rng.normal() + if rng.uniform() < 0.7 { 5.0 } else { 0.0 };
            overrelaxed_step(x, 4.0, two_modes, rng)
        });
        assert_mean(draws, 3.5);
    }

    #[test]
    fn samples_the_log_of_a_gamma_variable() {
        let (mut rng, mut x) = (Stream::new(3, 0), 0.0);
        let draws = (0..400_000).map(|_| {
            x = slice_step(x, 0.7, |x| 2.5 * x - x.exp(), &mut rng);
            x.exp()
        });
        assert_mean(draws.step_by(4), 2.5);
    }
}
