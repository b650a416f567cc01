//! A warm chain does not allocate.

mod common;

use balasso_core::chain::Sampler;
use balasso_core::data::Form;
use balasso_core::kernel::search::gibbs::Gibbs;
use balasso_core::partition::Sets;
use balasso_core::plan::choice::Sweeps;
use balasso_core::prior::adaptive::Adaptive;
use balasso_core::prior::hyperparameter::{GammaPrior, Hyperparameter};
use balasso_core::prior::lasso::Lasso;
use balasso_core::prior::slab::g::{GHyperprior, GPrior};
use balasso_core::random::Stream;
use balasso_core::sampler::search::SearchSampler;
use balasso_core::sampler::shrinkage::ShrinkageSampler;
use balasso_core::subset::ModelPrior;
use balasso_core::workers::Signal;
use common::Problem;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        System.alloc(layout)
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        System.dealloc(pointer, layout);
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(mut sampler: impl Sampler) -> usize {
    let (rng, signal) = (&mut Stream::new(1, 1), Signal::default());
    sampler.start(None, 3000, rng, &signal).unwrap();
    let before = ALLOCATIONS.get();
    (0..200).for_each(|_| sampler.step(rng, &signal).unwrap());
    ALLOCATIONS.get() - before
}

#[test]
fn no_path_allocates() {
    let problem = Problem::random(60, 80, 0.5, &mut Stream::new(1, 0));
    let (units, prior) = (Sets::singletons(80), GammaPrior { shape: 0.1, rate: 1e-8 });
    for form in [Form::Gram, Form::Rows] {
        let model = problem.model(form);
        for path in [Sweeps::Joint, Sweeps::Coordinate] {
            assert_eq!(
                allocations(ShrinkageSampler::new(
                    model,
                    Lasso::shared(&units, 80, Hyperparameter::sampled(prior)),
                    path
                )),
                0
            );
        }
        assert_eq!(
            allocations(ShrinkageSampler::new(model, Adaptive::new(&units, &units, prior), Sweeps::Collapsed)),
            0
        );
    }
    let model = problem.model(Form::Gram);
    let models = ModelPrior { log_weights: &[0.0; 81], max_columns: 10, ..ModelPrior::FLAT };
    let kernel = Gibbs::new(GPrior::new(model, GHyperprior::ZellnerSiow { n: 60.0 }));
    assert_eq!(allocations(SearchSampler::new(model, &units, models, kernel, None)), 0);
}
