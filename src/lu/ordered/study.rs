//! What only the paper's experiments ask of the factors.

use std::mem::take;

use super::Ordered;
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
                self.eliminate_from(basis, first)
            }
            Form::Sparse => self.redo_reached(basis, position),
        }?;
        Ok(self.flops)
    }

    /// The non-zeros of `L + U`, as pairs of the row's pivot step and the column's step.
    pub fn pattern(&self) -> impl Iterator<Item = (usize, usize)> {
        self.pivots
            .iter()
            .enumerate()
            .flat_map(move |(step, pivot)| {
                let (upper, lower) = (
                    self.upper.get(pivot.position),
                    self.lower.get(pivot.position),
                );
                let rows = upper.index.iter().chain([&pivot.row]).chain(lower.index);
                rows.map(move |&row| (self.steps[row].get(), step))
            })
    }

    /// Overwrites the columns of `matrix` with those that the factors give back, noise and all.
    pub fn recover(&mut self, recovery: Recovery, matrix: &mut Basis) -> Result<(), Failure> {
        let (dense, entries) = (&mut self.column.dense, &mut self.column.lower);
        for pivot in self.pivots.iter() {
            let terms = self
                .upper
                .get(pivot.position)
                .iter()
                .chain([(pivot.row, pivot.value)]);
            let add = |(row, value): (Row, f64)| {
                dense[row] += value;
                let position = self.pivots[self.steps[row]].position;
                self.lower.get(position).add_to(dense, value);
            };
            match recovery {
                Recovery::Undo => terms.rev().for_each(add),
                Recovery::Product => terms.for_each(add),
            }
            entries.clear();
            for row in dense.ids() {
                if dense[row] != 0.0 {
                    entries.push(row, take(&mut dense[row]));
                }
            }
            matrix.set(pivot.position, entries.entries().iter())?;
        }
        Ok(())
    }
}
