//! What follows when the iterations come to an end.
//!
//! The fast iterations work on perturbed data. When they end, the perturbation is taken back and
//! whichever method fits cleans up, at last to a tighter tolerance. A verdict that is then not plain goes
//! to the careful iterations, and stands if those cannot do better.

use super::careful::Allowance;
use super::dual::{lacks_bound, needs_first_phase};
use super::matrix::Var;
use super::rays;
use super::request::{Method, Verdict};
use super::stages::{Outcome, Simplex};
use super::tableau::{Step, widened};
use super::tuning::*;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::TryVec;

impl Simplex {
    /// Whether the given costs confirm the objective limit. If not, the iterations go on.
    pub(super) fn has_reached_limit(&mut self) -> Result<bool, Trouble> {
        let size = self.dual.perturbation;
        self.unperturb();
        self.begin_dual(false)?;
        let share = if self.is_delicate() {
            DELICATE_TIGHTENING
        } else {
            TIGHTENING
        };
        let limit = self.run.request.objective_limit.unwrap_or(f64::INFINITY);
        let (t, allowed) = (&self.program.t, &self.program.allowed);
        if !t.costs_moved
            && self.dual.objective >= limit
            && t.gaining(0.0)
                .all(|k| t.gain(k) <= allowed.gain(t, k).min(share * t.tolerances.dual))
        {
            return Ok(true);
        }
        self.run.limit_pass = 2 * self.run.passes + LIMIT_PATIENCE;
        if size > 0.0 {
            self.dual.perturb(&mut self.program.t, size);
        }
        Ok(false)
    }

    pub(super) fn end_dual_first_phase(&mut self) -> Result<(), Trouble> {
        let t = &mut self.program.t;
        self.dual.leave_first_phase(t);
        t.compute_prices()?;
        if !needs_first_phase(t) {
            return self.refresh();
        }
        // A bound that is only too far to flip to still makes a dual solution.
        let is_open = |k: Var| (t.given.upper[k] - t.given.lower[k]).is_infinite();
        self.run.no_dual = t
            .gaining(SHIFTABLE_GAIN * t.tolerances.dual)
            .any(|k| lacks_bound(t, k) && is_open(k));
        self.unperturb();
        self.begin_primal(0.0)
    }

    pub(super) fn stuck(&mut self, p: Position) -> Outcome {
        let (t, allowed) = (&mut self.program.t, &self.program.allowed);
        let (k, fresh) = (t.head[p], t.values_fresh);
        t.compute_values()?;
        if !self.dual.first_phase
            && rays::is_plainly_stuck(t, p, allowed.excess(t, k).max(t.tolerances.primal))
        {
            if self.run.reserve.is_some() {
                return self.fall_back_on_reserve(Trouble::Inaccurate);
            }
            if t.costs_moved && self.run.request.method == Method::Dual && self.run.rounds == 0 {
                // The dual's verdict comes with reduced costs on their right sides.
                self.run.rounds += 1;
                self.unperturb();
                self.begin_dual(true)?;
                return Ok(None);
            }
            let sign = if t.x[p] > t.x_upper[p] { -1.0 } else { 1.0 };
            self.ray.try_room(t.matrix.rows())?;
            rays::write_multipliers(
                &mut self.ray,
                &allowed.units.size,
                sign,
                t.inverse_row.values(),
            );
            self.run.suspect = Some(p);
            self.run.wary |= rays::is_faint(t.inverse_row.values());
            return self.pronounce(Verdict::Infeasible(Some(k)));
        }
        if !fresh {
            self.dual.pricing.rank_all(t);
        }
        self.dual.pricing.ranking.set(p.get(), 0.0);
        self.run.set_aside = true;
        Ok(None)
    }

    pub(super) fn end_primal_first_phase(&mut self) -> Outcome {
        let (t, allowed) = (&self.program.t, &self.program.allowed);
        let allowed_excess = |k| allowed.excess(t, k).max(t.tolerances.primal);
        if self.run.reserve.is_none() && rays::is_plainly_infeasible(t, allowed_excess) {
            self.ray.try_room(t.matrix.rows())?;
            rays::write_multipliers(&mut self.ray, &allowed.units.size, -1.0, &t.prices);
            self.run.wary |= rays::is_faint(&t.prices);
            return self.pronounce(Verdict::Infeasible(None));
        }
        // The dual method finds the row that is to blame, or the way out.
        self.run.rounds += 1;
        self.unperturb();
        match self.run.rounds > MOST_ROUNDS {
            true => self.begin_careful()?,
            false => self.begin_dual(false)?,
        }
        Ok(None)
    }

    pub(super) fn unlimited(&mut self, q: Var) -> Outcome {
        let t = &self.program.t;
        if self.primal.violations > 0
            || self.run.reserve.is_some()
            || !rays::is_plainly_unlimited(t, q)
        {
            self.primal.pricing.ranking.set(q.get(), 0.0);
            self.run.set_aside = true;
            return Ok(None);
        }
        if t.bounds_moved {
            return self.conclude();
        }
        self.ray.try_room(t.matrix.variables())?;
        let sign = t.reduced[q].signum();
        rays::write_direction(
            &mut self.ray,
            t,
            &self.program.allowed.units.size,
            q,
            sign,
            t.column.values(),
        );
        self.run.wary |= rays::is_faint(t.column.values());
        self.pronounce(Verdict::Unbounded(q))
    }

    /// Gives a plain "infeasible" or "unbounded", after the careful iterations if the program is delicate.
    fn pronounce(&mut self, verdict: Verdict) -> Outcome {
        self.stop()?;
        if !self.is_delicate() {
            return Ok(Some(verdict));
        }
        self.save(verdict)?;
        self.begin_careful()?;
        Ok(None)
    }

    /// Looks at the given data's solution once the fast iterations are done.
    pub(super) fn conclude(&mut self) -> Outcome {
        self.unperturb();
        let (t, allowed) = (&mut self.program.t, &self.program.allowed);
        t.compute_values()?;
        t.compute_prices()?;
        // The worst excess and gain, in tolerances, and whether the caller's allow all.
        let (mut excess, mut gain, mut acceptable) = (0.0f64, 0.0f64, true);
        for p in t.head.ids().filter(|&p| t.excess(p) > 0.0) {
            excess = excess.max(t.excess(p) / widened(t.tolerances.primal, t.x[p]));
            acceptable &= t.excess(p) <= allowed.excess(t, t.head[p]);
        }
        // What the objective might yet gain, if each variable moved by its own size.
        let mut promise = 0.0;
        for k in t.gaining(0.0) {
            promise += t.gain(k) * t.resting_value(k).abs();
            gain = gain.max(t.gain(k) / t.tolerances.dual);
            acceptable &= t.gain(k) <= allowed.gain(t, k);
        }
        self.run.wary |=
            promise > 0.0 && promise > ROUNDED_DATA * (1.0 + t.objective(&t.given.cost).abs());
        let worst = excess.max(gain);
        let clean = worst <= if self.run.tightened { 1.0 } else { TIGHTENING };
        if acceptable && (!self.wants_polish() || clean && !self.is_delicate()) {
            return Ok(Some(Verdict::Optimal));
        }
        if acceptable {
            self.save(Verdict::Optimal)?;
        }
        self.run.rounds += 1;
        if clean || self.run.set_aside || self.run.rounds > MOST_ROUNDS {
            self.begin_careful()?;
            return Ok(None);
        }
        if worst <= 1.0 {
            let tolerances = &mut self.program.t.tolerances;
            tolerances.primal *= TIGHTENING;
            tolerances.dual *= TIGHTENING;
            (excess, self.run.tightened) = (excess / TIGHTENING, true);
        }
        match excess > 1.0 {
            true => self.begin_dual(false)?,
            false => self.begin_primal(0.0)?,
        }
        Ok(None)
    }

    pub(super) fn careful_pass(&mut self) -> Outcome {
        let (t, allowed) = (&mut self.program.t, &self.program.allowed);
        self.careful.measure(t, allowed)?;
        let acceptable = self.careful.is_acceptable(t, allowed);
        let step = match self.run.passes {
            passes if passes <= self.run.most_careful_passes => {
                if acceptable {
                    self.save(Verdict::Optimal)?;
                }
                let (t, allowed) = (&mut self.program.t, &self.program.allowed);
                self.careful.iterate(t, self.run.suspect.take(), allowed)?
            }
            _ if acceptable => Step::Done,
            _ if self.run.reserve.is_some() || self.careful.tolerant => {
                return self.fall_back_on_reserve(Trouble::Inaccurate);
            }
            _ => {
                (self.careful.tolerant, self.run.passes) = (true, 0);
                Step::Waited
            }
        };
        let (t, allowed) = (&self.program.t, &self.program.allowed);
        let has_optimum = self.run.reserve == Some(Verdict::Optimal);
        match step {
            Step::Done => return Ok(Some(Verdict::Optimal)),
            Step::Moved => {
                self.run.iterations += 1;
                (self.primal.pricing.current, self.dual_weights_current) = (false, false);
            }
            Step::Stuck(_) if has_optimum => return self.fall_back_on_reserve(Trouble::Inaccurate),
            Step::Stuck(p) if t.excess(p) <= allowed.excess(t, t.head[p]) => {
                self.careful.tolerant = true
            }
            Step::Stuck(p) => {
                let (k, sign) = (t.head[p], if t.x[p] > t.x_upper[p] { -1.0 } else { 1.0 });
                self.careful.ray.silence();
                self.ray.try_room(t.matrix.rows())?;
                rays::write_multipliers(
                    &mut self.ray,
                    &allowed.units.size,
                    sign,
                    &self.careful.ray.values,
                );
                self.stop()?;
                return Ok(Some(Verdict::Infeasible(Some(k))));
            }
            Step::Unlimited(q) => {
                self.careful.ray.silence();
                if !rays::is_real_gain(t, q, &self.careful.ray.values) {
                    if has_optimum {
                        return self.fall_back_on_reserve(Trouble::Inaccurate);
                    }
                    if t.gain(q) <= allowed.gain(t, q) {
                        self.careful.tolerant = true;
                        return Ok(None);
                    }
                }
                self.ray.try_room(t.matrix.variables())?;
                rays::write_direction(
                    &mut self.ray,
                    t,
                    &allowed.units.size,
                    q,
                    1.0,
                    &self.careful.ray.values,
                );
                return Ok(Some(Verdict::Unbounded(q)));
            }
            Step::Waited | Step::Inaccurate => {}
        }
        Ok(None)
    }
}
