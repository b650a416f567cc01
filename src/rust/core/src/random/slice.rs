//! Neal's (2003) slice sampler for one variable.

use super::Stream;

const MAX_WIDTHS: usize = 32;
const MAX_SHRINKS: usize = 100;

/// One step from `x`, by stepping out and shrinking. A density of NaN counts as 0.
pub fn slice_step(x: f64, width: f64, mut log_density: impl FnMut(f64) -> f64, rng: &mut Stream) -> f64 {
    let level = log_density(x) - rng.exponential();
    let mut left = x - width * rng.uniform();
    let mut right = left + width;
    let to_left = rng.index(MAX_WIDTHS);
    for _ in 0..to_left {
        if log_density(left) > level {
            left -= width;
        } else {
            break;
        }
    }
    for _ in to_left + 1..MAX_WIDTHS {
        if log_density(right) > level {
            right += width;
        } else {
            break;
        }
    }
    for _ in 0..MAX_SHRINKS {
        let proposal = left + (right - left) * rng.uniform();
        if log_density(proposal) > level {
            return proposal;
        }
        *(if proposal < x { &mut left } else { &mut right }) = proposal;
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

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
