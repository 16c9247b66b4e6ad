//! The simplex method's state, which stays with a problem, and how it follows that problem.
//!
//! Bounds, costs, statuses and scale factors are compared at each call. Every function that changes the matrix
//! advances its edition, and tells the journal which columns are to be read again.

use std::ffi::c_int;

use glpk_sys::{GLP_BS, GLP_NU};

use super::journal::Journal;
use super::view::{Variable, View, resting_status};
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simplex::{Matrix, Patch, Simplex, Status, Var};

/// A problem with more variables saves the memory of comparing them until its second solve.
const MOST_SEEN_AT_FIRST: usize = 10_000;

/// A variable as the simplex last saw or left it, bit for bit.
#[derive(Clone, Copy, Default)]
struct Seen {
    kind: c_int,
    status: c_int,
    /// The bounds, the cost and the scale factor.
    numbers: [u64; 4],
}

const SCALE: usize = 3;

impl Seen {
    #[inline(always)]
    fn of(variable: &Variable<'_>, sense: f64) -> Self {
        let numbers = [
            *variable.lower,
            *variable.upper,
            sense * variable.cost,
            variable.state.scale,
        ];
        Self {
            kind: *variable.kind,
            status: variable.state.status,
            numbers: numbers.map(f64::to_bits),
        }
    }

    /// One test rather than six, since nearly all are the same.
    #[inline(always)]
    fn differs(&self, other: &Self) -> bool {
        let first = (self.kind ^ other.kind | self.status ^ other.status) as u64;
        (0..4).fold(first, |bits, k| bits | self.numbers[k] ^ other.numbers[k]) != 0
    }
}

#[derive(Default)]
pub(super) struct Kept {
    pub simplex: Simplex,
    /// The edition of the matrix that the simplex holds, and the changes since.
    pub edition: Option<u64>,
    pub journal: Journal,
    /// Without these, the next call reads everything.
    seen: Vec<Seen>,
    /// Room for a change of the matrix.
    patch: Patch,
    origins: Vec<Var>,
}

/// Reads `(I | −A)`.
pub(super) fn read_matrix(view: View, matrix: &mut Matrix) -> Result<(), OutOfMemory> {
    matrix.reset(view.row_count())?;
    matrix.make_room(
        view.variable_count(),
        view.row_count() + view.nonzeros as usize,
    )?;
    for column in view.each_column() {
        matrix.push(column.down().map(|(row, value)| (Row::new(row), -value)));
    }
    Ok(())
}

impl Kept {
    /// Takes in new bounds and costs, and returns whether the matrix, its scaling and the basis are still
    /// those of the simplex. If not, its factors remain good for solves.
    pub fn follow(&mut self, view: View, edition: u64) -> bool {
        if self.edition != Some(edition) {
            return false;
        }
        self.edition = None;
        let same = self.load_variables(view) && self.simplex.program.is_settled();
        self.edition = same.then_some(edition);
        same
    }

    /// Brings the simplex up to date and factorizes. Returns false if the problem has no valid basis.
    /// Until [`Self::store`] nothing counts as held, so a run that is broken off leaves no stale state.
    pub fn load(&mut self, view: View, edition: u64, is_first: bool) -> Result<bool, Trouble> {
        let holds_matrix = match self.edition.take() {
            Some(held) => {
                held == edition || self.journal.is_short(view) && self.patch_matrix(view)?
            }
            None => false,
        };
        if !holds_matrix || !self.load_variables(view) {
            self.load_matrix(view)?;
            self.load_variables(view);
        }
        if is_first && self.seen.len() > MOST_SEEN_AT_FIRST {
            self.seen = Vec::new();
        }
        self.simplex.settle()
    }

    /// Reads the columns that have changed. Returns false if the matrix then needs new units.
    fn patch_matrix(&mut self, view: View) -> Result<bool, OutOfMemory> {
        self.journal.write_origins(view, &mut self.origins)?;
        self.journal.write_patch(view, &mut self.patch)?;
        self.journal.restart(view)?;
        self.patch.carry(&mut self.seen, Seen::default())?;
        for (k, factor) in self.patch.factors() {
            self.seen[k].numbers[SCALE] = factor.to_bits();
        }
        let will_do = self.simplex.patch_matrix(&mut self.patch, &self.origins)?;
        for k in self.simplex.program.take_displaced() {
            self.seen[k.get()].status = 0;
        }
        Ok(will_do)
    }

    fn load_matrix(&mut self, view: View) -> Result<(), OutOfMemory> {
        let (count, mut origins, mut factors) = (view.variable_count(), Vec::new(), Vec::new());
        read_matrix(view, self.simplex.program.rewrite_matrix())?;
        self.journal.write_origins(view, &mut origins)?;
        self.journal.restart(view)?;
        factors.try_grow(count, 1.0)?;
        self.seen.try_reset(count, Seen::default())?;
        view.each(|k, variable| {
            factors[k] = variable.state.scale;
            self.seen[k].numbers[SCALE] = factors[k].to_bits();
        });
        self.simplex.adopt_matrix(&factors, &origins)
    }

    /// Returns false if a scale factor has changed.
    fn load_variables(&mut self, view: View) -> bool {
        let (program, sense, mut same) = (&mut self.simplex.program, view.sense(), true);
        let seen = &mut self.seen[..view.variable_count()];
        view.each(
            #[inline(always)]
            |k, variable| {
                let now = Seen::of(&variable, sense);
                if seen[k].differs(&now) {
                    let status = match now.status {
                        GLP_BS => Status::Basic,
                        GLP_NU => Status::AtUpper,
                        _ => Status::AtLower,
                    };
                    same &= seen[k].numbers[SCALE] == now.numbers[SCALE];
                    program.set(
                        Var::new(k),
                        variable.bounds(),
                        sense * variable.cost,
                        status,
                    );
                    seen[k] = now;
                }
            },
        );
        same
    }

    /// Writes the basis and its solution into the problem.
    pub fn store(&mut self, mut view: View, edition: u64) {
        self.edition = (!self.seen.is_empty()).then_some(edition);
        self.simplex.program.price_fixed();
        let (program, sense) = (&self.simplex.program, view.sense());
        let (resting, seen) = (program.resting(), &mut self.seen[..]);
        let mut note = move |k: usize, status: c_int| {
            if let Some(seen) = seen.get_mut(k) {
                seen.status = status;
            }
        };
        // All are written as non-basic first, which spares a branch that no processor could predict.
        view.each(
            #[inline(always)]
            |k, variable| {
                let ((at_upper, reduced), state) = (resting(k), variable.state);
                let status = resting_status(*variable.kind, at_upper);
                let value = [*variable.lower, *variable.upper][usize::from(status == GLP_NU)];
                (state.status, state.position) = (status, 0);
                note(k, status);
                (state.value, state.dual) = (value, sense * reduced + 0.0);
            },
        );
        for ((p, head), (k, value)) in (1..).zip(view.head_mut()).zip(program.basic_values()) {
            let state = view.variable(k.get()).state;
            (state.status, state.position) = (GLP_BS, p);
            note(k.get(), GLP_BS);
            (state.value, state.dual) = (value + 0.0, 0.0);
            *head = k.get() as c_int + 1;
        }
        (view.objective, view.valid) = (view.constant + sense * program.objective(), 1);
    }
}
