//! The program and its basis as the caller sees them: the way in and out of the tableau.
//!
//! All of it lasts from one run to the next, and a change costs what it touches.

use super::careful::Allowance;
use super::matrix::{Matrix, Var};
use super::moves::Moves;
use super::patch::Patch;
use super::request::{Progress, Shortfall, Status, Tolerances};
use super::tableau::{Tableau, widened};
use super::tuning::*;
use super::units::Units;
use crate::lu::border::Border;
use crate::lu::engine::{Engine, Trouble};
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::simd::LANES;

/// The caller's tolerances, with the units that they apply in.
#[derive(Default)]
pub(super) struct Allowed {
    pub units: Units,
    pub tolerances: Tolerances,
}

impl Allowance for Allowed {
    #[inline]
    fn excess(&self, t: &Tableau, k: Var) -> f64 {
        let unit = self.units.to_caller[k];
        widened(self.tolerances.primal, unit * t.value(k)) / unit
    }

    #[inline]
    fn gain(&self, t: &Tableau, k: Var) -> f64 {
        let unit = self.units.to_caller[k];
        widened(self.tolerances.dual, t.given.cost[k] / unit) * unit
    }
}

#[derive(Default)]
pub(crate) struct Program {
    pub(super) t: Tableau,
    pub(super) allowed: Allowed,
    /// Variables that have become basic and have no position yet, and the positions that are empty.
    arrivals: Vec<Var>,
    vacancies: Vec<Position>,
    /// Whether the engine has the factors from before a new matrix, and how that basis became this one.
    recheck: bool,
    border: Border,
    /// Whether the set of basic variables has changed since this was last cleared.
    pub(super) rebased: bool,
    /// The size of a typical cost, if it is known.
    cost_unit: Option<f64>,
}

impl Program {
    /// The LU, for a caller that has a basis of its own for it.
    pub fn lend_engine(&mut self) -> &mut Engine {
        (self.t.factors.current, self.recheck) = (false, false);
        &mut self.t.factors.engine
    }

    /// The LU, to solve with or to set options of.
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.t.factors.engine
    }

    /// The matrix, to be rewritten whole. [`Self::adopt_matrix`] comes next.
    pub fn rewrite_matrix(&mut self) -> &mut Matrix {
        &mut self.t.matrix
    }

    /// Takes in a rewritten matrix; see [`Units::choose`]. Basic variables keep their places and weights.
    /// Every variable is then to be set.
    pub(super) fn adopt_matrix(
        &mut self,
        factors: &[f64],
        origins: &[Var],
        weights: &mut Table<Position, f64>,
    ) -> Result<(), OutOfMemory> {
        if !self
            .allowed
            .units
            .choose(&mut self.t.matrix, factors, origins)?
        {
            weights.fill(1.0);
        }
        let mut moves = Moves::default();
        moves.len = origins.len();
        self.follow(&moves, origins, weights)?;
        self.arrivals.clear();
        Ok(())
    }

    /// Changes the matrix in place, and returns whether its units will still do. If so, only the fresh
    /// and the [displaced](Self::take_displaced) variables are to be set. If not, it must be rewritten.
    pub(super) fn patch_matrix(
        &mut self,
        patch: &mut Patch,
        origins: &[Var],
        weights: &mut Table<Position, f64>,
    ) -> Result<bool, OutOfMemory> {
        let (t, units) = (&mut self.t, &mut self.allowed.units);
        let balanced = units.amend(patch, origins)?;
        t.release(&patch.variables);
        patch.apply(&mut t.matrix, origins)?;
        let will_do = units.measure(t.isa, &t.matrix) && balanced;
        self.follow(&patch.variables, origins, weights)?;
        Ok(will_do)
    }

    /// The basic variables for which a patch has left no row.
    pub fn take_displaced(&mut self) -> impl Iterator<Item = Var> {
        self.arrivals.drain(..)
    }

    /// Brings the basis and the tableau in line with a changed matrix.
    fn follow(
        &mut self,
        moves: &Moves,
        origins: &[Var],
        weights: &mut Table<Position, f64>,
    ) -> Result<(), OutOfMemory> {
        let Self {
            t,
            arrivals,
            border,
            ..
        } = self;
        self.recheck = std::mem::take(&mut t.factors.current);
        t.head.fill(Var::NONE);
        let (head, positions, mut sink) = (&mut *t.head, &*t.position, Var::NONE);
        for (k, origin) in origins.iter().enumerate() {
            let p = positions.get(origin.get()).unwrap_or(&Position::NONE);
            *head.get_mut(p.get()).unwrap_or(&mut sink) = Var::new(k);
        }
        let (rows, mut kept) = (t.matrix.rows(), 0);
        border.position_origins.try_reset(rows, Position::NONE)?;
        border.row_origins.try_reset(rows, Row::NONE)?;
        for (row, origin) in border.row_origins.iter_mut().zip(origins) {
            if *origin != Var::NONE {
                *row = Row::new(origin.get());
            }
        }
        arrivals.clear();
        arrivals.try_room(t.matrix.variables())?;
        for p in t.head.ids().take(weights.len()) {
            match t.head[p] {
                Var::NONE => {}
                k if kept == rows => arrivals.push(k),
                k => {
                    let to = Position::new(kept);
                    (t.head[to], weights[to], border.position_origins[kept]) = (k, weights[p], p);
                    kept += 1;
                }
            }
        }
        t.head.resize(rows)?;
        weights.resize(rows)?;
        t.follow(moves)?;
        self.vacancies.clear();
        self.vacancies.try_room(rows)?;
        for p in t.head.ids() {
            if p.get() < kept {
                t.position[t.head[p]] = p;
                t.hold(p);
            } else {
                self.vacancies.push(p);
            }
        }
        (self.rebased, self.cost_unit) = (true, None);
        Ok(())
    }

    /// Sets a variable's bounds, cost and status, at most once before [`Self::settle`].
    pub fn set(&mut self, k: Var, (lower, upper): (f64, f64), cost: f64, status: Status) {
        let (t, unit) = (&mut self.t, self.allowed.units.size[k]);
        let (lower, upper, cost) = (lower / unit, upper / unit, cost * unit);
        let (value, was_movable) = (t.resting_value(k), t.product.movable().get(k));
        if cost != t.given.cost[k] {
            (t.prices_fresh, self.cost_unit) = (false, None);
        }
        for data in [&mut t.given, &mut t.work] {
            (data.lower[k], data.upper[k], data.cost[k]) = (lower, upper, cost);
        }
        match (status, t.position[k]) {
            (Status::Basic, Position::NONE) => return self.arrivals.push(k),
            (Status::Basic, p) => return t.hold(p),
            (_, Position::NONE) => {}
            (_, p) => {
                t.position[k] = Position::NONE;
                self.vacancies.push(p);
            }
        }
        t.rest(k, status == Status::AtUpper);
        t.values_fresh &= t.resting_value(k) == value;
        if t.prices_fresh && !was_movable {
            t.reduced[k] = cost - t.matrix.dot(k, &t.prices);
        }
    }

    /// Seats the new basic variables, and factorizes if need be. Returns false if they are not as many
    /// as the rows; the matrix must then be adopted again.
    pub(super) fn settle(&mut self, weights: &mut Table<Position, f64>) -> Result<bool, Trouble> {
        let t = &mut self.t;
        if self.arrivals.len() != self.vacancies.len() {
            return Ok(false);
        }
        for (k, p) in self.arrivals.drain(..).zip(self.vacancies.drain(..)) {
            t.seat(k, p);
            (weights[p], self.rebased) = (1.0, true);
            (t.factors.current, t.values_fresh, t.prices_fresh) = (false, false, false);
        }
        if std::mem::take(&mut self.recheck) {
            t.factors.reshape(&t.matrix, &t.head, &mut self.border)?;
        } else if !t.factors.current {
            t.factorize()?;
        }
        Ok(true)
    }

    /// Whether the basis is seated and factorized.
    pub fn is_settled(&self) -> bool {
        self.arrivals.is_empty() && self.vacancies.is_empty() && self.t.factors.current
    }

    /// The geometric mean of the costs' sizes, or a share of the greatest if that is more.
    pub(super) fn cost_unit(&mut self) -> f64 {
        *self.cost_unit.get_or_insert_with(|| {
            let (mut count, mut exponents, mut most) = (0, 0, 0.0f64);
            for cost in self.t.given.cost.iter().map(|cost| cost.abs()) {
                count += u64::from(cost != 0.0);
                exponents += cost.to_bits() >> 52;
                most = if cost > most { cost } else { most };
            }
            let mean = exponents
                .checked_div(count)
                .map_or(1.0, |mean| f64::from_bits(mean << 52));
            mean.max(most * LEAST_COST_SHARE)
                .max(f64::MIN_POSITIVE.sqrt())
        })
    }

    pub(super) fn status(&self, k: Var) -> Status {
        match (self.t.is_basic(k), self.t.is_at_upper(k)) {
            (true, _) => Status::Basic,
            (_, true) => Status::AtUpper,
            _ => Status::AtLower,
        }
    }

    /// The basic variables by position, with their values.
    pub fn basic_values(&self) -> impl Iterator<Item = (Var, f64)> {
        let (basics, units) = (
            self.t.head.iter().zip(self.t.x.iter()),
            &*self.allowed.units.size,
        );
        basics.map(move |(&k, value)| (k, value * units[k.get()]))
    }

    pub fn objective(&self) -> f64 {
        self.t.objective(&self.t.given.cost)
    }

    /// Gives the fixed variables their reduced costs at the end of a run.
    pub fn price_fixed(&mut self) {
        let t = &mut self.t;
        if std::mem::replace(&mut t.fixed_priced, true) {
            return;
        }
        let fixed = t
            .product
            .movable()
            .clear_bits()
            .take_while(|k| k.get() < t.position.len());
        for k in fixed.filter(|&k| t.position[k] == Position::NONE) {
            t.reduced[k] = t.given.cost[k] - t.matrix.dot(k, &t.prices);
        }
    }

    /// For each variable, whether it rests at its upper bound, and its reduced cost after
    /// [`Self::price_fixed`]. For a basic one they mean nothing.
    #[inline(always)]
    pub fn resting(&self) -> impl Fn(usize) -> (bool, f64) + Copy {
        let (t, units) = (&self.t, &*self.allowed.units.size);
        let (rises, reduced) = (t.rises.masks(), &(*t.reduced)[..units.len()]);
        let falls = &t.falls.masks()[..rises.len()];
        #[inline(always)]
        move |k| {
            let at_upper = falls[k / LANES] & !rises[k / LANES];
            (at_upper >> (k % LANES) & 1 == 1, reduced[k] / units[k])
        }
    }

    /// Turns the engine's solves, which are with the basis in our units, into solves with it in the
    /// caller's. Call it on the vector `before` a solve, and again after.
    pub fn convert(&self, transposed: bool, before: bool, x: &mut [f64]) {
        let units = &self.allowed.units.to_caller;
        if transposed == before {
            x.iter_mut()
                .zip(self.t.head.iter())
                .for_each(|(x, &k)| *x *= units[k]);
        } else {
            x.iter_mut()
                .zip(units.iter())
                .for_each(|(x, unit)| *x /= unit);
        }
    }

    /// The objective and what is out of place beyond the caller's tolerances, by the given bounds.
    pub fn progress(&self) -> Progress {
        let t = &self.t;
        let (mut primal, mut dual) = (Shortfall::default(), Shortfall::default());
        let units = &self.allowed.units.to_caller;
        for (&k, &value) in t.head.iter().zip(t.x.iter()) {
            let excess = (t.given.lower[k] - value).max(value - t.given.upper[k]);
            if excess > 0.0 {
                primal.sum += excess * units[k];
                primal.count += usize::from(excess > self.allowed.excess(t, k));
            }
        }
        for k in t.gaining(0.0) {
            dual.sum += t.gain(k) / units[k];
            dual.count += usize::from(t.gain(k) > self.allowed.gain(t, k));
        }
        Progress {
            objective: self.objective(),
            primal,
            dual,
        }
    }
}
