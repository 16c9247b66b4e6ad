//! Finds the pivots: singletons, then Markowitz on the nucleus, then a dense tail.

use super::active::Active;
use super::eliminate::Eliminator;
use super::markowitz;
use super::pivots::Pivots;
use super::singletons::Singletons;
use super::tail::Tail;
use crate::lu::method::Failure;
use crate::lu::options::Options;
use crate::lu::storage::Basis;
use crate::lu::tuning::{DENSE_FILL, DENSE_MIN_SIZE};
use crate::simd::{Isa, vectorized};

#[derive(Default)]
pub(super) struct Factorizer {
    pub pivots: Pivots,
    singletons: Singletons,
    active: Active,
    eliminator: Eliminator,
    tail: Tail,
}

impl Factorizer {
    /// Frees all but `self.pivots`.
    pub fn release(&mut self) {
        *self = Self {
            pivots: std::mem::take(&mut self.pivots),
            ..Self::default()
        };
    }

    /// Fills in `self.pivots`.
    pub fn run(&mut self, isa: Isa, basis: &Basis, options: &Options) -> Result<(), Failure> {
        self.pivots.reset(basis.count())?;
        self.singletons.peel(basis, &mut self.pivots)?;
        self.pivots.singletons = self.pivots.diagonal.len();
        if self.pivots.remaining() > 0 {
            self.active.load(&self.singletons, &self.pivots)?;
            self.eliminator
                .reset(basis.count(), options.drop_tolerance)?;
            eliminate_while_sparse(
                isa,
                &mut self.eliminator,
                &mut self.active,
                &mut self.pivots,
                options,
            )?;
        }
        if self.pivots.remaining() > 0 {
            self.tail
                .finish(isa, &self.active, &mut self.pivots, options.drop_tolerance)?;
        }
        Ok(())
    }
}

vectorized! {
    fn eliminate_while_sparse<V>(
        eliminator: &mut Eliminator,
        active: &mut Active,
        pivots: &mut Pivots,
        options: &Options,
    ) -> Result<(), Failure> {
        while let size @ 1.. = pivots.remaining() {
            if size >= DENSE_MIN_SIZE && active.nonzeros as f64 >= DENSE_FILL * (size * size) as f64 {
                break;
            }
            let (row, column) = markowitz::search(active, pivots, options).ok_or(Failure::Singular)?;
            eliminator.pivot(active, pivots, row, column)?;
        }
        Ok(())
    }
}
