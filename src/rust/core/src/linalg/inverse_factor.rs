//! The inverse of a Cholesky factor, which gains and loses one variable at a time.
//!
//! With `W = L^-1` at hand, weighing a new variable is a product and not a solve, and weighing the loss of one reads a
//! single column. `W` stays triangular, so its large entries stay in the rows of nearly dependent variables and do not
//! spoil the others, as they would in an inverse of `A` itself.

use super::dot;
use crate::error::{try_zeros, Result};
use pulp::{Arch, Simd, WithSimd};

/// Rows are padded with zeros to a multiple of this, and start at a multiple of as many numbers in memory.
const LANES: usize = 8;

/// `A^-1 = W'W`, with `z = Wb` for one right-hand side `b`.
#[derive(Default)]
pub struct InverseFactor {
    /// From `start` on: one row of working memory, and then the rows of `W`, each `stride` long.
    values: Vec<f64>,
    start: usize,
    stride: usize,
    pub z: Vec<f64>,
}

fn padded(len: usize) -> usize {
    len.next_multiple_of(LANES)
}

/// The memory of an [`InverseFactor`], for a kernel.
struct Rows<'a> {
    carry: &'a mut [f64],
    rows: &'a mut [f64],
    stride: usize,
    z: &'a mut [f64],
}

impl InverseFactor {
    pub fn len(&self) -> usize {
        self.z.len()
    }

    pub fn is_empty(&self) -> bool {
        self.z.is_empty()
    }

    pub fn clear(&mut self) {
        self.z.clear();
    }

    /// `b' A^-1 b`.
    pub fn explained(&self) -> f64 {
        dot(&self.z, &self.z)
    }

    /// `log |A|`.
    pub fn log_det(&self) -> f64 {
        (0..self.len()).map(|row| -2.0 * self.values[self.start + (row + 1) * self.stride + row].abs().ln()).sum()
    }

    #[inline(always)]
    fn parts(&mut self) -> Rows<'_> {
        let (carry, rows) = self.values[self.start..].split_at_mut(self.stride);
        Rows { carry, rows, stride: self.stride, z: &mut self.z }
    }

    /// `out = W cross`, where `fill` writes `cross`.
    #[inline]
    pub fn load(&mut self, fill: impl FnOnce(&mut [f64]), out: &mut Vec<f64>) {
        let (k, parts) = (self.len(), self.parts());
        parts.carry[k..padded(k)].iter_mut().for_each(|value| *value = 0.0);
        fill(&mut parts.carry[..k]);
        out.resize(k.next_multiple_of(4), 0.0);
        Arch::new().dispatch(Product(parts, out));
        out.truncate(k);
    }

    /// The column of `W` for the variable at `position`, from the diagonal down.
    #[inline]
    pub fn column(&self, position: usize, out: &mut Vec<f64>) {
        let entries = &self.values[self.start + (position + 1) * self.stride + position..];
        out.clear();
        out.extend((0..self.len() - position).map(|row| entries[row * self.stride]));
    }

    /// `W'x`, which is valid until the next call of any method.
    pub fn transposed(&mut self, x: &[f64]) -> &[f64] {
        Arch::new().dispatch(Transposed(self.parts(), x));
        &self.values[self.start..][..self.len()]
    }

    /// Appends a variable, given its `loadings` from `load`, its pivot, and its entry of `b` less `loadings'z`.
    pub fn push(&mut self, loadings: &[f64], pivot: f64, score: f64) -> Result<()> {
        let (k, inverse) = (self.len(), pivot.sqrt().recip());
        if k == self.stride {
            self.grow()?;
        }
        self.transposed(loadings);
        let Rows { carry, rows, stride, .. } = self.parts();
        let row = &mut rows[k * stride..][..padded(k + 1)];
        row[k / LANES * LANES..].copy_from_slice(&[0.0; LANES]);
        row.iter_mut().zip(&carry[..k]).for_each(|(out, value)| *out = -inverse * value);
        row[k] = inverse;
        self.z.push(score * inverse);
        Ok(())
    }

    fn grow(&mut self) -> Result<()> {
        // An odd number of cache lines keeps the entries of a column in different sets of the cache.
        let stride = ((self.stride + self.stride / 4) / LANES).div_ceil(2) * 2 * LANES + LANES;
        let mut values = try_zeros(stride * (stride + 1) + LANES)?;
        let start = values.as_ptr().align_offset(LANES * size_of::<f64>()).min(LANES);
        for (new, old) in
            values[start..].chunks_exact_mut(stride).zip(self.values[self.start..].chunks_exact(self.stride.max(1)))
        {
            new[..old.len()].copy_from_slice(old);
        }
        (self.values, self.start, self.stride) = (values, start, stride);
        Ok(())
    }

    /// Moves the variable at `position` to the end, by Givens rotations. Later variables move up by one.
    pub fn sink(&mut self, position: usize) {
        if position + 1 < self.len() {
            Arch::new().dispatch(Sink(self.parts(), position));
        }
    }

    /// Multiplies the pivot of the last variable by `ratio`.
    pub fn scale_last(&mut self, ratio: f64) {
        let (last, factor, Rows { rows, stride, z, .. }) = (self.len() - 1, ratio.sqrt().recip(), self.parts());
        rows[last * stride..][..=last].iter_mut().chain([&mut z[last]]).for_each(|value| *value *= factor);
    }

    pub fn pop(&mut self) {
        self.z.pop();
    }
}

/// Multiplies by the working row, four rows at a time.
struct Product<'a>(Rows<'a>, &'a mut [f64]);

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Rows { carry, rows, stride, .. }, out) = self;
        for (block, out) in pulp::as_arrays_mut::<4, _>(out).0.iter_mut().enumerate() {
            let width = padded(4 * block + 1);
            let row = |a: usize| S::as_simd_f64s(&rows[(4 * block + a) * stride..][..width]).0;
            let (x, mut sums) = (S::as_simd_f64s(&carry[..width]).0, [simd.splat_f64s(0.0); 4]);
            for (((x, a), b), (c, d)) in x.iter().zip(row(0)).zip(row(1)).zip(row(2).iter().zip(row(3))) {
                sums[0] = simd.mul_add_e_f64s(*x, *a, sums[0]);
                sums[1] = simd.mul_add_e_f64s(*x, *b, sums[1]);
                sums[2] = simd.mul_add_e_f64s(*x, *c, sums[2]);
                sums[3] = simd.mul_add_e_f64s(*x, *d, sums[3]);
            }
            for a in 0..4 {
                out[a] = simd.reduce_sum_f64s(sums[a]);
            }
        }
    }
}

/// Sums the rows with these weights into the working row, four rows at a time.
struct Transposed<'a>(Rows<'a>, &'a [f64]);

impl WithSimd for Transposed<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Rows { carry, rows, stride, z }, weights) = self;
        carry[..padded(z.len())].fill(0.0);
        let (blocks, rest) = pulp::as_arrays::<4, _>(&weights[..z.len()]);
        for (block, w) in blocks.iter().enumerate() {
            let width = padded(4 * block + 1);
            let row = |a: usize| S::as_simd_f64s(&rows[(4 * block + a) * stride..][..width]).0;
            let w = [simd.splat_f64s(w[0]), simd.splat_f64s(w[1]), simd.splat_f64s(w[2]), simd.splat_f64s(w[3])];
            let sums = S::as_mut_simd_f64s(&mut carry[..width]).0;
            for (((sum, a), b), (c, d)) in sums.iter_mut().zip(row(0)).zip(row(1)).zip(row(2).iter().zip(row(3))) {
                let first = simd.mul_add_e_f64s(w[0], *a, simd.mul_f64s(w[1], *b));
                *sum = simd.add_f64s(first, simd.mul_add_e_f64s(w[2], *c, simd.mul_add_e_f64s(w[3], *d, *sum)));
            }
        }
        for (row, w) in (4 * blocks.len()..).zip(rest) {
            let entries = S::as_simd_f64s(&rows[row * stride..][..padded(row + 1)]).0;
            for (sum, entry) in S::as_mut_simd_f64s(carry).0.iter_mut().zip(entries) {
                *sum = simd.mul_add_e_f64s(simd.splat_f64s(*w), *entry, *sum);
            }
        }
    }
}

/// The working row gathers the variable's row, without its own entry. Each later row gives up its entry to it.
struct Sink<'a>(Rows<'a>, usize);

impl WithSimd for Sink<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Rows { carry, rows, stride, z }, position) = self;
        let (k, whole) = (z.len(), position / LANES * LANES);
        carry[..position].copy_from_slice(&rows[position * stride..][..position]);
        carry[position..padded(k)].fill(0.0);
        let (mut own, mut carried) = (rows[position * stride + position], z[position]);
        let mut squares = own * own;
        // In the line that holds `position`, entries before it stay and the others move left.
        let mut stay = [0.0; LANES];
        stay[..position - whole].fill(1.0);
        for row in position + 1..k {
            let (above, entries) = rows[(row - 1) * stride..].split_at_mut(stride);
            let entry = entries[position];
            squares += entry * entry;
            let length = squares.sqrt();
            let (cos, sin) = (std::mem::replace(&mut own, length) / length, entry / length);
            (z[row - 1], carried) = (cos * z[row] - sin * carried, cos * carried + sin * z[row]);

            let (turn, end) = ((simd.splat_f64s(cos), simd.splat_f64s(sin)), padded(row));
            let mut mixed = [0.0; LANES];
            for (out, (stay, pair)) in mixed.iter_mut().zip(stay.iter().zip(entries[whole..][..=LANES].windows(2))) {
                *out = if *stay > 0.0 { pair[0] } else { pair[1] };
            }
            let next = whole + LANES;
            rotate(simd, turn, &entries[..whole], &mut above[..whole], &mut carry[..whole]);
            rotate(simd, turn, &mixed, &mut above[whole..next], &mut carry[whole..next]);
            rotate(simd, turn, &entries[next + 1..=end], &mut above[next..end], &mut carry[next..end]);
            // The shift has read one entry beyond the row's padding, unless the diagonal starts a new line.
            if row < end {
                (above[end - 1], carry[end - 1]) = (0.0, 0.0);
            }
        }
        carry[k - 1] = own;
        rows[(k - 1) * stride..][..padded(k)].copy_from_slice(&carry[..padded(k)]);
        z[k - 1] = carried;
    }
}

#[inline(always)]
fn rotate<S: Simd>(simd: S, (cos, sin): (S::f64s, S::f64s), row: &[f64], out: &mut [f64], carry: &mut [f64]) {
    let outputs = S::as_mut_simd_f64s(out).0.iter_mut().zip(S::as_mut_simd_f64s(carry).0);
    for ((out, carry), entry) in outputs.zip(S::as_simd_f64s(row).0) {
        *out = simd.mul_add_e_f64s(cos, *entry, simd.neg_f64s(simd.mul_f64s(sin, *carry)));
        *carry = simd.mul_add_e_f64s(cos, *carry, simd.mul_f64s(sin, *entry));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Factor;

    fn entry(i: usize, j: usize) -> f64 {
        0.8_f64.powi(i.abs_diff(j) as i32)
    }

    #[test]
    fn solves_match_a_fresh_factor_through_entries_and_exits() {
        let (mut inverse, mut variables, mut loadings) = (InverseFactor::default(), Vec::new(), Vec::new());
        for step in 0..90 {
            let j = step * 37 % 101;
            let fill = |cross: &mut [f64]| cross.iter_mut().zip(&variables).for_each(|(out, &i)| *out = entry(i, j));
            inverse.load(fill, &mut loadings);
            let score = j as f64 - dot(&loadings, &inverse.z);
            inverse.push(&loadings, 1.0 - dot(&loadings, &loadings), score).unwrap();
            variables.push(j);
            let position = step * 7 % variables.len();
            inverse.sink(position);
            let moved = variables.remove(position);
            if step % 3 == 2 {
                inverse.pop();
            } else {
                variables.push(moved);
            }
            let mut fresh = Factor::default();
            for (k, &j) in variables.iter().enumerate() {
                fresh.push(variables[..k].iter().map(|&i| entry(i, j)), 1.0, 0.0, j as f64);
            }
            let (mut expected, z) = (fresh.z.clone(), inverse.z.clone());
            fresh.backward(&mut expected);
            assert!(inverse.transposed(&z).iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-8));
        }
    }
}
