//! A change of the basis's size: rows come and go, each with a unit column that is 1 in that row.
//!
//! That is what a cut does to a basis, and the factors can follow it for the price of an update.

use super::index::{Id, Position, Row, Table};
use super::memory::{OutOfMemory, TryVec};
use super::storage::{Basis, Entries, Sparse};

/// How the next basis comes from the last. The caller fills in the origins, which are only a guess.
#[derive(Default)]
pub(crate) struct Border {
    /// The old number of each row and position. The new ones have `NONE`, and come last.
    pub row_origins: Vec<Row>,
    pub position_origins: Vec<Position>,
    /// The new number of each old row, or `NONE`.
    destinations: Table<Row, Row>,
    /// The entries of the new rows in the old positions.
    entries: Vec<(Row, Position, f64)>,
    row: Sparse<Position>,
}

/// The number of origins before the first `NONE`, if they rise and only `NONE` follows.
fn count_kept<I: Id>(origins: &[I]) -> Option<usize> {
    let kept = origins.partition_point(|&origin| origin != I::NONE);
    (origins.is_sorted() && origins[..kept].is_sorted_by(|a, b| a < b)).then_some(kept)
}

impl Border {
    /// How many rows are new.
    pub(super) fn added(&self) -> usize {
        self.row_origins
            .iter()
            .rev()
            .take_while(|&&origin| origin == Row::NONE)
            .count()
    }

    /// Whether the basis with these columns is the `old` one but for its border. Each new row must have
    /// its unit column in the position of the same number.
    pub(super) fn fits<'a>(
        &mut self,
        old: &Basis,
        column: impl Fn(Position) -> Entries<'a, Row>,
    ) -> Result<bool, OutOfMemory> {
        let (size, rows) = (self.row_origins.len(), count_kept(&self.row_origins));
        let Some(kept) = rows.filter(|_| rows == count_kept(&self.position_origins)) else {
            return Ok(false);
        };
        self.destinations
            .invert(old.count(), &self.row_origins[..kept])?;
        self.entries.clear();
        let mut origins = self.position_origins[..kept].iter().enumerate().peekable();
        for origin in old.keys() {
            let moved = old
                .get(origin)
                .iter()
                .map(|(row, value)| (self.destinations[row], value));
            let mut expected = moved.filter(|&(row, _)| row != Row::NONE);
            if let Some((position, _)) = origins.next_if(|&(_, &next)| next == origin) {
                for (row, value) in column(Position::new(position)).iter() {
                    if row.get() >= kept {
                        self.entries.try_room(1)?;
                        self.entries.push((row, Position::new(position), value));
                    } else if expected.next() != Some((row, value)) {
                        return Ok(false);
                    }
                }
            }
            // A column that has gone may have had entries only in rows that have gone too.
            if expected.next().is_some() {
                return Ok(false);
            }
        }
        let is_unit = |k: usize| column(Position::new(k)).iter().eq([(Row::new(k), 1.0)]);
        Ok((kept..size).all(is_unit))
    }

    /// Calls `visit` with each new row's entries in the old positions, in order.
    pub(super) fn each_new_row<E: From<OutOfMemory>>(
        &mut self,
        mut visit: impl FnMut(Entries<'_, Position>) -> Result<(), E>,
    ) -> Result<(), E> {
        let size = self.row_origins.len();
        self.entries
            .sort_unstable_by_key(|&(row, position, _)| (row, position));
        let mut rest = &self.entries[..];
        for new in (size - self.added()..size).map(Row::new) {
            let (own, later) = rest.split_at(rest.partition_point(|entry| entry.0 == new));
            self.row.clear();
            self.row.try_room(own.len())?;
            own.iter()
                .for_each(|&(_, position, value)| self.row.push(position, value));
            visit(self.row.entries())?;
            rest = later;
        }
        Ok(())
    }
}
