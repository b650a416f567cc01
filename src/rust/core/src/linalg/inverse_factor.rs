//! The inverse of a Cholesky factor, which gains and loses one variable at a time.
//!
//! With `W = L^-1` at hand, weighing a new variable is a product and not a solve, and weighing the loss of one reads a
//! single column. `W` stays triangular, so its large entries stay in the rows of nearly dependent variables and do not
//! spoil the others, as they would in an inverse of `A` itself.

use super::{dot, vectorized};
use crate::error::{try_reserve, Result};

const LANES: usize = 8;
type Line = [f64; LANES];

/// `A^-1 = W'W`, with `z = Wb` for one right-hand side `b`.
#[derive(Default)]
pub struct InverseFactor {
    /// Each row takes `stride` lines, and is 0 right of the diagonal.
    lines: Vec<Line>,
    stride: usize,
    pub z: Vec<f64>,
    /// One row of working memory.
    carry: Vec<Line>,
}

fn lines_for(len: usize) -> usize {
    len.div_ceil(LANES)
}

#[inline(always)]
fn sum(line: Line) -> f64 {
    ((line[0] + line[4]) + (line[2] + line[6])) + ((line[1] + line[5]) + (line[3] + line[7]))
}

#[inline(always)]
fn add_product(sums: &mut Line, a: &Line, b: &Line) {
    *sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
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

    /// `out = W cross`.
    pub fn load(&mut self, cross: impl Iterator<Item = f64>, out: &mut Vec<f64>) {
        let (k, stride) = (self.len(), self.stride);
        let carry = &mut self.carry[..lines_for(k)];
        carry.last_mut().into_iter().for_each(|line| *line = [0.0; LANES]);
        carry.as_flattened_mut().iter_mut().zip(cross).for_each(|(out, value)| *out = value);
        out.clear();
        out.resize(k.next_multiple_of(4), 0.0);
        vectorized(
            #[inline(always)]
            || {
                for (block, (out, rows)) in
                    out.chunks_exact_mut(4).zip(self.lines.chunks_exact(4 * stride.max(1))).enumerate()
                {
                    let (mut sums, width) = ([[0.0; LANES]; 4], block / 2 + 1);
                    let rows: [&[Line]; 4] = std::array::from_fn(|row| &rows[row * stride..][..width]);
                    for (index, values) in carry[..width].iter().enumerate() {
                        (0..4).for_each(|row| add_product(&mut sums[row], &rows[row][index], values));
                    }
                    (0..4).for_each(|row| out[row] = sum(sums[row]));
                }
            },
        );
        out.truncate(k);
    }

    /// The column of `W` for the variable at `position`, from the diagonal down.
    pub fn column(&self, position: usize, out: &mut Vec<f64>) {
        let entry = |row: usize| self.lines[row * self.stride + position / LANES][position % LANES];
        out.clear();
        out.extend((position..self.len()).map(entry));
    }

    /// `W'x`, which is valid until the next call of any method.
    pub fn transposed(&mut self, x: &[f64]) -> &[f64] {
        let (k, stride) = (self.len(), self.stride);
        vectorized(
            #[inline(always)]
            || {
                for (index, out) in self.carry[..lines_for(k)].iter_mut().enumerate() {
                    let mut sums = [[0.0; LANES]; 2];
                    let (pairs, last) = x[index * LANES..k].as_chunks::<2>();
                    let line = |row: usize| &self.lines[(index * LANES + row) * stride + index];
                    for (pair, values) in pairs.iter().enumerate() {
                        (0..2).for_each(|a| add_product(&mut sums[a], line(2 * pair + a), &[values[a]; LANES]));
                    }
                    last.iter().for_each(|value| add_product(&mut sums[0], line(2 * pairs.len()), &[*value; LANES]));
                    *out = std::array::from_fn(|lane| sums[0][lane] + sums[1][lane]);
                }
            },
        );
        &self.carry.as_flattened()[..k]
    }

    /// Appends a variable, given its `loadings` from `load`, its pivot, and its entry of `b` less `loadings'z`.
    pub fn push(&mut self, loadings: &[f64], pivot: f64, score: f64) -> Result<()> {
        let (k, inverse) = (self.len(), pivot.sqrt().recip());
        if k == self.stride * LANES {
            self.grow()?;
        }
        self.carry[k / LANES] = [0.0; LANES];
        self.transposed(loadings);
        for (out, line) in self.lines[k * self.stride..].iter_mut().zip(&self.carry[..=k / LANES]) {
            *out = line.map(|value| -inverse * value);
        }
        self.lines[k * self.stride + k / LANES][k % LANES] = inverse;
        self.z.push(score * inverse);
        Ok(())
    }

    fn grow(&mut self) -> Result<()> {
        let (stride, mut lines) = (self.stride + 1 + self.stride / 4, Vec::new());
        try_reserve(&mut lines, stride * stride * LANES)?;
        lines.resize(stride * stride * LANES, [0.0; LANES]);
        for (new, old) in lines.chunks_exact_mut(stride).zip(self.lines.chunks_exact(self.stride.max(1))) {
            new[..old.len()].copy_from_slice(old);
        }
        (self.lines, self.stride) = (lines, stride);
        self.carry.resize(stride, [0.0; LANES]);
        Ok(())
    }

    /// Moves the variable at `position` to the end, by Givens rotations. Later variables move up by one.
    pub fn sink(&mut self, position: usize) {
        let (k, stride) = (self.len(), self.stride);
        let carry = &mut self.carry[..lines_for(k)];
        carry.fill([0.0; LANES]);
        carry[..=position / LANES].copy_from_slice(&self.lines[position * stride..][..=position / LANES]);
        let (mut own, mut z) = (std::mem::take(&mut carry.as_flattened_mut()[position]), self.z[position]);
        let mut squares = own * own;
        vectorized(
            #[inline(always)]
            || {
                for row in position + 1..k {
                    let (above, rest) = self.lines[(row - 1) * stride..].split_at_mut(stride);
                    let entries = rest.as_flattened_mut();
                    let entry = entries[position];
                    entries.copy_within(position + 1..=row, position);
                    entries[row] = 0.0;
                    squares += entry * entry;
                    let length = squares.sqrt();
                    let (cos, sin) = (std::mem::replace(&mut own, length) / length, entry / length);
                    for ((out, line), carry) in above[..lines_for(row)].iter_mut().zip(&*rest).zip(&mut *carry) {
                        *out = std::array::from_fn(|lane| cos * line[lane] - sin * carry[lane]);
                        *carry = std::array::from_fn(|lane| cos * carry[lane] + sin * line[lane]);
                    }
                    (self.z[row - 1], z) = (cos * self.z[row] - sin * z, cos * z + sin * self.z[row]);
                }
            },
        );
        carry.as_flattened_mut()[k - 1] = own;
        self.lines[(k - 1) * stride..][..carry.len()].copy_from_slice(carry);
        self.z[k - 1] = z;
    }

    /// Multiplies the pivot of the last variable by `ratio`.
    pub fn scale_last(&mut self, ratio: f64) {
        let (last, factor) = (self.len() - 1, ratio.sqrt().recip());
        self.lines[last * self.stride..][..=last / LANES]
            .as_flattened_mut()
            .iter_mut()
            .for_each(|value| *value *= factor);
        self.z[last] *= factor;
    }

    pub fn pop(&mut self) {
        self.z.pop();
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
            inverse.load(variables.iter().map(|&i| entry(i, j)), &mut loadings);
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
