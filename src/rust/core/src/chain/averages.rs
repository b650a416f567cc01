//! Running averages over every iteration, and the batch sums that give their Monte Carlo error.

/// Sums since the last batch ended.
#[derive(Clone)]
pub struct Averages {
    pub sums: Vec<f64>,
    pub iterations: f64,
}

impl Averages {
    pub fn new(len: usize) -> Self {
        Self { sums: vec![0.0; len], iterations: 0.0 }
    }

    /// Adds an iteration that holds these terms.
    pub fn count(&mut self, terms: &[usize]) {
        self.iterations += 1.0;
        terms.iter().for_each(|&term| self.sums[term] += 1.0);
    }
}

/// Over batches `b` of `n_b` iterations with means `x_b`: the sums of `n_b x_b` and of `n_b x_b^2`.
#[derive(Clone, Default)]
pub struct BatchMeans {
    pub sums: Vec<f64>,
    pub squares: Vec<f64>,
    pub iterations: f64,
    pub batches: usize,
}

impl BatchMeans {
    /// Ends a batch, and empties `averages`.
    pub fn absorb(&mut self, averages: &mut Averages) {
        self.sums.resize(averages.sums.len(), 0.0);
        self.squares.resize(averages.sums.len(), 0.0);
        for (index, sum) in averages.sums.iter_mut().enumerate() {
            self.sums[index] += *sum;
            self.squares[index] += *sum * *sum / averages.iterations;
            *sum = 0.0;
        }
        self.iterations += std::mem::take(&mut averages.iterations);
        self.batches += 1;
    }
}
