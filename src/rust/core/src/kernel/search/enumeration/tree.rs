//! A binary tree of sweeps. A node holds the cross-products of `y` and the undecided columns, given the included
//! ones. Half of all nodes are leaves with a 1 by 1 matrix, so a model costs O(1) on average.

use crate::error::{try_zeros, Result};
use crate::kernel::search::enumeration::bayes_factor::BayesFactor;
use crate::kernel::search::enumeration::space::Space;
use crate::plan::search::block_bits;
use crate::prior::slab::tableau::DEPENDENT;

/// Matrices are packed lower triangles with `y` first. Terms are decided from the last, so that leaving one out
/// keeps a prefix of the matrix, and needs no work.
pub struct Tree<'a> {
    walk: Walk<'a>,
    root: Vec<f64>,
    spare: Vec<f64>,
    block: Vec<f64>,
}

struct Walk<'a> {
    space: Space<'a>,
    bayes_factor: BayesFactor,
    /// The least pivot of each row.
    tolerances: Vec<f64>,
    /// The bits of the terms that each term needs.
    needs: Vec<u64>,
    /// The log prior odds of each subset of the first two terms, by its bits.
    first_log_odds: [f64; 4],
}

#[derive(Clone, Copy)]
struct Node<'m> {
    /// `None` below a model that has probability 0.
    matrix: Option<&'m [f64]>,
    undecided: usize,
    terms: usize,
    columns: usize,
    /// The bits of the terms that it holds, and of those that they need.
    bits: u64,
    needed: u64,
    /// The sum of the log prior odds of its terms.
    log_odds: f64,
}

type Visitor<'v> = dyn FnMut(u64, &mut [f64]) -> Result<()> + 'v;

fn packed(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

impl<'a> Tree<'a> {
    pub fn new(space: Space<'a>) -> Result<Self> {
        let (design, columns) = (&space.model.design, space.terms.members());
        let (mut root, mut tolerances) = (vec![design.yty], vec![0.0]);
        for (a, &j) in columns.iter().enumerate() {
            root.push(design.xty[j]);
            root.extend(columns[..=a].iter().map(|&i| design.cross(i, j)));
            tolerances.push(DEPENDENT * design.diagonal[j]);
        }
        let bits = |terms: &[usize]| terms.iter().map(|term| 1 << term).sum();
        let needs =
            (0..space.terms.len().max(2)).map(|term| space.prior.needs.map_or(0, |needs| bits(&needs[term]))).collect();
        let [first, second] = [0, 1].map(|term| space.prior.log_odds_of(term));
        let first_log_odds = [0.0, first, second, first + second];
        Ok(Self {
            spare: try_zeros(root.len() * space.terms.len())?,
            root,
            block: vec![0.0; 1 << block_bits(space.terms.len())],
            walk: Walk { space, bayes_factor: BayesFactor::new(&space), tolerances, needs, first_log_odds },
        })
    }

    /// Visits each block of the models that share all but the lowest `free_bits` bits with `first`. The visitor gets
    /// the number of the block's first model, and the log posterior weights.
    pub fn visit(&mut self, first: u64, free_bits: usize, visitor: &mut Visitor<'_>) -> Result<()> {
        let node = Node {
            matrix: Some(&self.root),
            undecided: self.walk.space.terms.len(),
            terms: 0,
            columns: 0,
            bits: 0,
            needed: 0,
            log_odds: 0.0,
        };
        self.walk.find_blocks(node, &mut self.spare, (first, free_bits), &mut self.block, visitor)
    }
}

impl Walk<'_> {
    /// The child that includes the last undecided term, and what is left of `spare`.
    #[inline(always)]
    fn include<'m>(&self, node: Node<'_>, spare: &'m mut [f64]) -> (Node<'m>, &'m mut [f64]) {
        let rows = self.space.terms.span(node.undecided - 1);
        let columns = node.columns + rows.len();
        let (child, spare) = spare.split_at_mut(packed(rows.end + 1));
        let matrix = node.matrix.filter(|_| columns <= self.space.prior.max_columns).and_then(|parent| {
            let pivot_row = &parent[packed(rows.end)..][..=rows.end];
            self.sweep(pivot_row, &mut child[..packed(rows.end)], |index, _| parent[index])?;
            for row in (rows.start + 1..rows.end).rev() {
                let (above, rest) = child.split_at_mut(packed(row));
                self.sweep(&rest[..=row], above, |_, own| own)?;
            }
            Some(&*child)
        });
        let term = node.undecided - 1;
        let (bits, needed) = (node.bits | 1 << term, node.needed | self.needs[term]);
        let log_odds = node.log_odds + self.space.prior.log_odds_of(term);
        (Node { matrix, undecided: term, terms: node.terms + 1, columns, bits, needed, log_odds }, spare)
    }

    /// Eliminates the variable of `pivot_row`. `source` gets an entry's index and its value in `out`.
    #[inline(always)]
    fn sweep(&self, pivot_row: &[f64], out: &mut [f64], source: impl Fn(usize, f64) -> f64) -> Option<()> {
        let (&pivot, loadings) = pivot_row.split_last()?;
        if pivot <= self.tolerances[loadings.len()] {
            return None;
        }
        let (inverse, mut index) = (pivot.recip(), 0);
        for (a, loading) in loadings.iter().enumerate() {
            for other in &loadings[..=a] {
                out[index] = source(index, out[index]) - loading * inverse * other;
                index += 1;
            }
        }
        Some(())
    }

    fn find_blocks(
        &mut self,
        node: Node<'_>,
        spare: &mut [f64],
        (first, free_bits): (u64, usize),
        block: &mut [f64],
        visitor: &mut Visitor<'_>,
    ) -> Result<()> {
        if 1 << node.undecided == block.len() {
            self.fill(node, spare, block);
            return visitor(first, block);
        }
        let (bit, free) = (1 << (node.undecided - 1), node.undecided <= free_bits);
        if free || first & bit == 0 {
            self.find_blocks(
                Node { undecided: node.undecided - 1, ..node },
                spare,
                (first, free_bits),
                block,
                visitor,
            )?;
        }
        if free || first & bit != 0 {
            let (child, spare) = self.include(node, spare);
            self.find_blocks(child, spare, (first | bit, free_bits), block, visitor)?;
        }
        Ok(())
    }

    /// Model 0 below a node is the node's own. Each other one has a highest term, whose inclusion leads to it.
    fn fill(&mut self, node: Node<'_>, spare: &mut [f64], out: &mut [f64]) {
        let Some(matrix) = node.matrix else { return out.fill(f64::NEG_INFINITY) };
        out[0] = self.log_weight(node, 0, matrix[0]);
        let mut done = 0;
        // Three in four models end in the first two terms. As single columns these need no matrices.
        if node.undecided > 0 && self.space.terms.span(0).end == 1 {
            out[1] = self.log_weight(node, 1, self.eliminate([matrix[0], matrix[1], matrix[2]]));
            done = 1;
            if node.undecided > 1 && self.space.terms.span(1).end == 2 {
                let inverse = if matrix[5] > self.tolerances[2] { matrix[5].recip() } else { f64::NAN };
                let given =
                    [(0, 3, 3), (1, 3, 4), (2, 4, 4)].map(|(own, a, b)| matrix[own] - matrix[a] * matrix[b] * inverse);
                out[2] = self.log_weight(node, 2, given[0]);
                out[3] = self.log_weight(node, 3, self.eliminate(given));
                done = 2;
            }
        }
        for undecided in done + 1..=node.undecided {
            let (child, spare) = self.include(Node { undecided, ..node }, spare);
            self.fill(child, spare, &mut out[1 << (undecided - 1)..1 << undecided]);
        }
    }

    /// The residual sum of squares after the first column, or NaN if it is dependent.
    #[inline(always)]
    fn eliminate(&self, [yy, xy, xx]: [f64; 3]) -> f64 {
        if xx > self.tolerances[1] {
            yy - xy * xy / xx
        } else {
            f64::NAN
        }
    }

    /// Of the node's model with those of the first two terms, as single columns, whose `bits` are set.
    #[inline(always)]
    fn log_weight(&mut self, node: Node<'_>, bits: u64, rss: f64) -> f64 {
        let (added, needed) =
            (bits.count_ones() as usize, node.needed | ((bits & 1) * self.needs[0]) | ((bits >> 1) * self.needs[1]));
        let prior = self.space.prior.log_weight(node.terms + added, node.columns + added, 0.0);
        if prior.is_finite() && needed & !(node.bits | bits) == 0 && !rss.is_nan() {
            prior
                + (node.log_odds + self.first_log_odds[bits as usize])
                + self.bayes_factor.log(node.columns + added, rss)
        } else {
            f64::NEG_INFINITY
        }
    }
}
