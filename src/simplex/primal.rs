//! The primal simplex method.
//!
//! It keeps every basic value within its bounds, shifting a bound where rounding has overstepped it, and
//! drives the reduced costs to their right sides. While some values are well beyond their bounds, the
//! costs are those of the sum of those excesses: the first phase.

use super::breakpoints::{Breakpoints, Point};
use super::matrix::Var;
use super::primal_pricing::PrimalPricing;
use super::primal_ratio::{self, decode};
use super::tableau::{Step, Tableau, widened};
use super::tuning::*;
use crate::lu::dense::add_scaled;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::OutOfMemory;
use crate::lu::storage::Sparse;

#[derive(Default)]
pub(super) struct Primal {
    pub pricing: PrimalPricing,
    /// The basic variables beyond a bound. It is the first phase while there are any.
    pub violations: usize,
    /// The size of the bound perturbation, relative to each bound; zero while there is none.
    pub perturbation: f64,
    /// Steps that gained nothing, less those that did.
    pub stalls: u32,
    points: Breakpoints,
    /// The changes to the first phase's costs in one iteration.
    changes: Sparse<Position>,
}

impl Primal {
    pub fn reserve(&mut self, rows: usize, variables: usize) -> Result<(), OutOfMemory> {
        self.changes.clear();
        self.changes.try_room(rows)?;
        self.pricing.reserve(rows, variables)
    }

    /// Computes whatever is stale, tells the phase, and ranks the columns. An excess of up to `shiftable`
    /// only moves its bound.
    pub fn refresh(&mut self, t: &mut Tableau, shiftable: f64) -> Result<(), Trouble> {
        t.compute_values()?;
        if self.violations > 0 {
            t.restore_costs();
        }
        self.violations = 0;
        for p in t.head.ids() {
            t.hold(p);
            let (k, x, excess) = (t.head[p], t.x[p], t.excess(p));
            if excess <= widened(t.tolerances.primal, x) {
                continue;
            }
            if excess <= widened(shiftable, x) {
                shift_bound(t, p);
                continue;
            }
            if self.violations == 0 {
                t.work.cost.fill(0.0);
                (t.costs_moved, t.prices_fresh) = (true, false);
            }
            self.violations += 1;
            (t.x_lower[p], t.x_upper[p], t.work.cost[k]) = match x < t.x_lower[p] {
                true => (f64::NEG_INFINITY, t.x_lower[p], -1.0),
                false => (t.x_upper[p], f64::INFINITY, 1.0),
            };
        }
        t.compute_prices()?;
        if !self.pricing.current {
            self.pricing.restart(t)?;
        }
        self.pricing.tolerance = match self.violations {
            0 => t.tolerances.dual,
            _ => FIRST_PHASE_TOLERANCE,
        };
        self.pricing.rank_all(t);
        Ok(())
    }

    /// Leaves the first phase's costs and bounds, if it is under way.
    pub fn leave_first_phase(&mut self, t: &mut Tableau) {
        if std::mem::take(&mut self.violations) > 0 {
            t.restore_costs();
            t.head.ids().for_each(|p| t.hold(p));
        }
    }

    /// Breaks ties between basic values, by moving each one's bounds a little outwards.
    pub fn perturb(&mut self, t: &mut Tableau, size: f64) {
        (self.perturbation, self.stalls) = (size, 0);
        t.head.ids().for_each(|p| self.perturb_one(t, p));
    }

    fn perturb_one(&self, t: &mut Tableau, p: Position) {
        let k = t.head[p];
        let (lower, upper) = (t.work.lower[k], t.work.upper[k]);
        if lower != upper && !(self.violations > 0 && t.work.cost[k] != 0.0) {
            let size = t.jitter() * self.perturbation;
            t.work.lower[k] -= size * (1.0 + PERTURBED_SHARE * lower.abs());
            t.work.upper[k] += size * (1.0 + PERTURBED_SHARE * upper.abs());
            t.bounds_moved = true;
            t.hold(p);
        }
    }

    pub fn iterate(&mut self, t: &mut Tableau) -> Result<Step, Trouble> {
        let Some(q) = self.pricing.ranking.best(t.isa).map(Var::new) else {
            return Ok(Step::Done);
        };
        t.compute_column(q)?;
        let (sign, range) = (-t.reduced[q].signum(), t.work.upper[q] - t.work.lower[q]);
        match self.choose_row(t, q, sign)? {
            Some(point) if point.step < range => {
                let (p, to_upper) = decode(point.index);
                self.pricing.compute_row(t, p, q)?;
                match t.pivot_error(p, q) {
                    error if error > DOUBTFUL_PIVOT_ERROR && t.factors.engine.updates() > 0 => {
                        return Ok(Step::Inaccurate);
                    }
                    error if error > UNUSABLE_PIVOT_ERROR => return Ok(Step::Unlimited(q)),
                    _ => self.pivot(t, (p, to_upper), q, sign * point.step.max(0.0))?,
                }
            }
            _ if range < f64::INFINITY => self.flip(t, q, sign * range),
            _ => return Ok(Step::Unlimited(q)),
        }
        if self.violations > 0 {
            self.drop_met_violations(t)?;
        }
        if !self.pricing.current {
            self.pricing.restart(t)?;
            self.pricing.rank_all(t);
        }
        Ok(Step::Moved)
    }

    fn choose_row(&mut self, t: &Tableau, q: Var, sign: f64) -> Result<Option<Point>, OutOfMemory> {
        // The share keeps rounding from carrying the step past the point where the slope ends exactly.
        self.points
            .begin(t.reduced[q].abs() * (1.0 - FIRST_PHASE_TOLERANCE));
        primal_ratio::collect(t, sign, self.violations > 0, &mut self.points)?;
        Ok(self.points.choose())
    }

    fn flip(&mut self, t: &mut Tableau, q: Var, change: f64) {
        move_values(t, change);
        t.rest(q, change > 0.0);
        self.pricing.rank(t, q);
    }

    fn pivot(
        &mut self,
        t: &mut Tableau,
        (p, to_upper): (Position, bool),
        q: Var,
        change: f64,
    ) -> Result<(), Trouble> {
        let leaving = t.head[p];
        let gained = (change * t.column.values()[p.get()]).abs() > t.tolerances.primal;
        self.stalls = match gained || t.given.lower[leaving] == t.given.upper[leaving] {
            true => self.stalls.saturating_sub(1),
            false => self.stalls + 1,
        };
        if change == 0.0 {
            // It may be past its bound within the tolerance, and then stays where it is.
            stay(t, p, to_upper);
        } else {
            move_values(t, change);
        }
        t.x[p] = t.resting_value(q) + change;
        self.pricing.advance(t, p, q);
        if self.violations > 0 && t.work.cost[leaving] != 0.0 {
            t.reduced[leaving] -= std::mem::take(&mut t.work.cost[leaving]);
            self.violations -= 1;
            if self.violations == 0 {
                t.restore_costs();
                t.exchange(p, q, to_upper)?;
                return self.refresh(t, SHIFTABLE_EXCESS);
            }
        }
        t.exchange(p, q, to_upper)?;
        self.pricing.rank(t, q);
        self.pricing.rank(t, leaving);
        if self.perturbation > 0.0
            && (t.work.lower[q], t.work.upper[q]) == (t.given.lower[q], t.given.upper[q])
        {
            self.perturb_one(t, p);
        }
        Ok(())
    }

    /// Takes the first phase's cost off each variable that the step has brought within its bounds.
    fn drop_met_violations(&mut self, t: &mut Tableau) -> Result<(), Trouble> {
        self.changes.clear();
        for point in self.points.near() {
            let p = decode(point.index).0;
            let k = t.head[p];
            if t.work.cost[k] != 0.0 && t.excess(p) >= -t.tolerances.primal {
                self.changes.push(p, -std::mem::take(&mut t.work.cost[k]));
                t.hold(p);
            }
        }
        if self.changes.len() == self.violations {
            return self.refresh(t, SHIFTABLE_EXCESS);
        }
        if self.changes.len() > 0 {
            self.violations -= self.changes.len();
            t.factors
                .btran(self.changes.entries(), &mut t.inverse_row)?;
            t.compute_row();
            t.update_reduced(1.0);
            t.prices_fresh = false;
            self.pricing.rank_row(t);
        }
        Ok(())
    }
}

/// Lowers the basic values by `change` times the column.
fn move_values(t: &mut Tableau, change: f64) {
    let column = t.column.values();
    match t.column.pattern() {
        Some(pattern) if pattern.len() * SPARSE_SPACING < column.len() => pattern
            .iter()
            .for_each(|&p| t.x[p] -= change * column[p.get()]),
        _ => add_scaled(t.isa, &mut t.x, -change, column),
    }
    t.values_fresh = false;
}

/// Moves the bound that the basic value at `p` has overstepped to a little beyond that value.
fn shift_bound(t: &mut Tableau, p: Position) {
    let (k, x, margin) = (t.head[p], t.x[p], t.jitter() * t.tolerances.primal);
    if x < t.work.lower[k] {
        t.work.lower[k] = x - margin;
    } else {
        t.work.upper[k] = x + margin;
    }
    t.bounds_moved = true;
    t.hold(p);
}

/// Moves the bound at which the variable at `p` leaves to its value. A fixed variable stays fixed.
fn stay(t: &mut Tableau, p: Position, to_upper: bool) {
    let (k, x) = (t.head[p], t.x[p]);
    let (lower, upper) = (t.work.lower[k], t.work.upper[k]);
    if (x - if to_upper { upper } else { lower }).abs() <= NEGLIGIBLE_SHIFT {
        return;
    }
    if to_upper || lower == upper || x > upper {
        t.work.upper[k] = x;
    }
    if !to_upper || lower == upper || x < lower {
        t.work.lower[k] = x;
    }
    t.bounds_moved = true;
}
