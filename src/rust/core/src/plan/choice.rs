//! The one place that decides which kernels a call gets, and in which form they read the design.

use crate::data::Form;
use crate::plan::adaptive_lasso::LONGEST_ACTIVE_SET;

/// Up to this many columns, collapsed sweeps over all of them are faster than moves on an active set.
const FEW_COLUMNS: f64 = 20.0;
/// From this many columns a term, on average, a jump costs many times a sweep's visit, and a blind proposal of a term's
/// coefficients is seldom accepted.
const WIDE_TERMS: f64 = 5.0;
/// Beyond this many terms, a search's jumps are faster than its Gibbs scans. The g-prior's scans need no new factor
/// for each iteration, so they also serve terms with more columns in all.
const SCANNED_TERMS: f64 = 150.0;
const SCANNED_COLUMNS_OF_G: f64 = 500.0;
/// Enumeration is the default up to these terms and columns, where it takes about a second.
const ENUMERATED: (f64, f64) = (25.0, 200.0);
/// With more terms, enumeration would take hours.
pub const MOST_ENUMERATED: f64 = 32.0;
/// From this many cells on, a scaled copy of a wide matrix is worth avoiding.
const LARGE_MATRIX: f64 = 2e7;
/// The rows take the place of `X'X` beyond so many columns a row, and so many in all. Joint draws then work in the
/// rows. Collapsed sweeps and jumps read a row's worth for each entry of `X'X`, so they keep it for longer.
const WIDE_FOR_SWEEPS: (f64, f64) = (0.9, 16.0);
const WIDE_FOR_COLLAPSED: (f64, f64) = (2.0, 100.0);
const WIDE_FOR_JUMPS: (f64, f64) = (1.0, 1500.0);
/// Beyond this many columns, jumps read a sparse matrix by its entries, as `X'X` would be far larger than the data.
const WIDE_FOR_SPARSE: f64 = 2000.0;

/// Up to this many columns, a long active set beside a background goes to collapsed sweeps. They need the marginal
/// cross-products anew in each iteration, which beyond it costs more than the active set does.
const SWEPT_WITH_BACKGROUND: f64 = 600.0;

/// Priors that have the same kernels.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum PriorKind {
    /// All coefficients share their penalties, or those are fixed: the lasso, fused lasso, elastic net and ridge.
    Shared,
    /// The adaptive lasso with a hyperprior.
    Adaptive,
    /// The same, with units that overlap.
    Hierarchical,
    GlobalLocal,
    /// The slabs of the model searches.
    Laplace,
    G,
    RidgeG,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum LikelihoodKind {
    Gaussian,
    /// Any other, sampled through a Gaussian surrogate.
    Exact,
    /// The normal approximation at the maximum likelihood estimate.
    Approximate,
}

/// The normal effects beside the coefficients.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum EffectsKind {
    None,
    Background,
    Random,
}

#[derive(Clone, Copy, Debug)]
pub struct DataShape {
    /// Whether the user's matrix is stored by its entries, and those are few.
    pub sparse: bool,
    /// Of the user's matrix; `None` if there are only cross-products.
    pub rows: Option<f64>,
    pub columns: f64,
    /// Whether the design is better stored, as it is where a factor gets an orthonormal basis, unless it is stacked.
    pub needs_matrix: bool,
    /// Whether the design has the user's matrix once for each class and contrast, so that a copy would be many times it.
    pub stacked: bool,
    /// What is left to sample, once the design is prepared.
    pub sampled: Option<Sampled>,
    /// Whether a pilot run has found the adaptive lasso's active set too long to pay.
    pub long_active_set: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Sampled {
    pub columns: f64,
    pub terms: f64,
    /// The columns of the widest term.
    pub widest: f64,
    pub df: f64,
}

/// The user's `path`.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Path {
    Auto,
    Block,
    Coordinate,
    Wide,
    Collapsed,
    Jumps,
}

/// The user's `sampler`, for a search.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Method {
    Auto,
    Enumerate,
    Mcmc,
    Published,
}

/// How a shrinkage sampler visits all coefficients.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Sweeps {
    /// Block draws on `X'X`, or wide draws on the rows.
    Joint,
    Coordinate,
    /// Joint draws and coordinate sweeps, in a mix that warm-up tunes.
    Mixed,
    /// Each scale with its coefficients integrated out.
    Collapsed,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Kernels {
    Sweeps(Sweeps),
    /// Collapsed sweeps, jumps among the large scales, and a partly non-centred update of the hyperparameters.
    GlobalLocal,
    /// The adaptive lasso's births, deaths and swaps.
    ActiveSet,
    /// A search's scans over all terms.
    Gibbs,
    /// A search's births, deaths and swaps.
    Jumps,
    Enumeration,
    Published,
}

/// Why a request has no plan.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Refusal {
    PathNotForPrior,
    PathNeedsRows,
    MethodNeedsGaussian,
    TooManyTerms,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Plan {
    pub kernels: Kernels,
    pub form: Form,
}

impl Plan {
    pub fn choose(
        (prior, likelihood, effects): (PriorKind, LikelihoodKind, EffectsKind),
        mut shape: DataShape,
        (path, method): (Path, Method),
    ) -> std::result::Result<Self, Refusal> {
        // Random effects change the design in each iteration, as a surrogate's auxiliary variables do, and need it stored.
        let likelihood = if effects == EffectsKind::Random { LikelihoodKind::Exact } else { likelihood };
        shape.needs_matrix = shape.needs_matrix && !shape.stacked || effects == EffectsKind::Random;
        // A background decomposes the design, which is dense work whatever the matrix.
        shape.sparse &= effects == EffectsKind::None && !shape.needs_matrix && !shape.stacked;
        shape.long_active_set |= effects != EffectsKind::Random && shape.sampled.is_some_and(is_mostly_one_term);
        shape.long_active_set |=
            effects != EffectsKind::Random && shape.stacked && shape.sampled.is_some_and(has_wide_terms);
        shape.long_active_set &= effects != EffectsKind::Background || shape.columns <= SWEPT_WITH_BACKGROUND;
        let rows = shape.rows.filter(|_| likelihood != LikelihoodKind::Approximate);
        let given =
            Sampled { columns: shape.columns, terms: shape.columns, widest: 1.0, df: rows.unwrap_or(f64::INFINITY) };
        let sampled = shape.sampled.unwrap_or(given);
        let kernels = match prior {
            PriorKind::Laplace | PriorKind::G | PriorKind::RidgeG => {
                search_kernels((prior, likelihood), sampled, (path, method))?
            }
            _ => shrinkage_kernels((prior, likelihood), (sampled, shape.long_active_set), path)?,
        };
        if kernels == Kernels::Enumeration && shape.sampled.is_some() && sampled.terms > MOST_ENUMERATED {
            return Err(Refusal::TooManyTerms);
        }
        let form = match (path, rows) {
            (Path::Wide, None) => return Err(Refusal::PathNeedsRows),
            (Path::Wide, _) => Form::Rows,
            (Path::Block, _) | (_, None) => Form::Gram,
            (_, Some(rows)) => form_for(prior, kernels, rows, shape),
        };
        Ok(Self { kernels, form })
    }

    /// The form of the design with a background integrated out. Jumps read too few of its cross-products to pay for all.
    pub fn background_form(self) -> Form {
        if self.form == Form::Gram && !self.has_jumps() {
            Form::Gram
        } else {
            Form::Rows
        }
    }

    /// Whether it has births, deaths and swaps. These need each term's neighbours, and can favour slow terms.
    pub fn has_jumps(self) -> bool {
        matches!(self.kernels, Kernels::GlobalLocal | Kernels::ActiveSet | Kernels::Jumps)
    }
}

/// Whether one term would make an active set too long by itself, and has so many of the columns that a sweep over the
/// others costs little. Jumps would factor it anew at each move, whether or not it is active.
fn is_mostly_one_term(Sampled { columns, widest, df, .. }: Sampled) -> bool {
    2.0 * widest > LONGEST_ACTIVE_SET && 4.0 * widest >= columns && columns <= WIDE_FOR_COLLAPSED.0 * df
}

/// Whether the terms are so wide, as with many classes, that one sweep over them all costs less than the jumps do. The
/// rows must be many enough for one mode.
fn has_wide_terms(Sampled { columns, terms, df, .. }: Sampled) -> bool {
    columns >= WIDE_TERMS * terms && 2.0 * columns <= df
}

fn shrinkage_kernels(
    (prior, likelihood): (PriorKind, LikelihoodKind),
    (sampled, long_active_set): (Sampled, bool),
    path: Path,
) -> std::result::Result<Kernels, Refusal> {
    // With few rows a column the posterior can have several modes, which only the active set's warm-up looks for.
    let many = sampled.columns > FEW_COLUMNS.min(0.5 * sampled.df);
    let jumps_pay = likelihood == LikelihoodKind::Exact || many && likelihood == LikelihoodKind::Gaussian;
    Ok(match (path, prior) {
        (Path::Block | Path::Wide, _) => Kernels::Sweeps(Sweeps::Joint),
        (Path::Coordinate, _) => Kernels::Sweeps(Sweeps::Coordinate),
        (Path::Jumps, PriorKind::Adaptive) => Kernels::ActiveSet,
        (Path::Jumps, _) | (Path::Collapsed, PriorKind::Shared) => return Err(Refusal::PathNotForPrior),
        (Path::Auto, PriorKind::Shared) => Kernels::Sweeps(Sweeps::Mixed),
        (Path::Auto, PriorKind::Adaptive) if jumps_pay && !long_active_set => Kernels::ActiveSet,
        (_, PriorKind::GlobalLocal) => Kernels::GlobalLocal,
        _ => Kernels::Sweeps(Sweeps::Collapsed),
    })
}

fn search_kernels(
    (prior, likelihood): (PriorKind, LikelihoodKind),
    Sampled { columns, terms, .. }: Sampled,
    (path, method): (Path, Method),
) -> std::result::Result<Kernels, Refusal> {
    let (may_jump, gaussian) = (
        prior != PriorKind::RidgeG && matches!(method, Method::Auto | Method::Mcmc),
        likelihood == LikelihoodKind::Gaussian,
    );
    let many =
        terms > SCANNED_TERMS || columns > if prior == PriorKind::G { SCANNED_COLUMNS_OF_G } else { SCANNED_TERMS };
    let few = prior == PriorKind::G && terms <= ENUMERATED.0 && columns <= ENUMERATED.1;
    Ok(match (path, method) {
        (Path::Jumps, _) if may_jump => Kernels::Jumps,
        _ if path != Path::Auto => return Err(Refusal::PathNotForPrior),
        _ if !may_jump && !gaussian => return Err(Refusal::MethodNeedsGaussian),
        (_, Method::Published) => Kernels::Published,
        (_, Method::Enumerate) => Kernels::Enumeration,
        _ if may_jump && (many || !gaussian) => Kernels::Jumps,
        (_, Method::Auto) if few => Kernels::Enumeration,
        _ => Kernels::Gibbs,
    })
}

fn form_for(prior: PriorKind, kernels: Kernels, rows: f64, shape: DataShape) -> Form {
    let (per_row, least) = match kernels {
        Kernels::Sweeps(_) if prior == PriorKind::Shared => WIDE_FOR_SWEEPS,
        Kernels::Sweeps(_) | Kernels::GlobalLocal => WIDE_FOR_COLLAPSED,
        _ => WIDE_FOR_JUMPS,
    };
    let reads_few = matches!(kernels, Kernels::ActiveSet | Kernels::Jumps);
    if reads_few && shape.sparse && shape.columns > WIDE_FOR_SPARSE {
        return Form::Lazy;
    }
    if shape.columns <= (per_row * rows).max(least) {
        Form::Gram
    } else if (shape.stacked || reads_few && rows * shape.columns > LARGE_MATRIX) && !shape.needs_matrix {
        Form::Lazy
    } else {
        Form::Rows
    }
}

#[cfg(test)]
mod tests {
    use super::{Kernels::*, LikelihoodKind::*, PriorKind as Prior, *};

    fn shape(rows: f64, columns: f64) -> DataShape {
        let sampled = Some(Sampled { columns, terms: columns, widest: 1.0, df: rows - 1.0 });
        DataShape {
            sparse: false,
            rows: Some(rows),
            columns,
            needs_matrix: false,
            stacked: false,
            sampled,
            long_active_set: false,
        }
    }

    #[test]
    fn default_calls_get_the_documented_plans() {
        let (collapsed, mixed) = (Sweeps(super::Sweeps::Collapsed), Sweeps(super::Sweeps::Mixed));
        let with_factor = |widest: f64| {
            let sampled = Some(Sampled { columns: widest + 5.0, terms: 6.0, widest, df: 2999.0 });
            DataShape { sampled, ..shape(3000.0, widest + 5.0) }
        };
        let with_classes = |classes: f64, rows: f64, terms: f64| {
            let (widest, rows) = (classes - 1.0, (classes - 1.0) * rows);
            let sampled = Some(Sampled { columns: widest * terms, terms, widest, df: rows - widest });
            DataShape { sampled, stacked: true, needs_matrix: true, ..shape(rows, widest * terms) }
        };
        for (model, shape, kernels, form) in [
            ((Prior::Shared, Gaussian), shape(442.0, 64.0), mixed, Form::Gram),
            ((Prior::Shared, Exact), shape(60.0, 400.0), mixed, Form::Rows),
            ((Prior::Adaptive, Gaussian), shape(97.0, 8.0), collapsed, Form::Gram),
            ((Prior::Adaptive, Exact), shape(97.0, 8.0), ActiveSet, Form::Gram),
            ((Prior::Adaptive, Approximate), shape(900.0, 80.0), collapsed, Form::Gram),
            ((Prior::Adaptive, Gaussian), shape(71.0, 4088.0), ActiveSet, Form::Rows),
            ((Prior::Adaptive, Gaussian), shape(500.0, 1e5), ActiveSet, Form::Lazy),
            (
                (Prior::Adaptive, Gaussian),
                DataShape { long_active_set: true, ..shape(500.0, 1e5) },
                collapsed,
                Form::Rows,
            ),
            ((Prior::Adaptive, Exact), DataShape { sparse: true, ..shape(4000.0, 3000.0) }, ActiveSet, Form::Lazy),
            ((Prior::Adaptive, Exact), DataShape { sparse: true, ..shape(4000.0, 300.0) }, ActiveSet, Form::Gram),
            ((Prior::Adaptive, Exact), with_factor(300.0), collapsed, Form::Gram),
            ((Prior::Adaptive, Exact), with_factor(50.0), ActiveSet, Form::Gram),
            ((Prior::Adaptive, Exact), with_classes(12.0, 1000.0, 30.0), collapsed, Form::Gram),
            ((Prior::Adaptive, Exact), with_classes(4.0, 1000.0, 30.0), ActiveSet, Form::Gram),
            ((Prior::Adaptive, Exact), with_classes(12.0, 100.0, 2000.0), ActiveSet, Form::Lazy),
            ((Prior::Hierarchical, Gaussian), shape(500.0, 55.0), collapsed, Form::Gram),
            ((Prior::GlobalLocal, Gaussian), shape(60.0, 400.0), GlobalLocal, Form::Rows),
            ((Prior::G, Gaussian), shape(97.0, 8.0), Enumeration, Form::Gram),
            ((Prior::G, Gaussian), shape(442.0, 64.0), Gibbs, Form::Gram),
            ((Prior::G, Exact), shape(97.0, 8.0), Jumps, Form::Gram),
            ((Prior::Laplace, Gaussian), shape(60.0, 400.0), Jumps, Form::Gram),
            ((Prior::RidgeG, Gaussian), shape(500.0, 1e5), Gibbs, Form::Rows),
        ] {
            assert_eq!(
                Plan::choose((model.0, model.1, EffectsKind::None), shape, (Path::Auto, Method::Auto)),
                Ok(Plan { kernels, form }),
                "{model:?}"
            );
        }
    }

    #[test]
    fn effects_change_the_plan() {
        let long = |columns| DataShape { long_active_set: true, ..shape(3000.0, columns) };
        for (prior, effects, shape, kernels, form) in [
            (Prior::Adaptive, EffectsKind::Background, long(300.0), Sweeps(super::Sweeps::Collapsed), Form::Gram),
            (Prior::Adaptive, EffectsKind::Background, long(1200.0), ActiveSet, Form::Gram),
            (Prior::G, EffectsKind::Random, shape(97.0, 8.0), Jumps, Form::Gram),
            (Prior::Adaptive, EffectsKind::Random, shape(500.0, 1e5), ActiveSet, Form::Rows),
        ] {
            let plan = Plan::choose((prior, Gaussian, effects), shape, (Path::Auto, Method::Auto));
            assert_eq!(plan, Ok(Plan { kernels, form }));
        }
    }

    #[test]
    fn a_request_that_cannot_be_met_is_refused() {
        let (tall, stats) = (shape(100.0, 40.0), DataShape { rows: None, ..shape(100.0, 40.0) });
        for (model, shape, request, refusal) in [
            ((Prior::Shared, Gaussian), tall, (Path::Collapsed, Method::Auto), Refusal::PathNotForPrior),
            ((Prior::Hierarchical, Gaussian), tall, (Path::Jumps, Method::Auto), Refusal::PathNotForPrior),
            ((Prior::Shared, Gaussian), stats, (Path::Wide, Method::Auto), Refusal::PathNeedsRows),
            ((Prior::G, Exact), tall, (Path::Auto, Method::Published), Refusal::MethodNeedsGaussian),
            ((Prior::G, Gaussian), tall, (Path::Auto, Method::Enumerate), Refusal::TooManyTerms),
        ] {
            assert_eq!(Plan::choose((model.0, model.1, EffectsKind::None), shape, request), Err(refusal));
        }
    }
}
