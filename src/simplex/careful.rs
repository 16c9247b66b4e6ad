//! Slow, careful iterations, for the end of a delicate run and for trouble.
//!
//! Where a program's entries span many orders of magnitude, an excess far below any tolerance can hide
//! a large error in the objective, and a tiny pivot can be the only right one. So these iterations
//! compute everything afresh and precisely, and count a number as zero only if it is noise. They take dual
//! steps while a value is beyond its bound, and then primal ones.

use super::breakpoints::Breakpoints;
use super::matrix::Var;
use super::precise::Precise;
use super::primal_ratio::decode;
use super::tableau::{Step, Tableau};
use super::tuning::*;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position, Table};
use crate::lu::memory::OutOfMemory;

/// The caller's tolerances for each variable's value and reduced cost, in the tableau's units.
pub(super) trait Allowance {
    fn excess(&self, t: &Tableau, k: Var) -> f64;
    fn gain(&self, t: &Tableau, k: Var) -> f64;
}

#[derive(Default)]
pub(super) struct Careful {
    /// Whether what the caller allows counts as zero too, as it must where no exact solution exists.
    pub tolerant: bool,
    /// The inverse row after [`Step::Stuck`], or the basic values' direction after [`Step::Unlimited`].
    pub ray: Precise,
    values: Precise,
    prices: Precise,
    reduced_noise: Table<Var, f64>,
    points: Breakpoints,
}

impl Careful {
    pub fn reserve(&mut self, t: &Tableau) -> Result<(), OutOfMemory> {
        for solve in [&mut self.values, &mut self.prices, &mut self.ray] {
            solve.reserve(t.matrix.rows())?;
        }
        self.reduced_noise.reset(t.matrix.variables(), 0.0)
    }

    /// Gives the tableau precise values and reduced costs. On an ill-conditioned basis their noise is large,
    /// but it excuses no more than the caller allows and the rounding of one sum explains.
    pub fn measure(&mut self, t: &mut Tableau, allowed: &impl Allowance) -> Result<(), Trouble> {
        self.values.solve_values(t, Tableau::resting_value)?;
        t.x.copy_from_slice(&self.values.values);
        for p in t.head.ids() {
            self.values.noise[p.get()] =
                self.values.noise[p.get()].min(self.excusable_excess(t, p, allowed));
        }
        self.prices.solve_prices(t, |t, k| t.work.cost[k])?;
        t.prices.copy_from_slice(&self.prices.values);
        for k in t.variables() {
            if t.product.movable().get(k) {
                let (reduced, noise) = self.prices.reduce(t, k, t.work.cost[k]);
                (t.reduced[k], self.reduced_noise[k]) =
                    (reduced, noise.min(excusable_gain(t, k, allowed)));
            }
        }
        (t.values_fresh, t.prices_fresh, t.fixed_priced) = (true, true, false);
        Ok(())
    }

    fn excusable_excess(&self, t: &Tableau, p: Position, allowed: &impl Allowance) -> f64 {
        allowed.excess(t, t.head[p]) + ROUNDING_OF_SUM * self.values.terms_of(t.head[p].get())
    }

    /// Whether the measured solution is optimal as far as the caller and the noise allow.
    pub fn is_acceptable(&self, t: &Tableau, allowed: &impl Allowance) -> bool {
        let within = |p: Position| {
            t.excess(p) <= allowed.excess(t, t.head[p]).max(self.values.noise[p.get()])
        };
        let settled = |k: Var| t.gain(k) <= allowed.gain(t, k).max(self.reduced_noise[k]);
        !t.costs_moved && t.head.ids().all(within) && t.product.movable().iter().all(settled)
    }

    fn value_slack(&self, t: &Tableau, p: Position, allowed: &impl Allowance) -> f64 {
        let tolerated = if self.tolerant {
            allowed.excess(t, t.head[p])
        } else {
            0.0
        };
        tolerated.max(self.values.noise[p.get()])
    }

    fn reduced_slack(&self, t: &Tableau, k: Var, allowed: &impl Allowance) -> f64 {
        let tolerated = if self.tolerant {
            allowed.gain(t, k)
        } else {
            0.0
        };
        tolerated.max(self.reduced_noise[k])
    }

    /// One step from the measured solution. It tries the row `suspect` first.
    pub fn iterate(
        &mut self,
        t: &mut Tableau,
        suspect: Option<Position>,
        allowed: &impl Allowance,
    ) -> Result<Step, Trouble> {
        let is_beyond = |careful: &Self, t: &Tableau, p: Position| {
            t.excess(p) > careful.value_slack(t, p, allowed)
        };
        let mut suspect = suspect.filter(|&p| is_beyond(self, t, p));
        while let Some(p) = suspect.take().or_else(|| {
            draw(t, t.head.ids(), |t, p| {
                if is_beyond(self, t, p) {
                    t.excess(p)
                } else {
                    0.0
                }
            })
        }) {
            let leaving = t.head[p];
            self.ray
                .solve_prices(t, |_, k| f64::from(u8::from(k == leaving)))?;
            let noise = NOISE * self.values.terms(&self.ray.values);
            if t.excess(p) > noise.min(self.excusable_excess(t, p, allowed)) {
                match self.dual_step(t, p, allowed)? {
                    Step::Stuck(_) if t.excess(p) <= noise => {}
                    step => return Ok(step),
                }
            }
            self.values.noise[p.get()] = noise;
        }
        if t.costs_moved {
            t.restore_costs();
            return Ok(Step::Waited);
        }
        while let Some(q) = draw(t, t.variables(), |t, k| {
            if t.gain(k) > self.reduced_slack(t, k, allowed) {
                t.gain(k)
            } else {
                0.0
            }
        }) {
            let sign = -t.reduced[q].signum();
            self.ray
                .solve_values(t, |_, k| if k == q { sign } else { 0.0 })?;
            let noise = NOISE * self.prices.terms(&self.ray.values);
            if t.gain(q) > noise.min(excusable_gain(t, q, allowed)) {
                match self.primal_step(t, q, sign, allowed)? {
                    Step::Unlimited(_) if t.gain(q) <= noise => {}
                    step => return Ok(step),
                }
            }
            self.reduced_noise[q] = noise;
        }
        Ok(Step::Done)
    }

    fn dual_step(
        &mut self,
        t: &mut Tableau,
        p: Position,
        allowed: &impl Allowance,
    ) -> Result<Step, Trouble> {
        let to_upper = t.x[p] > t.x_upper[p];
        self.points.begin(t.excess(p));
        for k in t.variables() {
            if !t.product.movable().get(k) {
                continue;
            }
            let slack = self.reduced_slack(t, k, allowed);
            if t.gain(k) > slack {
                let free = t.rises.get(k) && t.falls.get(k);
                t.shift_cost(k, if free { 0.0 } else { -t.reduced[k] });
            }
            let (negated, noise) = self.ray.reduce(t, k, 0.0);
            let rate = if to_upper { -negated } else { negated };
            let helps = if rate > 0.0 {
                t.rises.get(k)
            } else {
                t.falls.get(k)
            };
            if helps && rate.abs() > PIVOT_OVER_NOISE * noise {
                let room = rate.signum() * t.reduced[k];
                self.points
                    .offer(k.get(), (room, 0.5 * slack), rate.abs(), f64::INFINITY)?;
            }
        }
        let entering = match self.points.choose() {
            Some(point) => Var::new(point.index as usize),
            None => match self.absorber(t, p, allowed) {
                Some(k) => k,
                None => return Ok(Step::Stuck(p)),
            },
        };
        t.exchange(p, entering, to_upper)?;
        Ok(Step::Moved)
    }

    /// Where a row is stuck only by the rounding of its data, a variable that can take over its excess
    /// within its own tolerance.
    fn absorber(&mut self, t: &Tableau, p: Position, allowed: &impl Allowance) -> Option<Var> {
        let excess = t.excess(p);
        if excess <= allowed.excess(t, t.head[p])
            || excess > ROUNDED_DATA * self.values.terms(&self.ray.values)
        {
            return None;
        }
        let capacity = |k: Var| (k, self.ray.reduce(t, k, 0.0).0.abs() * allowed.excess(t, k));
        let others = t.variables().filter(|&k| !t.is_basic(k)).map(capacity);
        let (k, most) = others.max_by(|a, b| a.1.total_cmp(&b.1))?;
        self.tolerant |= most > excess;
        (most > excess).then_some(k)
    }

    fn primal_step(
        &mut self,
        t: &mut Tableau,
        q: Var,
        sign: f64,
        allowed: &impl Allowance,
    ) -> Result<Step, Trouble> {
        self.points.begin(1.0);
        for p in t.head.ids() {
            let (rise, x) = (self.ray.values[p.get()], t.x[p]);
            let room = if rise > 0.0 {
                t.x_upper[p] - x
            } else {
                x - t.x_lower[p]
            };
            if rise.abs() > PIVOT_OVER_NOISE * self.ray.noise[p.get()] && room < f64::INFINITY {
                let (index, slack) = (
                    2 * p.get() + usize::from(rise > 0.0),
                    self.value_slack(t, p, allowed),
                );
                self.points
                    .offer(index, (room, 0.5 * slack), rise.abs(), f64::INFINITY)?;
            }
        }
        let range = t.work.upper[q] - t.work.lower[q];
        match self.points.choose() {
            Some(point) if point.step < range => {
                let (p, to_upper) = decode(point.index);
                t.exchange(p, q, to_upper)?;
            }
            _ if range < f64::INFINITY => {
                t.rest(q, sign > 0.0);
                t.values_fresh = false;
            }
            _ => return Ok(Step::Unlimited(q)),
        }
        Ok(Step::Moved)
    }
}

fn excusable_gain(t: &Tableau, k: Var, allowed: &impl Allowance) -> f64 {
    let terms = t
        .matrix
        .column(k)
        .iter()
        .map(|(row, entry)| (entry * t.prices[row]).abs());
    allowed.gain(t, k) + ROUNDING_OF_SUM * terms.sum::<f64>()
}

/// A candidate of nearly the highest positive merit. Chance keeps the iterations from cycling.
fn draw<I: Copy>(
    t: &mut Tableau,
    candidates: impl Iterator<Item = I>,
    merit: impl Fn(&Tableau, I) -> f64,
) -> Option<I> {
    let (mut best, mut chosen) = (0.0, None);
    for candidate in candidates {
        let merit = merit(t, candidate);
        if merit > 0.0 {
            let score = merit * t.jitter() * t.jitter();
            if score > best {
                (best, chosen) = (score, Some(candidate));
            }
        }
    }
    chosen
}
