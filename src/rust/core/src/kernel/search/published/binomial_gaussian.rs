//! Algorithm 2 of Chen, Wang and McKeown (2011): a birth or a death, then a Gaussian random walk on g.
//!
//! The coefficients and sigma are integrated out. Each of the two steps is reversible; the pair is not.

use crate::archive::Archive;
use crate::error::Result;
use crate::kernel::search::published::{birth_or_death, Proposer, Verdict};
use crate::plan::search::BINOMIAL_GAUSSIAN_COST;
use crate::prior::slab::g::{GHyperprior, GPrior};
use crate::prior::slab::{Outcome, Slab};
use crate::random::Stream;
use crate::subset::Subset;

pub struct BinomialGaussian<'a>(pub GPrior<'a>);

impl Proposer for BinomialGaussian<'_> {
    fn reset(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<[f64; 2]> {
        self.0.reset(subset, rng)?;
        Ok([self.0.g(); 2])
    }

    fn begin(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> Result<()> {
        self.0.begin(subset, rng)
    }

    fn propose(&mut self, subset: &mut Subset<'_>, steps: [f64; 2], rng: &mut Stream) -> Result<Verdict> {
        let mut verdict = Verdict { accepted: false, walked: None };
        if let Some((term, correction)) = birth_or_death(subset, false, rng) {
            let prior = subset.log_prior_after(term) - subset.log_prior();
            verdict.accepted = prior.is_finite() && rng.accepts(prior + correction + self.0.gain(subset, term)?);
            if verdict.accepted {
                self.0.flip(subset, term)?;
                subset.flip(term);
            }
        }
        if self.walks_on_g() {
            let posterior = self.0.posterior(subset);
            let proposal = self.0.g() + steps[0] * rng.normal();
            let walked = rng.accepts(posterior.log_density(proposal) - posterior.log_density(self.0.g()));
            if walked {
                self.0.set_g(proposal);
            }
            verdict.walked = Some(walked);
        }
        Ok(verdict)
    }

    fn draw(&mut self, subset: &Subset<'_>, rng: &mut Stream) -> &Outcome {
        self.0.draw(subset, rng)
    }

    fn archive(&mut self, archive: &mut Archive<'_>) {
        self.0.archive(archive);
    }

    fn walks_on_g(&self) -> bool {
        !matches!(self.0.prior, GHyperprior::Fixed(_))
    }

    fn cost(&self, _subset: &Subset<'_>) -> f64 {
        BINOMIAL_GAUSSIAN_COST
    }
}
