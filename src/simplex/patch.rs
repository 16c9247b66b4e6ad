//! A change of the matrix: which variables stay as they are, and the columns of the others.

use std::ops::Range;

use super::matrix::{Matrix, Var};
use super::moves::Moves;
use crate::lu::index::{Id, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::Sparse;

/// A variable that is new, or whose column or row has changed.
#[derive(Clone)]
pub(super) struct Fresh {
    pub variable: Var,
    /// The caller's scale factor, and room for the unit that the variable had.
    pub factor: f64,
    pub unit: Option<f64>,
    /// Its column in [`Patch::entries`].
    pub span: Range<usize>,
}

/// The next matrix, variable by variable. A variable stays only if none of its entries is in a row that is
/// deleted, new or fresh.
#[derive(Default)]
pub(crate) struct Patch {
    pub(super) rows: usize,
    pub(super) variables: Moves,
    pub(super) fresh: Vec<Fresh>,
    pub(super) entries: Sparse<Row>,
    /// Room for the moves of the matrix's entries, and for the new number of each old row.
    places: Moves,
    destinations: Table<Row, Row>,
}

impl Patch {
    /// Starts on a matrix of this many rows.
    pub fn reset(&mut self, rows: usize) {
        self.rows = rows;
        self.variables.clear();
        self.fresh.clear();
        self.entries.clear();
    }

    /// Appends variables of the old matrix as they are.
    pub fn keep(&mut self, old: Range<usize>) -> Result<(), OutOfMemory> {
        self.variables.keep(old)
    }

    /// Appends a variable with the caller's scale factor and this column.
    #[inline]
    pub fn push(
        &mut self,
        factor: f64,
        column: impl IntoIterator<Item = (Row, f64)>,
    ) -> Result<(), OutOfMemory> {
        let start = self.entries.len();
        for (row, value) in column {
            self.entries.try_room(1)?;
            self.entries.push(row, value);
        }
        self.fresh.try_room(1)?;
        self.fresh.push(Fresh {
            variable: Var::new(self.variables.len),
            factor,
            unit: None,
            span: start..self.entries.len(),
        });
        self.variables.len += 1;
        Ok(())
    }

    /// Moves the items of the variables that stay, and gives the others `blank`.
    pub fn carry<T: Copy>(&self, items: &mut Vec<T>, blank: T) -> Result<(), OutOfMemory> {
        self.variables.apply(items, blank)
    }

    /// The fresh variables, with the caller's scale factors.
    pub fn factors(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.fresh.iter()).map(|fresh| (fresh.variable.get(), fresh.factor))
    }

    /// Makes the change in `matrix`. `origins` has each variable's old number, if it had one.
    pub(super) fn apply(
        &mut self,
        matrix: &mut Matrix,
        origins: &[Var],
    ) -> Result<(), OutOfMemory> {
        let kept = origins[..self.rows].partition_point(|&origin| origin != Var::NONE);
        if kept < matrix.rows() {
            self.destinations.invert(matrix.rows(), &origins[..kept])?;
        }
        let fresh = (self.fresh.iter()).map(|fresh| self.entries.slice(fresh.span.clone()));
        let destinations = (kept < matrix.rows()).then_some(&*self.destinations);
        matrix.splice(
            (self.rows, destinations),
            &self.variables,
            fresh,
            &mut self.places,
        )
    }
}
