//! The constraint matrix by columns. Its first columns are the identity, one logical variable a row.

use std::ops::Range;

use super::moves::Moves;
use crate::lu::index::{Id, Row, id};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::storage::{Entries, Sparse};

id!(
    /// A variable: the rows' logical ones, and then the structural ones.
    Var
);

#[derive(Default)]
pub(crate) struct Matrix {
    rows: usize,
    /// They rise, and end at the number of entries.
    starts: Vec<u32>,
    /// Every row in here is below `rows`.
    entries: Sparse<Row>,
}

impl Matrix {
    /// Leaves only the logical columns of this many rows.
    pub fn reset(&mut self, rows: usize) -> Result<(), OutOfMemory> {
        self.rows = rows;
        self.starts.try_reset(1, 0)?;
        self.entries.clear();
        self.make_room(rows, rows)?;
        (0..rows).for_each(|row| self.push([(Row::new(row), 1.0)]));
        Ok(())
    }

    /// Makes room for this many variables and entries in all.
    pub fn make_room(&mut self, variables: usize, entries: usize) -> Result<(), OutOfMemory> {
        self.starts
            .try_room(variables.saturating_sub(self.variables()))?;
        self.entries
            .try_room(entries.saturating_sub(self.entries.len()))
    }

    /// Appends a column, for which there is room.
    #[inline(always)]
    pub fn push(&mut self, column: impl IntoIterator<Item = (Row, f64)>) {
        for (row, value) in column {
            assert!(row.get() < self.rows);
            self.entries.push(row, value);
        }
        self.starts.push(self.entries.len() as u32);
    }

    /// Moves the columns that stay, and puts the `fresh` ones between them. There are then `rows` rows, and
    /// the old ones go to their `destinations` if they have any. `places` is scratch space. After an error
    /// the matrix has no columns.
    pub(super) fn splice<'a>(
        &mut self,
        (rows, destinations): (usize, Option<&[Row]>),
        columns: &Moves,
        fresh: impl Iterator<Item = Entries<'a, Row>> + Clone,
        places: &mut Moves,
    ) -> Result<(), OutOfMemory> {
        assert!(destinations.is_some() || rows >= self.rows);
        let mut starts = std::mem::take(&mut self.starts);
        let (mut lengths, mut next) = (fresh.clone().map(Entries::len), 0);
        places.clear();
        for stretch in columns.stretches() {
            places.len += lengths.by_ref().take(stretch.to - next).sum::<usize>();
            places.keep(starts[stretch.from] as usize..starts[stretch.source().end] as usize)?;
            next = stretch.target().end;
        }
        places.len += lengths.sum::<usize>();
        places.apply(&mut self.entries.index, Row::new(0))?;
        places.apply(&mut self.entries.value, 0.0)?;
        columns.apply(&mut starts, 0)?;
        starts.try_grow(columns.len + 1, places.len as u32)?;

        let (mut fresh, mut next, mut end) = (fresh, 0, 0);
        let mut stretches = columns
            .stretches()
            .iter()
            .zip(places.stretches())
            .peekable();
        while next < columns.len {
            if let Some((stretch, entries)) = stretches.next_if(|(stretch, _)| stretch.to == next) {
                let shift = entries.to.wrapping_sub(entries.from) as u32;
                starts[stretch.target()]
                    .iter_mut()
                    .for_each(|start| *start = start.wrapping_add(shift));
                if let Some(destinations) = destinations {
                    for row in &mut self.entries.index[entries.target()] {
                        *row = destinations[row.get()];
                        assert!(row.get() < rows);
                    }
                }
                (next, end) = (stretch.target().end, entries.target().end);
                continue;
            }
            starts[next] = end as u32;
            for (row, value) in fresh.next().expect("a column stays or is fresh").iter() {
                assert!(row.get() < rows);
                (self.entries.index[end], self.entries.value[end]) = (row, value);
                end += 1;
            }
            next += 1;
        }
        (self.rows, self.starts) = (rows, starts);
        Ok(())
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    pub fn variables(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// The variables from the `first` on.
    #[inline(always)]
    pub fn variables_from(&self, first: usize) -> impl Iterator<Item = Var> + use<> {
        (first..self.variables()).map(Var::new)
    }

    /// The entries of all columns, one after another.
    #[inline(always)]
    pub fn entries(&self) -> Entries<'_, Row> {
        self.entries.entries()
    }

    /// Where a column lies in [`Self::entries`].
    #[inline(always)]
    pub fn span(&self, k: Var) -> Range<usize> {
        let ends = &self.starts[k.get()..k.get() + 2];
        ends[0] as usize..ends[1] as usize
    }

    #[inline(always)]
    pub fn column(&self, k: Var) -> Entries<'_, Row> {
        let span = self.span(k);
        // SAFETY: `push` and `splice` keep the starts in order, and within both arrays.
        unsafe {
            Entries {
                index: self.entries.index.get_unchecked(span.clone()),
                value: self.entries.value.get_unchecked(span),
            }
        }
    }

    /// A column's inner product with a vector that has an entry a row.
    #[inline(always)]
    pub fn dot(&self, k: Var, y: &[f64]) -> f64 {
        assert!(y.len() >= self.rows);
        self.column(k).iter().fold(0.0, |sum, (row, value)| {
            // SAFETY: `push` or `splice` has checked that the row is below `rows`.
            sum + value * unsafe { y.get_unchecked(row.get()) }
        })
    }

    /// Changes the unit of each variable to `units[k]`. The rows follow their logical variables, so
    /// that the identity stays.
    pub fn scale(&mut self, units: &[f64]) {
        for k in self.variables_from(self.rows) {
            let span = self.span(k);
            let rows = &self.entries.index[span.clone()];
            for (value, row) in self.entries.value[span].iter_mut().zip(rows) {
                *value *= units[k.get()] / units[row.get()];
            }
        }
    }
}
