//! The simplex method's state, which stays with a problem, and how it follows that problem.
//!
//! Bounds, costs, statuses and scale factors are compared at each call. The matrix is read again when its
//! edition, which every function that changes it advances, is not the one that was read.

use std::ffi::c_int;

use glpk_sys::{GLP_BS, GLP_NU};

use super::view::{Variable, View, resting_status};
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simplex::{Matrix, Simplex, Status, Var};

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
    /// The edition of the matrix that the simplex holds.
    edition: Option<u64>,
    /// Without these, the next call reads everything.
    seen: Vec<Seen>,
    /// The addresses of the rows and columns when the matrix was read, which tell what has been deleted
    /// since. An address that was used again only passes on a pricing weight and a scale factor.
    addresses: Vec<usize>,
    rows: usize,
    /// The fewest rows and columns since then. Those beyond are new, whatever their addresses.
    fewest: [usize; 2],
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

/// Appends the place in `old`, counted from `first`, of each of `new`, which keeps their order.
fn trace(origins: &mut Vec<Var>, old: &[usize], first: usize, new: impl Iterator<Item = usize>) {
    let mut rest = old.iter().enumerate();
    origins.extend(new.map(|address| {
        let found = rest.find(|&(_, &old)| old == address);
        found.map_or(Var::NONE, |(place, _)| Var::new(first + place))
    }));
}

impl Kept {
    /// To be called before each change of the matrix.
    pub fn note_size(&mut self, view: View) {
        self.fewest = [
            self.fewest[0].min(view.row_count()),
            self.fewest[1].min(view.cols as usize),
        ];
    }

    /// Takes in new bounds and costs, and returns whether the matrix, its scaling and the basis are still
    /// those of the simplex. If not, its factors remain good for solves.
    pub fn follow(&mut self, view: View, edition: u64) -> bool {
        let same = self.edition.take() == Some(edition)
            && self.load_variables(view)
            && self.simplex.program.is_settled();
        self.edition = same.then_some(edition);
        same
    }

    /// Brings the simplex up to date and factorizes. Returns false if the problem has no valid basis.
    /// Until [`Self::store`] nothing counts as held, so a run that is broken off leaves no stale state.
    pub fn load(&mut self, view: View, edition: u64, is_first: bool) -> Result<bool, Trouble> {
        if self.edition.take() != Some(edition) || !self.load_variables(view) {
            self.load_matrix(view)?;
            self.load_variables(view);
        }
        if is_first && self.seen.len() > MOST_SEEN_AT_FIRST {
            self.seen = Vec::new();
        }
        self.simplex.settle()
    }

    fn load_matrix(&mut self, view: View) -> Result<(), OutOfMemory> {
        let count = view.variable_count();
        read_matrix(view, self.simplex.program.rewrite_matrix())?;
        let rows = || view.row_pointers().iter().map(|row| row.addr());
        let columns = || view.column_pointers().iter().map(|column| column.addr());
        let (mut origins, mut factors) = (Vec::new(), Vec::new());
        origins.try_room(count)?;
        let (old_rows, old_columns) = self.addresses.split_at(self.rows);
        trace(&mut origins, old_rows, 0, rows().take(self.fewest[0]));
        origins.resize(view.row_count(), Var::NONE);
        trace(
            &mut origins,
            old_columns,
            self.rows,
            columns().take(self.fewest[1]),
        );
        origins.resize(count, Var::NONE);
        self.addresses.clear();
        self.addresses.try_room(count)?;
        self.addresses.extend(rows().chain(columns()));
        (self.rows, self.fewest) = (view.row_count(), [view.row_count(), view.cols as usize]);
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
        let mut note = |k: usize, status: c_int| {
            if let Some(seen) = self.seen.get_mut(k) {
                seen.status = status;
            }
        };
        // All are written as non-basic first, which spares a branch that no processor could predict.
        view.each(
            #[inline(always)]
            |k, variable| {
                let ((at_upper, reduced), state) = (program.resting(Var::new(k)), variable.state);
                let status = resting_status(*variable.kind, at_upper);
                let value = [*variable.lower, *variable.upper][usize::from(status == GLP_NU)];
                (state.status, state.position) = (status, 0);
                note(k, status);
                (state.value, state.dual) = (value, sense * reduced + 0.0);
            },
        );
        for (p, (k, value)) in program.basic_values().enumerate() {
            let state = view.variable(k.get()).state;
            (state.status, state.position) = (GLP_BS, p as c_int + 1);
            note(k.get(), GLP_BS);
            (state.value, state.dual) = (value + 0.0, 0.0);
            view.head_mut()[p] = k.get() as c_int + 1;
        }
        (view.objective, view.valid) = (view.constant + sense * program.objective(), 1);
    }
}
