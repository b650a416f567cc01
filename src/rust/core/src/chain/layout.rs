//! What a sampler records, by name.

/// How many values a quantity has in each draw.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Extent {
    One,
    PerFlatColumn,
    PerColumn,
    PerTerm,
    Several(usize),
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Quantity {
    pub name: &'static str,
    pub extent: Extent,
    /// Whether it is recorded only for the columns that a draw lists.
    pub sparse: bool,
}

impl Quantity {
    pub const FLAT: Self = Self { name: "flat", extent: Extent::PerFlatColumn, sparse: false };
    pub const BETA: Self = Self { name: "beta", extent: Extent::PerColumn, sparse: false };
    pub const SIGMA2: Self = Self::one("sigma2");

    pub const fn one(name: &'static str) -> Self {
        Self { name, extent: Extent::One, sparse: false }
    }

    pub const fn several(name: &'static str, count: usize) -> Self {
        Self { name, extent: Extent::Several(count), sparse: false }
    }

    pub const fn per_term(name: &'static str) -> Self {
        Self { name, extent: Extent::PerTerm, sparse: false }
    }

    pub const fn sparse(self) -> Self {
        Self { sparse: true, ..self }
    }
}
