//! Which rows and columns have been deleted or changed since the simplex read the matrix.
//!
//! GLPK appends new lines, so those that are left of the old ones come first, and additions need no note.

use std::ffi::c_int;

use super::view::View;
use crate::lu::index::{Id, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simplex::{Patch, Var};

const ROWS: usize = 0;
const COLUMNS: usize = 1;

/// A line's number as a variable when it was read, and a bit for whether it has changed since.
type Line = u32;
const CHANGED: Line = 1 << 31;
const DELETED: Line = Line::MAX;

/// The calls come before GLPK has checked their arguments, and pass over numbers that it will refuse.
#[derive(Default)]
pub(super) struct Journal {
    /// The old rows and columns that are left, by their present numbers.
    lines: [Vec<Line>; 2],
}

fn counts(view: View) -> [usize; 2] {
    [view.row_count(), view.cols as usize]
}

fn from_zero(number: c_int) -> usize {
    (number as usize).wrapping_sub(1)
}

impl Journal {
    /// Starts afresh from the present matrix.
    pub fn restart(&mut self, view: View) -> Result<(), OutOfMemory> {
        let mut first = 0;
        for (lines, count) in self.lines.iter_mut().zip(counts(view)) {
            lines.clear();
            lines.try_room(count)?;
            lines.extend(first..first + count as Line);
            first += count as Line;
        }
        Ok(())
    }

    #[inline]
    fn mark(&mut self, side: usize, line: usize, mark: Line) {
        if let Some(line) = self.lines[side].get_mut(line) {
            *line |= mark;
        }
    }

    /// Notes a row, with the columns in which it has entries now.
    pub fn change_row(&mut self, view: View, number: c_int) {
        let row = from_zero(number);
        if row < view.row_count() && !self.lines[COLUMNS].is_empty() {
            for (column, _) in view.variable(row).across() {
                self.mark(COLUMNS, column, CHANGED);
            }
        }
        self.mark(ROWS, row, CHANGED);
    }

    pub fn change_column(&mut self, number: c_int) {
        self.mark(COLUMNS, from_zero(number), CHANGED);
    }

    pub fn change_all(&mut self) {
        self.lines
            .iter_mut()
            .flatten()
            .for_each(|line| *line |= CHANGED);
    }

    pub fn delete_rows(&mut self, view: View, numbers: &[c_int]) {
        (numbers.iter()).for_each(|&number| self.change_row(view, number));
        self.delete(ROWS, numbers);
    }

    pub fn delete_columns(&mut self, numbers: &[c_int]) {
        self.delete(COLUMNS, numbers);
    }

    fn delete(&mut self, side: usize, numbers: &[c_int]) {
        (numbers.iter()).for_each(|&number| self.mark(side, from_zero(number), DELETED));
        self.lines[side].retain(|&line| line != DELETED);
    }

    /// Gives each variable's number when the matrix was read, or `NONE`.
    pub fn write_origins(&self, view: View, origins: &mut Vec<Var>) -> Result<(), OutOfMemory> {
        origins.clear();
        origins.try_room(view.variable_count())?;
        for (lines, count) in self.lines.iter().zip(counts(view)) {
            let (end, old) = (origins.len() + count, &lines[..count.min(lines.len())]);
            origins.extend(old.iter().map(|line| Var::new((line & !CHANGED) as usize)));
            origins.resize(end, Var::NONE);
        }
        Ok(())
    }

    /// Whether most variables are as they were.
    pub fn is_short(&self, view: View) -> bool {
        let changed = |lines: &Vec<Line>| lines.iter().map(|line| line / CHANGED).sum::<Line>();
        let same = (self.lines.iter()).map(|lines| lines.len() - changed(lines) as usize);
        2 * same.sum::<usize>() > view.variable_count()
    }

    /// Reads the new and the changed variables' columns of `(I | −A)`.
    pub fn write_patch(&self, view: View, patch: &mut Patch) -> Result<(), OutOfMemory> {
        patch.reset(view.row_count());
        let mut first = 0;
        for (lines, count) in self.lines.iter().zip(counts(view)) {
            let mut next = 0;
            while next < count {
                if let Some(&old @ ..CHANGED) = lines.get(next) {
                    let len = (old..)
                        .zip(&lines[next..])
                        .take_while(|(k, line)| k == *line)
                        .count();
                    patch.keep(old as usize..old as usize + len)?;
                    next += len;
                    continue;
                }
                let variable = view.variable(first + next);
                let entries = variable.down().map(|(row, value)| (Row::new(row), -value));
                match variable.is_row {
                    true => patch.push(variable.state.scale, [(Row::new(next), 1.0)])?,
                    false => patch.push(variable.state.scale, entries)?,
                }
                next += 1;
            }
            first += count;
        }
        Ok(())
    }
}
