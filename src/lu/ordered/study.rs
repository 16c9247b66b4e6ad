//! What only the paper's experiments ask of the factors.

use std::mem::take;

use super::columns::Entry;
use super::{Ordered, eliminate_from};
use crate::lu::index::{Id, Position, Row, Step};
use crate::lu::method::{Failure, Method};
use crate::lu::storage::Basis;

/// The paper's three ways to follow an exchange. [`Method::update`] is the sparse one.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    /// Factorize every column again.
    Full,
    /// Factorize again from min(e, s) on.
    FromFirst,
    /// Redo only the columns reached.
    Sparse,
}

impl Form {
    pub const ALL: [Self; 3] = [Self::Full, Self::FromFirst, Self::Sparse];
}

/// The two ways to get the basis back from its factors.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Recovery {
    /// Undo the operations of each column, last first.
    Undo,
    /// Multiply `L` by `U`.
    Product,
}

impl Ordered {
    /// Follows `basis`, whose column at `position` has been replaced. Returns the flops executed.
    pub fn exchange(
        &mut self,
        form: Form,
        basis: &Basis,
        position: Position,
    ) -> Result<u64, Failure> {
        self.flops = 0;
        match form {
            Form::Full => self.factorize(basis, &{ self.options }),
            Form::FromFirst => {
                let first = self.reorder(basis, position).first;
                self.steps
                    .iter_mut()
                    .filter(|step| **step >= first)
                    .for_each(|step| *step = Step::NONE);
                eliminate_from(self.isa, self, basis, first)
            }
            Form::Sparse => self.redo_reached(basis, position),
        }?;
        Ok(self.flops)
    }

    /// The non-zeros of `L + U`, as pairs of the row's pivot step and the column's step.
    pub fn pattern(&self) -> impl Iterator<Item = (usize, usize)> {
        let pivots = self.columns.pivots().iter().enumerate();
        pivots.flat_map(move |(step, pivot)| {
            let entries = self
                .columns
                .upper_and_pivot(pivot)
                .iter()
                .chain(self.columns.lower(pivot));
            entries.map(move |entry| (self.steps[entry.row].get(), step))
        })
    }

    /// Overwrites the columns of `matrix` with those that the factors give back, noise and all.
    pub fn recover(&mut self, recovery: Recovery, matrix: &mut Basis) -> Result<(), Failure> {
        let (columns, pivots) = (&self.columns, self.columns.pivots());
        let dense = &mut self.work.values()[..pivots.len()];
        for pivot in pivots {
            let terms = columns.upper_and_pivot(pivot).iter();
            let add = |&Entry { row, value }: &Entry| {
                dense[row.get()] += value;
                for &multiplier in columns.lower(&pivots[self.steps[row].get()]) {
                    dense[{ multiplier.row }.get()] += value * multiplier.value;
                }
            };
            match recovery {
                Recovery::Undo => terms.rev().for_each(add),
                Recovery::Product => terms.for_each(add),
            }
            let entries = dense
                .iter_mut()
                .enumerate()
                .map(|(row, value)| (Row::new(row), take(value)));
            matrix.set(pivot.position, entries)?;
        }
        Ok(())
    }
}
