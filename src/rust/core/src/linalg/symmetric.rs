//! A symmetric matrix `G`, laid out for Gauss-Seidel passes.
//!
//! A pass is bound by memory, not arithmetic. So only the lower triangle is kept, in aligned tiles and in the order
//! of use, and each strip of tiles serves twice while it is in cache: for the entries of `x` below it, then above.

use crate::error::{try_reserve, Result};
use pulp::{Arch, Simd, WithSimd};

const TILE: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([f64; TILE]);

/// One line per column.
type Tile = [Line; TILE];

pub struct Symmetric {
    /// Strip by strip, from the diagonal down, padded with zeros.
    tiles: Vec<Tile>,
    x: Vec<Line>,
    /// The part of `Gx` that comes from earlier strips.
    earlier: Vec<Line>,
}

/// A pass adds `kicks[j] - gains[j] (Gx)_j` to `x_j`, and `carries[j]` times what it added to `x_(j-1)`.
///
/// All three are padded with zeros to whole tiles.
pub struct Steps {
    pub kicks: Vec<f64>,
    pub gains: Vec<f64>,
    pub carries: Vec<f64>,
}

impl Steps {
    pub fn new(size: usize) -> Self {
        let zeros = vec![0.0; size.next_multiple_of(TILE)];
        Self { kicks: zeros.clone(), gains: zeros.clone(), carries: zeros }
    }
}

impl Symmetric {
    pub fn new(matrix: &[f64], size: usize) -> Result<Self> {
        let strips = size.div_ceil(TILE);
        let mut tiles = Vec::new();
        try_reserve(&mut tiles, strips * (strips + 1) / 2)?;
        for (strip, columns) in matrix.chunks(TILE * size).enumerate() {
            tiles.extend((strip * TILE..size).step_by(TILE).map(|first| {
                let mut tile = Tile::default();
                tile.iter_mut().zip(columns.chunks_exact(size)).for_each(|(line, column)| line.fill(&column[first..]));
                tile
            }));
        }
        Ok(Self { tiles, x: vec![Line::default(); strips], earlier: vec![Line::default(); strips] })
    }

    /// Changes the entries of `x` in order, and returns `x'Gx` at the end.
    pub fn pass(&mut self, steps: &Steps, x: &mut [f64]) -> f64 {
        self.x.iter_mut().zip(x.chunks(TILE)).for_each(|(line, values)| line.fill(values));
        self.earlier.fill(Line::default());
        let form = Arch::new().dispatch(Pass(self, steps));
        let (whole, tail) = pulp::as_arrays_mut(x);
        whole.iter_mut().zip(&self.x).for_each(|(values, line)| *values = line.0);
        tail.iter_mut().zip(self.x[self.x.len() - 1].0).for_each(|(x, value)| *x = value);
        form
    }
}

impl Line {
    /// Copies as many values as there are, or as fit.
    #[inline(always)]
    fn fill(&mut self, values: &[f64]) {
        match values.first_chunk() {
            Some(whole) => self.0 = *whole,
            None => self.0[..values.len()].copy_from_slice(values),
        }
    }

    #[inline(always)]
    fn vectors<S: Simd>(&self) -> &[S::f64s] {
        S::as_simd_f64s(&self.0).0
    }

    /// `self += tile * weights`.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, tile: &Tile, weights: &[S::f64s; TILE]) {
        for (i, sum) in S::as_mut_simd_f64s(&mut self.0).0.iter_mut().enumerate() {
            let mut total = *sum;
            for (column, weight) in tile.iter().zip(weights) {
                total = simd.mul_add_e_f64s(*weight, column.vectors::<S>()[i], total);
            }
            *sum = total;
        }
    }
}

/// `strip' x`.
#[inline(always)]
fn transposed_product<S: Simd>(simd: S, strip: &[Tile], x: &[Line]) -> [f64; TILE] {
    let mut sums = [simd.splat_f64s(0.0); TILE];
    for (tile, x) in strip.iter().zip(x) {
        for (i, x) in x.vectors::<S>().iter().enumerate() {
            for (sum, column) in sums.iter_mut().zip(tile) {
                *sum = simd.mul_add_e_f64s(*x, column.vectors::<S>()[i], *sum);
            }
        }
    }
    let mut products = [0.0; TILE];
    for (product, sum) in products.iter_mut().zip(sums) {
        *product = simd.reduce_sum_f64s(sum);
    }
    products
}

struct Pass<'a>(&'a mut Symmetric, &'a Steps);

impl WithSimd for Pass<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self(Symmetric { tiles, x, earlier }, steps) = self;
        let (mut rest, mut forms, mut change) = (&tiles[..], [0.0; TILE], 0.0);
        for s in 0..x.len() {
            let strip;
            (strip, rest) = rest.split_at(x.len() - s);
            let part = |values: &[f64]| pulp::as_arrays::<TILE, _>(values).0[s];
            let (mut moves, gains, carries) = (part(&steps.kicks), part(&steps.gains), part(&steps.carries));
            let (products, before, mut own) = (transposed_product(simd, strip, &x[s..]), earlier[s].0, x[s].0);
            let mut weights = [simd.splat_f64s(0.0); TILE];
            for a in 0..TILE {
                moves[a] -= gains[a] * (products[a] + before[a]);
            }
            for a in 0..TILE {
                change = moves[a] + carries[a] * change;
                for b in 0..TILE {
                    moves[b] -= change * (gains[b] * strip[0][a].0[b]);
                }
                own[a] += change;
                weights[a] = simd.splat_f64s(own[a]);
            }
            x[s].0 = own;
            for (sums, tile) in earlier[s..].iter_mut().zip(strip) {
                sums.add(simd, tile, &weights);
            }
            // Earlier strips count twice, for their mirror image, and the tile on the diagonal once.
            for a in 0..TILE {
                forms[a] += own[a] * (before[a] + earlier[s].0[a]);
            }
        }
        forms.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pass_matches_its_definition_at_every_size() {
        for size in 1..35 {
            let matrix: Vec<f64> = (0..size * size).map(|k| (((k / size + 2) * (k % size + 2)) as f64).sin()).collect();
            let product = |j: usize, x: &[f64]| matrix[j * size..].iter().zip(x).map(|(g, x)| g * x).sum::<f64>();
            let mut steps = Steps::new(size);
            for j in 0..size {
                (steps.kicks[j], steps.gains[j], steps.carries[j]) = (j as f64, 0.1 / (1.0 + j as f64), 0.3);
            }
            let mut symmetric = Symmetric::new(&matrix, size).unwrap();
            let (mut x, mut expected) = (vec![1.0; size], vec![1.0; size]);
            for _ in 0..2 {
                let mut change = 0.0;
                for j in 0..size {
                    change = steps.kicks[j] - steps.gains[j] * product(j, &expected) + steps.carries[j] * change;
                    expected[j] += change;
                }
                let form: f64 = (0..size).map(|j| expected[j] * product(j, &expected)).sum();
                assert!((symmetric.pass(&steps, &mut x) / form - 1.0).abs() < 1e-10);
                assert!(x.iter().zip(&expected).all(|(x, expected)| (x - expected).abs() < 1e-10));
            }
        }
    }
}
