//! The result of empirical Bayes.

/// An empirical Bayes estimate.
pub struct Estimate {
    pub values: Vec<f64>,
    /// The iterations at which `trace` was taken.
    pub steps: Vec<usize>,
    /// `values` at each of those iterations, end to end.
    pub trace: Vec<f64>,
    pub converged: bool,
}

impl Estimate {
    pub fn empty() -> Self {
        Self { values: Vec::new(), steps: Vec::new(), trace: Vec::new(), converged: true }
    }

    /// Adds a point to the trace, from the logs of the values.
    pub fn note(&mut self, step: usize, logs: &[f64]) {
        self.steps.push(step);
        self.trace.extend(logs.iter().map(|log| log.exp()));
    }
}
