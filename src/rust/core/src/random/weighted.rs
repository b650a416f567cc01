//! Draws an index with a chance in proportion to its weight, by a guide table (Chen and Asau, 1974).

use super::Stream;

#[derive(Default)]
pub struct Weighted {
    /// The running sums of the weights.
    sums: Vec<f64>,
    /// Where to look in `sums` for each of as many equal parts of the total.
    guide: Vec<usize>,
}

impl Weighted {
    pub fn set(&mut self, weights: &[f64]) {
        let mut sum = 0.0;
        self.sums.clear();
        self.sums.extend(weights.iter().map(|weight| {
            sum += weight;
            sum
        }));
        let (parts, mut index) = (weights.len() as f64, 0);
        self.guide.clear();
        self.guide.extend((0..weights.len()).map(|part| {
            index += self.sums[index..].iter().take_while(|total| **total < part as f64 / parts * sum).count();
            index
        }));
    }

    pub fn total(&self) -> f64 {
        self.sums.last().copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> usize {
        let uniform = rng.uniform();
        let (mut index, level) = (self.guide[(uniform * self.guide.len() as f64) as usize], uniform * self.total());
        while self.sums[index] < level {
            index += 1;
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::assert_mean;

    #[test]
    fn each_index_comes_as_often_as_its_weight_says() {
        let (weights, mut table, rng) = ([0.1, 5.0, 0.0, 0.4, 2.5], Weighted::default(), &mut Stream::new(1, 0));
        table.set(&weights);
        let draws: Vec<usize> = (0..100_000).map(|_| table.draw(rng)).collect();
        assert!(!draws.contains(&2));
        for index in [0, 1, 3, 4] {
            assert_mean(draws.iter().map(|own| f64::from(*own == index)), weights[index] / 8.0);
        }
    }
}
