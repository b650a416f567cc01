//! The prior precision `Q = diag(diagonal) + D' diag(links) D`, where `D` takes differences of neighbours.

#[derive(Clone)]
pub struct Precision {
    pub diagonal: Vec<f64>,
    /// Empty when `Q` is diagonal; else `links[j]` joins `j` and `j + 1`.
    pub links: Vec<f64>,
}

impl Precision {
    pub fn diagonal(size: usize) -> Self {
        Self { diagonal: vec![1.0; size], links: Vec::new() }
    }

    pub fn tridiagonal(size: usize) -> Self {
        Self { diagonal: vec![1.0; size], links: vec![1.0; size - 1] }
    }

    /// The link between `j` and `j + 1`, or 0 where there is none.
    #[inline(always)]
    pub fn link(&self, j: usize) -> f64 {
        self.links.get(j).copied().unwrap_or(0.0)
    }

    /// `Q_jj` and `(Q beta)_j`.
    #[inline]
    pub fn at(&self, j: usize, beta: &[f64]) -> (f64, f64) {
        let before = j.wrapping_sub(1);
        let ties = [(self.diagonal[j], None), (self.link(j), beta.get(j + 1)), (self.link(before), beta.get(before))];
        ties.into_iter().fold((0.0, 0.0), |(own, pull), (weight, to)| {
            (own + weight, pull + weight * (beta[j] - to.unwrap_or(&0.0)))
        })
    }

    /// `beta' Q beta`.
    pub fn form(&self, beta: &[f64]) -> f64 {
        let sizes = crate::linalg::weighted_squares(&self.diagonal, beta);
        let steps: f64 = self.links.iter().zip(beta.windows(2)).map(|(q, pair)| q * (pair[1] - pair[0]).powi(2)).sum();
        sizes + steps
    }

    /// Adds `Q` to the lower triangle of a square matrix.
    pub fn add_to(&self, matrix: &mut [f64]) {
        let stride = self.diagonal.len() + 1;
        matrix.iter_mut().step_by(stride).zip(&self.diagonal).for_each(|(entry, q)| *entry += q);
        for (j, link) in self.links.iter().enumerate() {
            matrix[j * stride] += link;
            matrix[j * stride + 1] -= link;
            matrix[(j + 1) * stride] += link;
        }
    }

    /// `1 / L_jj` for `Q = LL'`; below it, `L` has `-link(j) / L_jj`. No step subtracts, so huge links are safe.
    pub fn inverse_roots(&self, out: &mut [f64]) {
        if self.links.is_empty() {
            return out.iter_mut().zip(&self.diagonal).for_each(|(out, q)| *out = q.sqrt().recip());
        }
        let mut carried = 0.0;
        for (j, out) in out.iter_mut().enumerate() {
            let own = self.diagonal[j] + carried;
            let pivot = own + self.link(j);
            carried = own * (self.link(j) / pivot);
            *out = pivot.sqrt().recip();
        }
    }
}
