//! The dual simplex method (Koberstein; Huangfu and Hall).
//!
//! It keeps every reduced cost on its right side, by flipping bounds or else by shifting costs, and
//! drives the basic values into their bounds. Its first phase runs the same iterations on bounds of
//! 0 and ±1, whose optimum has the least sum of reduced costs on the wrong side.

use super::breakpoints::Breakpoints;
use super::dual_pricing::DualPricing;
use super::dual_ratio;
use super::matrix::Var;
use super::tableau::{Step, Tableau, widened};
use super::tuning::*;
use crate::lu::dense::add_scaled;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position, Row, Table};
use crate::lu::memory::OutOfMemory;
use crate::lu::storage::Sparse;
use crate::lu::vector::Vector;

#[derive(Default)]
pub(super) struct Dual {
    pub pricing: DualPricing,
    /// The objective at the working costs, as updated.
    pub objective: f64,
    /// The size of the cost perturbation, relative to each cost; zero while there is none.
    pub perturbation: f64,
    /// The size of a typical cost.
    pub cost_unit: f64,
    /// Steps that gained nothing, less those that did.
    pub stalls: u32,
    /// The latest steps in a row that gained only what the perturbation offers.
    pub plateau: u32,
    pub first_phase: bool,
    points: Breakpoints,
    /// The flipped columns' sum, packed and, between iterations all zero, spread out; and its solve.
    flipped: Sparse<Row>,
    spread: Table<Row, f64>,
    moves: Vector<Position>,
}

/// Which of a variable's given bounds it may be flipped to. A huge one would drown the other values.
#[inline]
fn usable_bounds(t: &Tableau, k: Var) -> (bool, bool) {
    let (lower, upper) = (t.given.lower[k], t.given.upper[k]);
    if upper - lower <= WIDEST_FLIP || !(upper - lower).is_finite() {
        return (lower.is_finite(), upper.is_finite());
    }
    let (near_lower, near_upper) = (
        lower.abs() < 0.1 * upper.abs(),
        upper.abs() < 0.1 * lower.abs(),
    );
    (!near_upper, !near_lower)
}

/// Whether a variable's reduced cost is on the wrong side, and no flip can mend that.
#[inline]
pub(super) fn lacks_bound(t: &Tableau, k: Var) -> bool {
    t.gain(k) > widened(t.tolerances.dual, t.given.cost[k]) && {
        let (lower, upper) = usable_bounds(t, k);
        !(if t.reduced[k] > 0.0 { lower } else { upper })
    }
}

/// Whether any variable [`lacks_bound`], by more than a shift of its cost should mend.
pub(super) fn needs_first_phase(t: &Tableau) -> bool {
    t.gaining(SHIFTABLE_GAIN * t.tolerances.dual)
        .any(|k| lacks_bound(t, k))
}

impl Dual {
    pub fn reserve(&mut self, rows: usize) -> Result<(), OutOfMemory> {
        self.flipped.clear();
        self.flipped.try_room(rows)?;
        self.spread.reset(rows, 0.0)?;
        self.moves.reset(rows)?;
        self.pricing.reserve(rows)
    }

    /// Replaces the bounds by those of the first phase.
    pub fn enter_first_phase(&mut self, t: &mut Tableau) {
        for k in t.variables() {
            (t.work.lower[k], t.work.upper[k]) = match usable_bounds(t, k) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_BOX, FREE_BOX),
            };
            if !t.is_basic(k) {
                t.rest(k, t.work.upper[k] == 0.0);
            }
        }
        (self.first_phase, t.bounds_moved) = (true, true);
        t.follow_bounds();
    }

    /// Brings back the given bounds, with each variable at one that it can use.
    pub fn leave_first_phase(&mut self, t: &mut Tableau) {
        self.first_phase = false;
        t.restore_bounds();
        for k in t.variables() {
            let (lower, upper) = usable_bounds(t, k);
            if lower != upper && !t.is_basic(k) {
                t.rest(k, upper);
            }
        }
    }

    /// Computes whatever is stale, puts each reduced cost on its right side, and ranks the rows.
    pub fn refresh(&mut self, t: &mut Tableau) -> Result<(), Trouble> {
        t.compute_prices()?;
        let mut previous = None;
        while let Some(k) = t.next_gaining(previous, t.tolerances.dual) {
            previous = Some(k);
            if self.first_phase || !lacks_bound(t, k) {
                if self.first_phase || t.gain(k) > widened(t.tolerances.dual, t.given.cost[k]) {
                    t.rest(k, t.reduced[k] < 0.0);
                    t.values_fresh = false;
                }
            } else {
                let free = t.rises.get(k) && t.falls.get(k);
                let margin = if free { 0.0 } else { self.margin(t, k) };
                t.shift_cost(k, -t.reduced[k].signum() * margin);
            }
        }
        t.compute_values()?;
        self.objective = t.objective(&t.work.cost);
        self.pricing.rank_all(t);
        Ok(())
    }

    /// A small random distance from zero for a variable's reduced cost.
    #[inline]
    fn margin(&self, t: &mut Tableau, k: Var) -> f64 {
        let size = self.perturbation * (t.given.cost[k].abs() + self.cost_unit);
        t.jitter() * size.max(t.tolerances.dual)
    }

    /// Breaks ties between reduced costs, by moving each a little further to its right side.
    pub fn perturb(&mut self, t: &mut Tableau, size: f64) {
        (self.perturbation, self.stalls, self.plateau) = (size, 0, 0);
        t.variables().for_each(|k| self.perturb_one(t, k));
    }

    #[inline]
    fn perturb_one(&self, t: &mut Tableau, k: Var) {
        let (rises, falls) = (t.rises.get(k), t.falls.get(k));
        // In the first phase only a variable at zero is on its right side.
        if rises != falls && !(self.first_phase && t.resting_value(k) != 0.0) {
            let margin = self.margin(t, k);
            t.shift_cost(k, t.reduced[k] + if rises { margin } else { -margin });
        }
    }

    pub fn iterate(&mut self, t: &mut Tableau) -> Result<Step, Trouble> {
        let Some(p) = self.pricing.choose(t)? else {
            return Ok(Step::Done);
        };
        t.compute_row();
        let to_upper = t.x[p] > t.x_upper[p];
        let Some(q) = self.choose_column(t, p, to_upper)? else {
            return Ok(Step::Stuck(p));
        };
        self.pricing.compute_column(t, q)?;
        match t.pivot_error(p, q) {
            error if error > DOUBTFUL_PIVOT_ERROR && t.factors.engine.updates() > 0 => {
                return Ok(Step::Inaccurate);
            }
            error if error > UNUSABLE_PIVOT_ERROR => return Ok(Step::Stuck(p)),
            _ => {}
        }
        self.flip_passed(t)?;
        self.pivot(t, p, q, to_upper)?;
        Ok(Step::Moved)
    }

    fn choose_column(
        &mut self,
        t: &Tableau,
        p: Position,
        to_upper: bool,
    ) -> Result<Option<Var>, OutOfMemory> {
        self.points.begin(t.excess(p));
        dual_ratio::collect(t, if to_upper { 1.0 } else { -1.0 }, &mut self.points)?;
        if self.points.slope_beyond() > t.tolerances.primal {
            return Ok(None);
        }
        Ok(self
            .points
            .choose()
            .map(|point| Var::new(point.index as usize)))
    }

    /// Moves the variables that the step passes to their other bounds.
    fn flip_passed(&mut self, t: &mut Tableau) -> Result<(), Trouble> {
        if self.points.passed().is_empty() {
            return Ok(());
        }
        self.flipped.clear();
        for point in self.points.passed() {
            let k = Var::new(point.index as usize);
            let (rises, range) = (t.rises.get(k), t.work.upper[k] - t.work.lower[k]);
            let change = if rises { range } else { -range };
            self.objective += change * t.reduced[k];
            t.rest(k, rises);
            for (row, value) in t.matrix.column(k).iter() {
                if self.spread[row] == 0.0 {
                    self.flipped.index.push(row);
                }
                let sum = self.spread[row] + change * value;
                self.spread[row] = if sum == 0.0 { CANCELLED } else { sum };
            }
        }
        let sums = self
            .flipped
            .index
            .iter()
            .map(|&row| std::mem::take(&mut self.spread[row]));
        self.flipped
            .value
            .extend(sums.map(|sum| if sum == CANCELLED { 0.0 } else { sum }));
        t.values_fresh = false;
        t.factors.ftran(self.flipped.entries(), &mut self.moves)?;
        match self.moves.pattern() {
            Some(pattern) if pattern.len() * SPARSE_SPACING < t.x.len() => {
                for &i in pattern {
                    t.x[i] -= self.moves.values()[i.get()];
                    self.pricing.rank(t, i);
                }
            }
            _ => {
                add_scaled(t.isa, &mut t.x, -1.0, self.moves.values());
                self.pricing.rank_all(t);
            }
        }
        Ok(())
    }

    fn pivot(
        &mut self,
        t: &mut Tableau,
        p: Position,
        q: Var,
        to_upper: bool,
    ) -> Result<(), Trouble> {
        let (leaving, rate) = (t.head[p], t.row.values()[q.get()]);
        if (t.reduced[q] * rate < 0.0) == to_upper && t.reduced[q] != 0.0 {
            // Within the tolerance it is on the wrong side, and the step would go backwards.
            t.shift_cost(q, 0.0);
        }
        let bound = if to_upper { t.x_upper[p] } else { t.x_lower[p] };
        let change = (t.x[p] - bound) / t.column.values()[p.get()];
        let (step, entering_value) = (t.reduced[q] / rate, t.resting_value(q) + change);
        self.objective += change * t.reduced[q];
        self.stalls = match t.reduced[q].abs() < t.tolerances.dual {
            true => self.stalls + 1,
            false => self.stalls.saturating_sub(1),
        };
        let is_level = t.reduced[q].abs() < PERTURBATION_REACH * self.perturbation * self.cost_unit;
        self.plateau = if is_level { self.plateau + 1 } else { 0 };
        if step != 0.0 {
            t.update_reduced(step);
        }
        self.pricing.advance(t, p, change);
        (t.x[p], t.reduced[leaving]) = (entering_value, -step);
        t.exchange(p, q, to_upper)?;
        self.pricing.rank(t, p);
        if self.perturbation > 0.0 && t.work.cost[leaving] == t.given.cost[leaving] {
            self.perturb_one(t, leaving);
        }
        Ok(())
    }
}
