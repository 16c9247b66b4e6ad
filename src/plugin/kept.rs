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

/// A variable as the simplex last saw or left it, bit for bit.
#[derive(Clone, Copy, Default)]
struct Seen {
    kind: c_int,
    status: c_int,
    numbers: [u64; 4],
}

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
    seen: Vec<Seen>,
    /// The program's scale factors when the matrix was read.
    factors: Vec<f64>,
    /// The addresses of the rows and columns at that time, which tell what has been deleted since. An
    /// address that was used again only passes on a pricing weight and a scale factor.
    addresses: Vec<usize>,
    origins: Vec<Var>,
    rows: usize,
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
    pub fn load(&mut self, view: View, edition: u64) -> Result<bool, Trouble> {
        if self.edition.take() != Some(edition) || !self.load_variables(view) {
            self.load_matrix(view)?;
            self.load_variables(view);
        }
        self.simplex.settle()
    }

    fn load_matrix(&mut self, view: View) -> Result<(), OutOfMemory> {
        let count = view.variable_count();
        read_matrix(view, self.simplex.program.rewrite_matrix())?;
        let rows = || view.row_pointers().iter().map(|row| row.addr());
        let columns = || view.column_pointers().iter().map(|column| column.addr());
        self.origins.clear();
        self.origins.try_room(count)?;
        let (old_rows, old_columns) = self.addresses.split_at(self.rows);
        trace(&mut self.origins, old_rows, 0, rows());
        trace(&mut self.origins, old_columns, self.rows, columns());
        self.addresses.clear();
        self.addresses.try_room(count)?;
        self.addresses.extend(rows().chain(columns()));
        self.rows = view.row_count();
        self.factors.try_reset(count, 1.0)?;
        view.each(|k, variable| self.factors[k] = variable.state.scale);
        self.seen.try_reset(count, Seen::default())?;
        self.simplex.adopt_matrix(&self.factors, &self.origins)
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
                    same &= self.factors[k] == variable.state.scale;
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
        self.edition = Some(edition);
        self.simplex.program.price_fixed();
        let (program, sense) = (&self.simplex.program, view.sense());
        // All are written as non-basic first, which spares a branch that no processor could predict.
        let seen = &mut self.seen[..view.variable_count()];
        view.each(
            #[inline(always)]
            |k, variable| {
                let ((at_upper, reduced), state) = (program.resting(Var::new(k)), variable.state);
                let status = resting_status(*variable.kind, at_upper);
                let value = [*variable.lower, *variable.upper][usize::from(status == GLP_NU)];
                (state.status, state.position, seen[k].status) = (status, 0, status);
                (state.value, state.dual) = (value, sense * reduced + 0.0);
            },
        );
        for (p, (k, value)) in program.basic_values().enumerate() {
            let state = view.variable(k.get()).state;
            (state.status, state.position, seen[k.get()].status) = (GLP_BS, p as c_int + 1, GLP_BS);
            (state.value, state.dual) = (value + 0.0, 0.0);
            view.head_mut()[p] = k.get() as c_int + 1;
        }
        (view.objective, view.valid) = (view.constant + sense * program.objective(), 1);
    }
}
