//! A basis and its solution: what the primal, the dual and the careful iterations all work on.
//!
//! The program is `min c·x` subject to `Ax = 0` and `l ≤ x ≤ u`. With `A = (B | N)`, the basic values are
//! `−B⁻¹Nx_N` and the reduced costs `d = c − AᵀB⁻ᵀc_B`. Raising variable `q` by one lowers the basic values
//! by its *column* `B⁻¹a_q`. The *row* of position `p` is `ρᵀN`, where `ρ = B⁻ᵀe_p` is its *inverse row*.

use super::factors::Factors;
use super::flags::{Flags, each_nonzero};
use super::matrix::{Matrix, Var};
use super::moves::Moves;
use super::product::{Product, TableRow};
use super::request::{Status, Tolerances};
use super::tuning::*;
use crate::lu::dense::{add_scaled, dot};
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::OutOfMemory;
use crate::lu::vector::Vector;
use crate::simd::{Isa, LANES, vectorized};

/// Bounds and costs. An absent bound is infinite.
#[derive(Default)]
pub(super) struct Data {
    pub lower: Table<Var, f64>,
    pub upper: Table<Var, f64>,
    pub cost: Table<Var, f64>,
}

impl Data {
    fn follow(&mut self, moves: &Moves) -> Result<(), OutOfMemory> {
        moves.apply(self.lower.items(), 0.0)?;
        moves.apply(self.upper.items(), 0.0)?;
        moves.apply(self.cost.items(), 0.0)
    }
}

/// A tolerance for a quantity of this size.
#[inline(always)]
pub(super) fn widened(tolerance: f64, size: f64) -> f64 {
    tolerance + tolerance * RELATIVE_TOLERANCE * size.abs()
}

/// What an iteration came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    Moved,
    /// A candidate was set aside, or the data changed, and nothing moved.
    Waited,
    /// No candidate is left.
    Done,
    /// Nothing can bring this basic variable within its bounds.
    Stuck(Position),
    /// Nothing stops this variable from improving the objective.
    Unlimited(Var),
    /// The factors should be made afresh before going on.
    Inaccurate,
}

#[derive(Default)]
pub(super) struct Tableau {
    pub isa: Isa,
    pub matrix: Matrix,
    /// The program as given, and as the iterations have shifted and perturbed it.
    pub given: Data,
    pub work: Data,
    pub bounds_moved: bool,
    pub costs_moved: bool,
    pub tolerances: Tolerances,

    pub head: Table<Position, Var>,
    /// `NONE` for a non-basic variable.
    pub position: Table<Var, Position>,
    /// Which way each variable can enter. One that can do both is free and rests at zero.
    pub rises: Flags,
    pub falls: Flags,
    spare: Flags,
    /// The non-basic variables' values, and zero for the basic ones; padded to whole lanes.
    resting: Table<Var, f64>,

    /// The basic values, and the bounds that the iterations hold them to.
    pub x: Table<Position, f64>,
    pub x_lower: Table<Position, f64>,
    pub x_upper: Table<Position, f64>,
    /// `B⁻ᵀc_B`, while `prices_fresh`.
    pub prices: Table<Row, f64>,
    /// Padded to whole lanes, and kept for the movable variables only.
    pub reduced: Table<Var, f64>,
    /// Whether those were computed from the data since the last change, rather than updated.
    pub values_fresh: bool,
    pub prices_fresh: bool,
    /// Whether the fixed variables have their reduced costs for those prices too.
    pub fixed_priced: bool,
    /// How often a singular basis was mended.
    pub repairs: u32,
    /// The least pivot of the run.
    pub least_pivot: f64,

    pub factors: Factors,
    pub product: Product,
    pub inverse_row: Vector<Row>,
    pub row: TableRow,
    pub column: Vector<Position>,
    random: u64,
}

impl Tableau {
    /// Fixes the variables that will not stay, before the matrix changes.
    pub fn release(&mut self, moves: &Moves) {
        self.product.drop_copies();
        for k in moves.dropped(self.matrix.variables()) {
            self.set_directions(Var::new(k), false, false);
        }
    }

    /// Sizes everything for a changed matrix, with no variable basic. Those that stay keep their data and
    /// their sides, and the others are fixed at zero.
    pub fn follow(&mut self, moves: &Moves) -> Result<(), OutOfMemory> {
        let (rows, count) = (self.matrix.rows(), self.matrix.variables());
        (self.values_fresh, self.prices_fresh) = (false, false);
        if moves.stretches().is_empty() {
            (self.bounds_moved, self.costs_moved) = (false, false);
            self.product.reset(&self.matrix)?;
        }
        self.given.follow(moves)?;
        self.work.follow(moves)?;
        self.position.reset(count, Position::NONE)?;
        self.rises.follow(moves, &mut self.spare)?;
        self.falls.follow(moves, &mut self.spare)?;
        self.product.follow(moves, &mut self.spare)?;
        moves.apply(self.resting.items(), 0.0)?;
        self.resting.resize(count.next_multiple_of(LANES))?;
        self.reduced.reset(count.next_multiple_of(LANES), 0.0)?;
        for values in [&mut self.x, &mut self.x_lower, &mut self.x_upper] {
            values.reset(rows, 0.0)?;
        }
        self.prices.reset(rows, 0.0)?;
        self.inverse_row.reset(rows)?;
        self.column.reset(rows)?;
        self.row.reset(count)
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        self.matrix.variables_from(0)
    }

    #[inline(always)]
    pub fn is_basic(&self, k: Var) -> bool {
        self.position[k] != Position::NONE
    }

    #[inline(always)]
    pub fn is_at_upper(&self, k: Var) -> bool {
        self.falls.get(k) & !self.rises.get(k)
    }

    /// The value of a non-basic variable.
    #[inline(always)]
    pub fn resting_value(&self, k: Var) -> f64 {
        self.resting[k]
    }

    /// Puts a non-basic variable at its upper or its lower bound, or at the other if it lacks that one.
    #[inline]
    pub fn rest(&mut self, k: Var, at_upper: bool) {
        let (lower, upper) = (self.work.lower[k], self.work.upper[k]);
        let (no_lower, no_upper) = (lower == f64::NEG_INFINITY, upper == f64::INFINITY);
        let falls = lower != upper && (no_lower || at_upper && !no_upper);
        let rises = lower != upper && (no_upper || !falls);
        self.resting[k] = match (rises, falls) {
            (true, true) => 0.0,
            (false, true) => upper,
            (_, false) => lower,
        };
        self.set_directions(k, rises, falls);
    }

    #[inline]
    fn set_directions(&mut self, k: Var, rises: bool, falls: bool) {
        self.rises.set(k, rises);
        self.falls.set(k, falls);
        if self.product.movable().get(k) != (rises || falls) {
            self.product.toggle(&self.matrix, k);
            self.row.forget(k);
        }
    }

    /// Makes a variable the basic one at `p`. The factors are not told.
    #[inline]
    pub fn seat(&mut self, k: Var, p: Position) {
        (self.head[p], self.position[k]) = (k, p);
        (self.reduced[k], self.resting[k]) = (0.0, 0.0);
        self.set_directions(k, false, false);
        self.hold(p);
    }

    /// Holds the basic variable at `p` to its working bounds.
    #[inline(always)]
    pub fn hold(&mut self, p: Position) {
        let k = self.head[p];
        (self.x_lower[p], self.x_upper[p]) = (self.work.lower[k], self.work.upper[k]);
    }

    /// Exchanges the basic variable at `p` for `entering`, in the factors too.
    #[inline]
    pub fn exchange(&mut self, p: Position, entering: Var, at_upper: bool) -> Result<(), Trouble> {
        let leaving = self.head[p];
        self.position[leaving] = Position::NONE;
        self.seat(entering, p);
        self.rest(leaving, at_upper);
        (self.values_fresh, self.prices_fresh) = (false, false);
        self.factors.replace(p, self.matrix.column(entering))
    }

    pub fn factorize(&mut self) -> Result<(), Trouble> {
        self.factors.load(&self.matrix, &self.head)
    }

    /// Takes a whole new basis, and factorizes it.
    pub fn rebase(&mut self, status: impl Fn(Var) -> Status) -> Result<(), Trouble> {
        let mut positions = self.head.ids();
        for k in self.variables() {
            if status(k) == Status::Basic {
                self.seat(k, positions.next().ok_or(Trouble::Singular)?);
            } else {
                self.position[k] = Position::NONE;
                self.rest(k, status(k) == Status::AtUpper);
            }
        }
        (self.values_fresh, self.prices_fresh) = (false, false);
        self.factorize()
    }

    /// Takes the basis of the logical variables.
    pub fn rebase_on_logicals(&mut self) -> Result<(), Trouble> {
        let rows = self.matrix.rows();
        self.rebase(|k| {
            if k.get() < rows {
                Status::Basic
            } else {
                Status::AtLower
            }
        })
    }

    /// Factorizes, after putting logical variables in the place of columns that make the basis singular.
    pub fn factorize_mending(&mut self) -> Result<(), Trouble> {
        for _ in 0..MOST_REPAIRS_IN_A_ROW {
            match self.factorize() {
                Err(Trouble::Singular) => {}
                outcome => return outcome,
            }
            self.repairs += 1;
            (self.values_fresh, self.prices_fresh) = (false, false);
            let changes = self.factors.engine.deficiency()?;
            for &(p, _) in &changes {
                let (k, value) = (self.head[p], self.x[p]);
                self.position[k] = Position::NONE;
                self.rest(k, self.work.upper[k] - value < value - self.work.lower[k]);
            }
            for (p, row) in changes {
                if self.is_basic(Var::new(row.get())) {
                    return Err(Trouble::Inaccurate);
                }
                self.seat(Var::new(row.get()), p);
            }
        }
        self.factorize()
    }

    /// Computes the basic values from the data, unless they are fresh.
    pub fn compute_values(&mut self) -> Result<(), Trouble> {
        if self.values_fresh {
            return Ok(());
        }
        self.x.fill(0.0);
        each_nonzero(&self.resting, |k| {
            self.matrix.column(k).add_to(&mut self.x, -self.resting[k])
        });
        self.factors.solve(false, &mut self.x)?;
        self.values_fresh = true;
        finite(&self.x)
    }

    /// Computes the prices and the reduced costs from the data, unless they are fresh. It overwrites the row.
    pub fn compute_prices(&mut self) -> Result<(), Trouble> {
        if self.prices_fresh {
            return Ok(());
        }
        for (price, &k) in self.prices.iter_mut().zip(self.head.iter()) {
            *price = self.work.cost[k];
        }
        self.factors.solve(true, &mut self.prices)?;
        self.product
            .multiply_dense(&self.matrix, &self.prices, &mut self.row);
        let products = self.work.cost.iter().zip(self.row.values());
        for (reduced, (cost, product)) in self.reduced.iter_mut().zip(products) {
            *reduced = cost - product;
        }
        (self.prices_fresh, self.fixed_priced) = (true, false);
        finite(&self.prices)
    }

    /// The objective at these costs.
    pub fn objective(&self, cost: &[f64]) -> f64 {
        let basic = self
            .head
            .iter()
            .zip(self.x.iter())
            .map(|(k, x)| cost[k.get()] * x);
        dot(self.isa, &self.resting, cost) + basic.sum::<f64>()
    }

    #[inline(always)]
    pub fn value(&self, k: Var) -> f64 {
        match self.position[k] {
            Position::NONE => self.resting_value(k),
            p => self.x[p],
        }
    }

    /// How far the basic value at `p` is beyond the bounds that it is held to; negative within them.
    #[inline(always)]
    pub fn excess(&self, p: Position) -> f64 {
        let (below, above) = (self.x_lower[p] - self.x[p], self.x[p] - self.x_upper[p]);
        if below > above { below } else { above }
    }

    /// How much the objective gains for each unit that a variable moves; zero if it cannot gain.
    #[inline(always)]
    pub fn gain(&self, k: Var) -> f64 {
        let reduced = self.reduced[k];
        let free = if reduced < 0.0 {
            &self.rises
        } else {
            &self.falls
        };
        if free.get(k) { reduced.abs() } else { 0.0 }
    }

    /// The first variable after `previous` that gains more than `least`.
    #[inline]
    pub fn next_gaining(&self, previous: Option<Var>, least: f64) -> Option<Var> {
        first_gaining(self.isa, self, previous.map_or(0, |k| k.get() + 1), least)
    }

    /// The variables that gain more than `least`.
    pub fn gaining(&self, least: f64) -> impl Iterator<Item = Var> {
        std::iter::successors(self.next_gaining(None, least), move |&k| {
            self.next_gaining(Some(k), least)
        })
    }

    #[inline]
    pub fn compute_inverse_row(&mut self, p: Position) -> Result<(), Trouble> {
        self.factors.btran_unit(p, &mut self.inverse_row)
    }

    /// The row that belongs to the inverse row.
    #[inline]
    pub fn compute_row(&mut self) {
        let way = self
            .product
            .plan(&self.matrix, &mut self.inverse_row, false);
        self.product
            .multiply(&self.matrix, way, &self.inverse_row, &mut self.row);
    }

    #[inline]
    pub fn compute_column(&mut self, q: Var) -> Result<(), Trouble> {
        self.factors
            .ftran_entering(self.matrix.column(q), &mut self.column)
    }

    /// How much the row and the column disagree on the pivot, relative to it.
    #[inline]
    pub fn pivot_error(&mut self, p: Position, q: Var) -> f64 {
        let (by_row, by_column) = (self.row.values()[q.get()], self.column.values()[p.get()]);
        self.least_pivot = self.least_pivot.min(by_column.abs());
        let error = (by_row - by_column).abs() / by_row.abs().min(by_column.abs());
        if error.is_nan() { f64::INFINITY } else { error }
    }

    /// `reduced −= step × row`.
    #[inline]
    pub fn update_reduced(&mut self, step: f64) {
        let row = self.row.values();
        match self.row.pattern() {
            Some(pattern) => pattern
                .iter()
                .for_each(|&k| self.reduced[k] -= step * row[k.get()]),
            None => add_scaled(self.isa, &mut self.reduced, -step, row),
        }
    }

    /// Changes a non-basic variable's cost so that its reduced cost becomes `reduced`.
    #[inline]
    pub fn shift_cost(&mut self, k: Var, reduced: f64) {
        self.work.cost[k] += reduced - self.reduced[k];
        (self.reduced[k], self.costs_moved) = (reduced, true);
    }

    /// Takes back every change to the costs.
    pub fn restore_costs(&mut self) {
        if std::mem::take(&mut self.costs_moved) {
            self.work.cost.copy_from_slice(&self.given.cost);
            self.prices_fresh = false;
        }
    }

    /// Takes back every change to the bounds. Each non-basic variable keeps its side.
    pub fn restore_bounds(&mut self) {
        if std::mem::take(&mut self.bounds_moved) {
            self.work.lower.copy_from_slice(&self.given.lower);
            self.work.upper.copy_from_slice(&self.given.upper);
            self.follow_bounds();
        }
    }

    /// Brings everything in line with working bounds that have changed.
    pub fn follow_bounds(&mut self) {
        for k in self.variables() {
            if self.is_basic(k) {
                self.hold(self.position[k]);
                continue;
            }
            let was_movable = self.product.movable().get(k);
            let nearer_upper = self.work.upper[k].abs() < self.work.lower[k].abs();
            self.rest(
                k,
                if was_movable {
                    self.is_at_upper(k)
                } else {
                    nearer_upper
                },
            );
            self.prices_fresh &= was_movable || !self.product.movable().get(k);
        }
        self.values_fresh = false;
    }

    /// Makes the pseudo-random numbers start over, so that a run does not depend on earlier ones.
    pub fn reseed(&mut self) {
        self.random = 0;
    }

    /// A pseudo-random number from 1 to 2.
    #[inline]
    pub fn jitter(&mut self) -> f64 {
        self.random = (self.random)
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        f64::from_bits(1f64.to_bits() | self.random >> 12)
    }
}

vectorized! {
    fn first_gaining<V>(t: &Tableau, from: usize, least: f64) -> Option<Var> {
        let (first, mut wanted) = (from / LANES, u8::MAX << (from % LANES));
        let directions = t.rises.masks()[first..].iter().zip(&t.falls.masks()[first..]);
        for (block, (reduced, (rises, falls))) in (first..).zip(t.reduced.as_chunks::<LANES>().0[first..].iter().zip(directions)) {
            let reduced = V::load(reduced);
            let gains = wanted & (rises & reduced.lt(V::splat(-least)) | falls & V::splat(least).lt(reduced));
            if gains != 0 {
                return Some(Var::new(block * LANES + gains.trailing_zeros() as usize));
            }
            wanted = u8::MAX;
        }
        None
    }
}

fn finite(values: &[f64]) -> Result<(), Trouble> {
    let all = values
        .iter()
        .fold(true, |all, value| all & value.is_finite());
    if all { Ok(()) } else { Err(Trouble::NotFinite) }
}
