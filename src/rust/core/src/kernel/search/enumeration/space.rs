//! The models that are enumerated, with their prior.

use crate::partition::Sets;
use crate::prior::regression::Model;
use crate::prior::slab::g::GHyperprior;
use crate::subset::ModelPrior;

#[derive(Clone, Copy)]
pub struct Space<'a> {
    pub model: Model<'a>,
    pub terms: &'a Sets,
    pub prior: ModelPrior<'a>,
    pub g: GHyperprior,
}
