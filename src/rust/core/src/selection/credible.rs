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

struct Candidate {
    term: usize,
    /// Its least correlation with the members so far.
    purity: f64,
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

    let scales: Vec<f64> = design.diagonal.iter().map(|gram| gram.sqrt().recip()).collect();
    let (mut found, mut taken) = (CredibleSets::default(), vec![false; terms.len()]);
    for &start in ranked.iter().take_while(|&&term| inclusion[term] >= LEAST_START) {
        if taken[start] {
            continue;
        }
        let others = ranked.iter().filter(|&&term| !taken[term] && term != start);
        let mut candidates: Vec<Candidate> = others.map(|&term| Candidate { term, purity: 1.0 }).collect();
        let (mut members, mut open, mut covered, mut least) = (Vec::new(), weights.to_vec(), 0.0, 1.0_f64);
        ranked.iter().for_each(|&term| covers[term] = inclusion[term]);
        let mut next = Some(Candidate { term: start, purity: 1.0 });
        while let Some(member) = next.take() {
            signal.check()?;
            for &model in &holders[member.term] {
                let weight = std::mem::take(&mut open[model]);
                covered += weight;
                if weight > 0.0 {
                    models[model].iter().for_each(|&term| covers[term] -= weight);
                }
            }
            members.push(member.term);
            least = least.min(member.purity);
            if covered >= level - 1e-12 {
                members.iter().for_each(|&term| taken[term] = true);
                members.sort_unstable();
                found.sets.push(&members);
                found.probabilities.push(covered.min(1.0));
                found.purities.push(least);
                break;
            }
            keep_correlated((design, &scales), terms, (member.term, purity), &mut candidates);
            let cover = |place: usize| covers[candidates[place].term];
            if covered + (0..candidates.len()).map(cover).sum::<f64>() >= level - 1e-9 {
                // Of equal ones, the first has the highest inclusion.
                let leader = (0..candidates.len()).reduce(|a, b| if cover(b) > cover(a) + 1e-12 { b } else { a });
                next = leader.map(|place| candidates.remove(place));
            }
        }
    }
    Ok(found)
}

/// The correlation of two terms is the largest among their columns. `scales` are those of unit length.
fn keep_correlated(
    (design, scales): (&Design<'_>, &[f64]),
    terms: &Sets,
    (member, purity): (usize, f64),
    candidates: &mut Vec<Candidate>,
) {
    let mut columns = Vec::with_capacity(candidates.len());
    candidates.iter().for_each(|candidate| terms[candidate.term].iter().for_each(|&i| columns.push(i)));
    let (mut largest, mut products, mut buffer) = (vec![0.0_f64; columns.len()], vec![0.0; columns.len()], Vec::new());
    for &j in &terms[member] {
        design.scores(&columns, design.load(j, &mut buffer), &mut products);
        for (largest, (product, &i)) in largest.iter_mut().zip(products.iter().zip(&columns)) {
            *largest = largest.max(product.abs() * scales[i] * scales[j]);
        }
    }
    let mut largest = largest.into_iter();
    candidates.retain_mut(|candidate| {
        candidate.purity = candidate.purity.min(largest.by_ref().take(terms[candidate.term].len()).fold(0.0, f64::max));
        candidate.purity >= purity - 1e-12
    });
}
