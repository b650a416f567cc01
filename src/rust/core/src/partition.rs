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

    /// For a partition, the set that holds each index.
    pub fn owners(&self) -> Vec<usize> {
        let mut owners = vec![0; self.members.len()];
        self.iter().enumerate().for_each(|(index, set)| set.iter().for_each(|&j| owners[j] = index));
        owners
    }

    /// For the units of a hierarchy, each a term with all that need it: what each term needs, basic terms first.
    pub fn needs(&self, terms: &Self) -> Self {
        let (owners, mut lists) = (terms.owners(), vec![Vec::new(); terms.len()]);
        for (unit, columns) in self.iter().enumerate() {
            for term in columns.iter().map(|&j| owners[j]).filter(|&term| term != unit) {
                if lists[term].last() != Some(&unit) {
                    lists[term].push(unit);
                }
            }
        }
        let (depths, mut needs) = (lists.iter().map(Vec::len).collect::<Vec<_>>(), Self::default());
        for mut active in lists {
            active.sort_by_key(|&term| depths[term]);
            needs.push(&active);
        }
        needs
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
