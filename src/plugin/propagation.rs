//! Bound propagation for a branch-and-bound node. It knows nothing of GLPK but its tolerances.
//!
//! The least and greatest activity of a row within the columns' bounds show whether the row can hold,
//! whether a side of it is redundant, and how far each column can go while the others do their utmost.
//! A row that showed nothing stays *quiet*, and is passed over, until one of its bounds or columns changes.

use crate::lu::memory::{OutOfMemory, TryVec};

/// A lower and an upper bound; an absent one is infinite.
pub(super) type Bounds = [f64; 2];
pub(super) const FREE: Bounds = [f64::NEG_INFINITY, f64::INFINITY];

/// A bound is contradicted, or improved, only by this much, relative to one plus its size. An implied
/// bound this close to a whole number counts as that number.
const MARGIN: f64 = 1e-3;
/// A side is redundant if the activity can pass it by no more than this, likewise.
const REDUNDANT: f64 = 1e-12;
/// Bounds this close become one, likewise.
const COINCIDENT: f64 = 1e-10;
/// A smaller coefficient implies no bound.
const LEAST_COEFFICIENT: f64 = 1e-6;
/// A continuous column's rows are looked at again if it lost this share of one plus its range.
const NOTABLE_SHARE: f64 = 0.25;

/// No point fits the bounds.
#[derive(Debug, PartialEq)]
pub(super) struct Infeasible;

#[inline(always)]
fn near(tolerance: f64, bound: f64) -> f64 {
    tolerance * (1.0 + bound.abs())
}

/// Lists of items, one after another.
#[derive(Default)]
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Clone> Lists<T> {
    /// Leaves no list, and room for so many lists and items.
    pub fn reset(&mut self, lists: usize, items: usize) -> Result<(), OutOfMemory> {
        self.starts.try_reset(1, 0)?;
        self.starts.try_room(lists)?;
        self.items.clear();
        self.items.try_room(items)
    }

    pub fn push(&mut self, list: impl Iterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    #[inline(always)]
    fn get(&self, index: usize) -> &[T] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

#[derive(Clone, Copy, Default)]
struct Progress {
    queued: bool,
    quiet: bool,
    visits: u32,
}

#[derive(Default)]
pub(super) struct Propagation {
    /// Each row's columns and coefficients, and the rows that each column sends back to the queue.
    pub rows: Lists<(u32, f64)>,
    pub columns: Lists<u32>,
    pub row_bounds: Vec<Bounds>,
    pub column_bounds: Vec<Bounds>,
    pub integer: Vec<bool>,
    /// The rows that have lost a side and the columns that were tightened, perhaps with repeats.
    pub changed_rows: Vec<u32>,
    pub changed_columns: Vec<u32>,
    progress: Vec<Progress>,
    stack: Vec<u32>,
}

impl Propagation {
    /// Sizes everything for new lists.
    pub fn reset(&mut self, rows: usize, columns: usize) -> Result<(), OutOfMemory> {
        self.row_bounds.try_reset(rows, FREE)?;
        self.progress.try_reset(rows, Progress::default())?;
        self.column_bounds.try_reset(columns, FREE)?;
        self.integer.try_reset(columns, false)?;
        self.stack.clear();
        self.stack.try_room(rows)
    }

    #[inline(always)]
    pub fn set_row(&mut self, row: usize, bounds: Bounds) {
        self.progress[row].quiet &= self.row_bounds[row] == bounds;
        self.row_bounds[row] = bounds;
    }

    #[inline(always)]
    pub fn set_column(&mut self, column: usize, bounds: Bounds) {
        if self.column_bounds[column] != bounds {
            self.column_bounds[column] = bounds;
            for &row in self.columns.get(column) {
                self.progress[row as usize].quiet = false;
            }
        }
    }

    /// Makes a row that its columns do not list be looked at.
    pub fn wake(&mut self, row: usize) {
        self.progress[row].quiet = false;
    }

    /// Goes through the rows from the last to the first, and returns to those of a column that has
    /// changed notably, up to `most_visits` times each.
    pub fn run(&mut self, most_visits: u32) -> Result<Result<(), Infeasible>, OutOfMemory> {
        self.changed_rows.clear();
        self.changed_columns.clear();
        self.stack.clear();
        self.progress
            .iter_mut()
            .for_each(|row| (row.queued, row.visits) = (true, 0));
        for first in (0..self.progress.len()).rev() {
            let mut next = Some(first as u32);
            while let Some(row) = next.map(|row| row as usize) {
                let progress = &mut self.progress[row];
                (progress.queued, progress.visits) = (false, progress.visits + 1);
                if !std::mem::replace(&mut progress.quiet, true) && self.row_bounds[row] != FREE {
                    self.changed_rows.try_room(1)?;
                    self.changed_columns.try_room(self.rows.get(row).len())?;
                    if self.visit(row, most_visits).is_err() {
                        self.wake(row);
                        return Ok(Err(Infeasible));
                    }
                }
                next = self.stack.pop();
            }
        }
        Ok(Ok(()))
    }

    fn visit(&mut self, row: usize, most_visits: u32) -> Result<(), Infeasible> {
        let (mut activity, mut widest) = ([0.0; 2], 0.0);
        for &(column, coefficient) in self.rows.get(row) {
            let [least, most] = contribution(coefficient, self.column_bounds[column as usize]);
            activity = [activity[0] + least, activity[1] + most];
            widest = if most - least > widest {
                most - least
            } else {
                widest
            };
        }
        let [mut lower, mut upper] = self.row_bounds[row];
        if activity[1] < lower - near(MARGIN, lower) || activity[0] > upper + near(MARGIN, upper) {
            return Err(Infeasible);
        }
        if activity[0] > lower - near(REDUNDANT, lower) {
            lower = FREE[0];
        }
        if activity[1] < upper + near(REDUNDANT, upper) {
            upper = FREE[1];
        }
        if self.row_bounds[row] != [lower, upper] {
            self.row_bounds[row] = [lower, upper];
            self.changed_rows.push(row as u32);
        }
        // Only a column whose contribution varies by more than the slack of a side can be tightened.
        let (below, above) = (
            self.side(row, 0, activity[0], upper),
            self.side(row, 1, activity[1], lower),
        );
        let slack = below.slack.min(above.slack);
        if widest <= slack {
            return Ok(());
        }
        for entry in 0..self.rows.get(row).len() {
            let (column, coefficient) = self.rows.get(row)[entry];
            let [least, most] = contribution(coefficient, self.column_bounds[column as usize]);
            if most - least > slack && coefficient.abs() >= LEAST_COEFFICIENT {
                let [from_lower, from_upper] =
                    [lower - above.others(most), upper - below.others(least)]
                        .map(|room| room / coefficient);
                let implied = if coefficient > 0.0 {
                    [from_lower, from_upper]
                } else {
                    [from_upper, from_lower]
                };
                self.tighten(column as usize, implied, most_visits)?;
            }
        }
        Ok(())
    }

    /// The least (`end` 0) or greatest (1) activity, set against the row's opposite `bound`.
    #[inline(always)]
    fn side(&self, row: usize, end: usize, activity: f64, bound: f64) -> Side {
        let useless = Side {
            finite_part: 0.0,
            infinite: 2,
            open: FREE[end],
            slack: f64::INFINITY,
        };
        if bound.is_infinite() {
            return useless;
        }
        if activity.is_finite() {
            let slack = if end == 0 {
                bound - activity
            } else {
                activity - bound
            };
            return Side {
                finite_part: activity,
                infinite: 0,
                slack,
                ..useless
            };
        }
        let mut side = Side {
            infinite: 0,
            slack: f64::MAX,
            ..useless
        };
        for &(column, coefficient) in self.rows.get(row) {
            match contribution(coefficient, self.column_bounds[column as usize])[end] {
                term if term.is_finite() => side.finite_part += term,
                _ if side.infinite == 0 => side.infinite = 1,
                _ => return useless,
            }
        }
        side
    }

    fn tighten(
        &mut self,
        column: usize,
        [mut least, mut most]: Bounds,
        most_visits: u32,
    ) -> Result<(), Infeasible> {
        let (old, integer) = (self.column_bounds[column], self.integer[column]);
        if integer {
            least = if least - least.floor() < MARGIN {
                least.floor()
            } else {
                least.ceil()
            };
            most = if most.ceil() - most < MARGIN {
                most.ceil()
            } else {
                most.floor()
            };
        }
        let [mut lower, mut upper] = old;
        if most < lower - near(MARGIN, lower) || least > upper + near(MARGIN, upper) {
            return Err(Infeasible);
        }
        if lower < least - near(MARGIN, least) {
            lower = least;
        }
        if upper > most + near(MARGIN, most) {
            upper = most;
        }
        if [lower, upper] == old {
            return Ok(());
        }
        if lower > upper - near(COINCIDENT, lower.abs().min(upper.abs())) {
            // They meet at the bound that has not moved, or else at the smaller.
            let at_lower = lower == old[0] || upper != old[1] && lower.abs() <= upper.abs();
            [lower, upper] = [if at_lower { lower } else { upper }; 2];
        }
        self.set_column(column, [lower, upper]);
        self.changed_columns.push(column as u32);
        let is_notable = |gain: f64, bound: f64| {
            let range = if (old[1] - old[0]).is_finite() {
                old[1] - old[0]
            } else {
                bound.abs()
            };
            gain > 0.0 && (integer || gain >= NOTABLE_SHARE * (1.0 + range))
        };
        if is_notable(lower - old[0], old[0]) || is_notable(old[1] - upper, old[1]) {
            for &row in self.columns.get(column) {
                let progress = &mut self.progress[row as usize];
                if !progress.queued
                    && progress.visits < most_visits
                    && self.row_bounds[row as usize] != FREE
                {
                    progress.queued = true;
                    self.stack.push(row);
                }
            }
        }
        Ok(())
    }
}

/// The least and the greatest that a column adds to a row.
#[inline(always)]
fn contribution(coefficient: f64, bounds: Bounds) -> Bounds {
    let [a, b] = [coefficient * bounds[0], coefficient * bounds[1]];
    [if a < b { a } else { b }, if a > b { a } else { b }]
}

/// An extreme activity of a row.
#[derive(Clone, Copy)]
struct Side {
    finite_part: f64,
    /// How many terms are infinite; 2 stands for more, and for a side that implies nothing.
    infinite: u8,
    open: f64,
    slack: f64,
}

impl Side {
    /// The activity without one of its terms.
    #[inline(always)]
    fn others(self, term: f64) -> f64 {
        match self.infinite {
            0 => self.finite_part - term,
            1 if term.is_infinite() => self.finite_part,
            _ => self.open,
        }
    }
}
