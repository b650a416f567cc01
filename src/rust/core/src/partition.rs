//! Lists of column sets: the terms of a model, or the units of a prior.

/// Sets of indices, stored end to end. The sets may overlap.
#[derive(Debug, Clone, PartialEq)]
pub struct Sets {
    starts: Vec<usize>,
    members: Vec<usize>,
}

impl Default for Sets {
    fn default() -> Self {
        Self { starts: vec![0], members: Vec::new() }
    }
}

impl Sets {
    /// Cuts `members` into sets of the given sizes.
    pub fn from_sizes(sizes: &[usize], members: Vec<usize>) -> Self {
        let mut starts = vec![0];
        for size in sizes {
            starts.push(starts[starts.len() - 1] + size);
        }
        assert_eq!(starts[sizes.len()], members.len(), "sizes do not match members");
        Self { starts, members }
    }

    /// One set for each of `0..len`.
    pub fn singletons(len: usize) -> Self {
        Self { starts: (0..=len).collect(), members: (0..len).collect() }
    }

    pub fn push(&mut self, set: &[usize]) {
        self.members.extend_from_slice(set);
        self.starts.push(self.members.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All sets end to end.
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Where a set lies in `members()`.
    #[inline]
    pub fn span(&self, index: usize) -> std::ops::Range<usize> {
        self.starts[index]..self.starts[index + 1]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.starts.windows(2).map(|ends| &self.members[ends[0]..ends[1]])
    }

    pub fn largest(&self) -> usize {
        self.iter().map(<[usize]>::len).max().unwrap_or(0)
    }

    /// Whether set `i` is `{i}` for every `i`.
    pub fn is_identity(&self) -> bool {
        self.iter().enumerate().all(|(i, set)| set == [i])
    }
}

impl std::ops::Index<usize> for Sets {
    type Output = [usize];

    #[inline]
    fn index(&self, index: usize) -> &[usize] {
        &self.members[self.span(index)]
    }
}

/// The Euclidean norm of `values` over `set`.
#[inline]
pub fn norm_over(set: &[usize], values: &[f64]) -> f64 {
    match set {
        [j] => values[*j].abs(),
        _ => set.iter().map(|&j| values[j] * values[j]).sum::<f64>().sqrt(),
    }
}
