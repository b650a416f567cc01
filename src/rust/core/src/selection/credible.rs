//! Credible sets: small sets of correlated terms, of which at least one is in the model (Wang, Sarkar, Carbonetto and
//! Stephens, 2020).
//!
//! A set starts at the term of highest inclusion. It takes the term that covers the most models not yet covered, among
//! those that are correlated with every member, until it reaches the level.

use crate::data::Design;
use crate::error::Result;
use crate::partition::Sets;
use crate::workers::Signal;

/// A term of less inclusion starts no set: that would need hundreds of members.
const LEAST_START: f64 = 0.002;

#[derive(Default)]
pub struct CredibleSets {
    pub sets: Sets,
    pub probabilities: Vec<f64>,
    /// The least absolute correlation within each set.
    pub purities: Vec<f64>,
}

/// `models` hold terms, and have the probabilities `weights`.
pub fn credible_sets(
    design: &Design<'_>,
    terms: &Sets,
    (models, weights): (&Sets, &[f64]),
    (level, purity): (f64, f64),
    signal: &Signal,
) -> Result<CredibleSets> {
    let mut holders = vec![Vec::new(); terms.len()];
    models.iter().enumerate().for_each(|(index, model)| model.iter().for_each(|&term| holders[term].push(index)));
    let inclusion: Vec<f64> = holders.iter().map(|own| own.iter().map(|&model| weights[model]).sum()).collect();
    // What each term would add to the set at hand.
    let mut covers = inclusion.clone();
    let mut ranked: Vec<usize> = (0..terms.len()).filter(|&term| inclusion[term] > 0.0).collect();
    ranked.sort_by(|&a, &b| inclusion[b].total_cmp(&inclusion[a]));

    let mut related = Related::new(design, terms, &ranked, purity);
    let (mut found, mut taken) = (CredibleSets::default(), vec![false; terms.len()]);
    for &start in ranked.iter().take_while(|&&term| inclusion[term] >= LEAST_START) {
        if taken[start] {
            continue;
        }
        let mut candidates: Vec<usize> = ranked.iter().copied().filter(|&term| !taken[term] && term != start).collect();
        let (mut members, mut open, mut covered) = (Vec::new(), weights.to_vec(), 0.0);
        covers.copy_from_slice(&inclusion);
        let mut next = Some(start);
        while let Some(member) = next.take() {
            signal.check()?;
            let closed: Vec<usize> = holders[member].iter().copied().filter(|&model| open[model] > 0.0).collect();
            closed.iter().for_each(|&model| covered += std::mem::take(&mut open[model]));
            members.push(member);
            if covered >= level - 1e-12 {
                members.iter().for_each(|&term| taken[term] = true);
                members.sort_unstable();
                found.sets.push(&members);
                found.probabilities.push(covered.min(1.0));
                found.purities.push(related.purity_of(&members));
                break;
            }
            related.keep(member, member != start, &mut candidates);
            // Subtracting the closed models and recounting the open ones give the same covers, so the cheaper is taken.
            let work: usize = closed.iter().map(|&model| models[model].len()).sum();
            if work < candidates.len() || work < candidates.iter().map(|&term| holders[term].len()).sum() {
                closed.iter().for_each(|&model| models[model].iter().for_each(|&term| covers[term] -= weights[model]));
            } else {
                candidates.iter().for_each(|&term| covers[term] = holders[term].iter().map(|&model| open[model]).sum());
            }
            let (mut reach, mut leader) = (covered, (f64::MIN, None));
            for (place, &term) in candidates.iter().enumerate() {
                reach += covers[term];
                // Of equal ones, the first has the highest inclusion.
                if covers[term] > leader.0 + 1e-12 {
                    leader = (covers[term], Some(place));
                }
            }
            next = leader.1.filter(|_| reach >= level - 1e-9).map(|place| candidates.remove(place));
        }
    }
    Ok(found)
}

/// Which terms are correlated enough to share a set. The correlation of two is the largest among their columns.
struct Related<'a> {
    design: &'a Design<'a>,
    terms: &'a Sets,
    /// The terms that any model holds.
    held: &'a [usize],
    purity: f64,
    /// The factors that give the columns unit length.
    scales: Vec<f64>,
    /// For a term that many sets try, a bit for each other term. It is empty for the rest.
    known: Vec<Vec<u64>>,
}

impl<'a> Related<'a> {
    fn new(design: &'a Design<'a>, terms: &'a Sets, held: &'a [usize], purity: f64) -> Self {
        let scales = design.diagonal.iter().map(|gram| gram.sqrt().recip()).collect();
        Self { design, terms, held, purity: purity - 1e-12, scales, known: vec![Vec::new(); terms.len()] }
    }

    fn correlations(&self, member: usize, others: &[usize]) -> Vec<f64> {
        let Self { design, terms, scales, .. } = self;
        let mut columns = Vec::with_capacity(others.len());
        others.iter().for_each(|&term| terms[term].iter().for_each(|&i| columns.push(i)));
        let (mut largest, mut products, mut buffer) =
            (vec![0.0_f64; columns.len()], vec![0.0; columns.len()], Vec::new());
        for &j in &terms[member] {
            design.scores(&columns, design.load(j, &mut buffer), &mut products);
            for (largest, (product, &i)) in largest.iter_mut().zip(products.iter().zip(&columns)) {
                *largest = largest.max(product.abs() * scales[i] * scales[j]);
            }
        }
        if columns.len() == others.len() {
            return largest;
        }
        let mut largest = largest.into_iter();
        others.iter().map(|&term| largest.by_ref().take(terms[term].len()).fold(0.0, f64::max)).collect()
    }

    fn purity_of(&self, members: &[usize]) -> f64 {
        (1..members.len()).flat_map(|place| self.correlations(members[place], &members[..place])).fold(1.0, f64::min)
    }

    /// Drops the candidates that cannot join `member`. If that `may_recur`, a long answer is worth keeping.
    fn keep(&mut self, member: usize, may_recur: bool, candidates: &mut Vec<usize>) {
        if may_recur && self.known[member].is_empty() && 16 * candidates.len() > self.held.len() {
            let mut bits = vec![0; self.terms.len().div_ceil(64)];
            for (&term, correlation) in self.held.iter().zip(self.correlations(member, self.held)) {
                bits[term / 64] |= u64::from(correlation >= self.purity) << (term % 64);
            }
            self.known[member] = bits;
        }
        let bits = &self.known[member];
        let direct = if bits.is_empty() { self.correlations(member, candidates) } else { Vec::new() };
        let mut kept = 0;
        for place in 0..candidates.len() {
            let term = candidates[place];
            let joins =
                if bits.is_empty() { direct[place] >= self.purity } else { bits[term / 64] >> (term % 64) & 1 == 1 };
            // About half of the candidates stay, so a branch here would often be mispredicted.
            candidates[kept] = term;
            kept += usize::from(joins);
        }
        candidates.truncate(kept);
    }
}
