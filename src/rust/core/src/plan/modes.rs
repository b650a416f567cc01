//! The thresholds of the search for modes. Masses are logs, and a term's strength is about its squared z-score.

use crate::data::Design;

/// A mode matters, and gets a chain, if its mass is within this of the best. That is a hundredth: a chain that a lesser
/// mode held would spoil the draws of the others, and the masses are no more precise.
pub const MATTERS: f64 = 4.6;
/// The most modes that get a chain: as many as a default run has chains.
pub const MOST_MODES: usize = 4;
/// A mode is far fuller than another if it has this many times its terms, and this many more. Weak terms that come and
/// go make no such difference.
pub const FULLER: (usize, usize) = (2, 4);
/// Two points with the same terms are one mode if their fits are within this squared distance, in standard errors.
pub const SAME_FIT: f64 = 16.0;

/// A crowded start takes up this share of the degrees of freedom, so that effects which sigma would hide can show.
pub const CROWDED: f64 = 0.9;
/// It has at most this many columns, as the work grows with their cube.
pub const MOST_COLUMNS: f64 = 360.0;
/// Under an exact likelihood its columns are copied. The copy may have this many cells, or as many as the data.
pub const MOST_CELLS: f64 = 3e7;
/// With fewer columns a row than this, the fit to all is so well determined that a lasso would add nothing.
pub const LASSO_FROM: f64 = 0.25;
/// Steps down the lasso's path. An exact likelihood gets fewer, as its rows soon separate and each step is dearer.
pub const LASSO_STEPS: usize = 30;
pub const EXACT_LASSO_STEPS: usize = 20;
/// Newton steps for each of the latter. A start need not be a solution.
pub const LASSO_NEWTON_STEPS: usize = 8;
/// Under an exact likelihood a crowded fit nearly separates the rows, and says less of its terms than a Gaussian one.
/// So its pruning also pauses at these shares of the largest size, which span the numbers of effects that can be found.
pub const STAGES: [f64; 3] = [0.35, 0.22, 0.14];
/// With this many rows a column, a log-concave likelihood that is dear to evaluate gets no search. Its chains hardly
/// evaluate it, and its terms cannot hide each other.
pub const TALL: f64 = 20.0;

/// A term enters with this prior precision, over its information. It shrinks nothing, and keeps copies apart.
pub const VAGUE: f64 = 1e-8;
/// The prior standard deviation that a flat-prior column gives a linear predictor without a scale, which keeps the
/// fit finite if that column separates the rows.
pub const FLAT_SPREAD: f64 = 10.0;
/// A shared penalty is the best on a grid, with so many steps of this factor to each side of its prior's typical value.
pub const PENALTY_GRID: (i32, f64) = (100, 1.1);

/// No sparse prior keeps a term of less strength, so none such enters, and such terms leave in large batches.
pub const LEAST_STRENGTH: f64 = 5.0;
/// The shares of the terms that leave between two fits: of those under that strength, and of the others.
pub const WEAK_BATCH: f64 = 0.2;
pub const STRONG_BATCH: f64 = 0.05;
/// The first of these under an exact likelihood, where each refit changes the strengths of the terms that stay.
pub const EXACT_WEAK_BATCH: f64 = 0.08;
/// Pruning ends once the mass is this far under its best, which is more than one term of a pair takes along.
pub const DEEPEST_DIP: f64 = 20.0;
/// A round of a climb weighs this many single terms and pairs, with at most this many columns.
pub const CANDIDATE_TERMS: usize = 24;
pub const CANDIDATE_PAIRS: usize = 8;
pub const CANDIDATE_COLUMNS: usize = 100;
/// It adds half as many terms as there are, and at least this many, so that it can cross a dip.
pub const LEAST_GROWTH: usize = 4;
/// A climb ends with a round that gains less than this, or after so many rounds. The chains do the rest.
pub const LEAST_GAIN: f64 = 0.5;
pub const MOST_ROUNDS: usize = 10;

/// The fit of an exact likelihood ends when it expects to gain less than this, or after so many steps.
pub const FIT_TOLERANCE: f64 = 0.02;
pub const FIT_STEPS: usize = 20;
/// It alternates with that of the likelihood's own parameters until their logs change by less than this, or so often.
pub const PARAMETER_TOLERANCE: f64 = 0.2;
pub const PARAMETER_PASSES: usize = 6;

/// A row has high leverage if some column puts it this many mean absolute deviations from the median. A normal column
/// does so once in a million rows, and up to a sixth of the rows can be that far out together.
pub const FAR_OUT: f64 = 6.0;
/// At most this share of the rows is left out for it.
pub const MOST_LEFT_OUT: f64 = 0.2;
/// The median is that of about this many rows, which is precise enough beside that distance.
pub const MEDIAN_ROWS: usize = 31;

/// Two columns are a *close pair* from this squared correlation on. Below it, each of two effects that cancel shows a
/// quarter or more of their joint strength by itself, and single births find them.
pub const CLOSE_PAIR: f64 = 0.25;

/// Where the correlations of all columns would be too dear, near copies are found by their signs: two columns are
/// compared if they agree in all of one band of rows. At a correlation of 0.95 a row agrees nine times in ten, so 16
/// bands of 16 rows find such a pair 24 times in 25, while a column meets only one stranger in 2,000.
pub const SIGN_BANDS: usize = 16;
pub const BAND_ROWS: usize = 16;
/// Of the columns that agree in a band, each is compared with this many, which bounds the work where most do.
pub const BAND_NEIGHBOURS: usize = 4;
/// Their correlation is computed only if this share of the signs of all bands agree. A correlation of 0.8 has 0.795.
pub const SIGN_AGREEMENT: f64 = 0.8;

/// Whether to write out every column of a design by rows, as the signs and the leverages need. That is too dear only
/// for a sparse matrix which would be far larger than any dense one.
pub fn may_write_out(design: &Design<'_>) -> bool {
    const MOST_WRITTEN: f64 = 5e8;
    let height = design.height() as f64;
    design.entries_per_score() >= height || height * design.columns() as f64 <= MOST_WRITTEN
}

/// A chain goes back to its start if its untested steps have lost this much of the log of the likelihood over the
/// surrogate: a test of them all would hardly ever pass.
pub const STRAYED: f64 = 10.0;
/// Rounds that suit sigma, the flat-prior coefficients and the likelihood's own parameter to a start.
pub const SUITING_ROUNDS: usize = 10;
