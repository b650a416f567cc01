//! Random effects: `y = Q alpha + X beta + sum over blocks of Z u + noise`, with `u ~ N(0, sigma^2 S)` for each level.
//!
//! A predictor that is constant within levels is confounded with their effects, so alternating between the two mixes
//! badly. Given the other blocks, one block integrates out level by level, with the flat-prior `alpha`. Its covariance
//! and `beta` move in that marginal model, and its effects are then drawn afresh (Papaspiliopoulos, Roberts and Zanella,
//! 2020). No matrix is larger than the effects of one level.
//!
//! With `S = T T'` and the weight `w` on all rows, each level has `L L' = I + w T'Z'Z T`. A column `c` then has the
//! *loadings* `sqrt(w) L^-1 T'Z'c`, and the marginal product of two columns is their own less that of their loadings.

pub mod block;
pub mod integrated;
pub mod levels;
pub mod marginal;
pub mod nested;
