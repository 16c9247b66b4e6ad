//! A run from start to verdict: which iterations go on, and what follows when they end.
//!
//! The fast iterations work on perturbed data. When they end, the perturbation is taken back and
//! whichever method fits cleans up, at last to a tighter tolerance. A verdict that is then not plain goes
//! to the careful iterations, and stands if those cannot do better.

use super::careful::{Allowance, Careful};
use super::dual::{Dual, lacks_bound, needs_first_phase};
use super::factors::Work;
use super::matrix::Var;
use super::opening::open;
use super::primal::Primal;
use super::program::Program;
use super::rays;
use super::request::{Method, Phase, Request, Status, Tolerances, Verdict};
use super::tableau::{Step, widened};
use super::tuning::*;
use crate::lu::Options;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Primal,
    Dual,
    Careful,
}

/// What a run keeps count of.
#[derive(Default)]
struct Run {
    request: Request,
    stage: Stage,
    iterations: u64,
    /// Passes of the present stage, and of the fast ones since their last refresh.
    passes: u64,
    unrefreshed: u64,
    most_careful_passes: u64,
    /// Times that the fast iterations ended without a verdict, and that the factors failed.
    rounds: u32,
    setbacks: u32,
    /// Whether a candidate has been set aside since the last refresh.
    set_aside: bool,
    tightened: bool,
    /// Whether it is the first solve of a few rows, whose solution is worth rounding correctly.
    tiny: bool,
    /// Whether the dual's first phase found no reduced costs on their right sides.
    no_dual: bool,
    /// The pass from which the objective limit is looked at again.
    limit_pass: u64,
    /// The row that the careful iterations should look at first.
    suspect: Option<Position>,
    /// A verdict to go back to, whose basis is saved.
    reserve: Option<Verdict>,
}

/// The primal and dual simplex methods on one program.
#[derive(Default)]
pub(crate) struct Simplex {
    pub program: Program,
    dual: Dual,
    primal: Primal,
    careful: Careful,
    /// Whether each of those three has its memory for the present matrix.
    reserved: [bool; 3],
    /// Whether the dual's weights belong to the basis.
    dual_weights_current: bool,
    run: Run,
    saved: Vec<Status>,
    ray: Vec<f64>,
}

type Outcome = Result<Option<Verdict>, Trouble>;

impl Simplex {
    /// See [`Program::adopt_matrix`].
    pub fn adopt_matrix(&mut self, factors: &[f64], origins: &[Var]) -> Result<(), OutOfMemory> {
        self.reserved = [false; 3];
        (self.dual.first_phase, self.primal.violations) = (false, 0);
        self.program
            .adopt_matrix(factors, origins, &mut self.dual.pricing.weights)
    }

    /// See [`Program::settle`].
    pub fn settle(&mut self) -> Result<bool, Trouble> {
        self.program.settle(&mut self.dual.pricing.weights)
    }

    /// Sets the options of the LU, and whether to time it.
    pub fn configure(&mut self, options: Options, timing: bool) {
        self.program.t.factors.timing = timing;
        if self.program.engine().options != options {
            self.program.lend_engine().options = options;
        }
    }

    /// The LU's work since the last call.
    pub fn take_work(&mut self) -> Work {
        let factors = &mut self.program.t.factors;
        factors.work.factorizations += factors.engine.take_recoveries();
        std::mem::take(&mut factors.work)
    }

    pub fn factorizations(&self) -> u64 {
        self.program.t.factors.work.factorizations
    }

    pub fn iterations(&self) -> u64 {
        self.run.iterations
    }

    pub fn phase(&self) -> Phase {
        match self.run.stage {
            Stage::Primal if self.primal.violations > 0 => Phase::PrimalFirst,
            Stage::Dual if self.dual.first_phase => Phase::DualFirst,
            Stage::Dual => Phase::DualSecond,
            Stage::Primal | Stage::Careful => Phase::PrimalSecond,
        }
    }

    /// Whether the dual method found that there is no dual solution, and left the verdict to the primal.
    pub fn found_no_dual(&self) -> bool {
        self.run.no_dual
    }

    /// After "infeasible", multipliers `y` of the rows such that `yᵀAx` is positive within all bounds.
    /// After "unbounded", a direction for each variable.
    pub fn ray(&self) -> &[f64] {
        &self.ray
    }

    /// Starts a run from the settled basis, which is mended if it is singular.
    pub fn start(&mut self, request: Request) -> Result<(), Trouble> {
        self.run = Run {
            request,
            ..Run::default()
        };
        (self.dual.perturbation, self.primal.perturbation) = (0.0, 0.0);
        let (asked, unit) = (request.tolerances, self.program.cost_unit());
        (self.program.allowed.tolerances, self.dual.cost_unit) = (asked, unit);
        let t = &mut self.program.t;
        t.tolerances = Tolerances {
            dual: asked.dual * unit.min(1.0).max(unit / LARGE_COST),
            ..asked
        };
        t.reseed();
        t.least_pivot = 1.0;
        if !t.factors.current {
            t.factorize_mending()?;
        }
        if std::mem::take(&mut self.program.rebased) {
            self.primal.pricing.current = false;
        }
        let outcome = self.choose_method();
        self.survive(outcome)
    }

    fn choose_method(&mut self) -> Result<(), Trouble> {
        let opening = open(&mut self.program.t, self.run.request)?;
        self.run.tiny = opening.cold && self.program.t.matrix.rows() <= FEW_ROWS;
        if !opening.dual {
            return self.begin_primal(0.0);
        }
        self.begin_dual(true)?;
        if opening.cold && !self.run.tiny {
            self.dual.perturb(&mut self.program.t, COST_PERTURBATION);
        }
        Ok(())
    }

    /// Makes up to `passes` iterations. It returns early when the phase changes.
    pub fn advance(&mut self, passes: u64) -> Outcome {
        let phase = self.phase();
        for _ in 0..passes {
            match self.pass() {
                Ok(None) if self.phase() == phase => {}
                Ok(verdict) => return Ok(verdict),
                Err(trouble) => match self.survive(Err(trouble)) {
                    Ok(()) => break,
                    Err(trouble) => return self.fall_back_on_reserve(trouble),
                },
            }
        }
        Ok(None)
    }

    /// Ends a run early. It has a verdict only if it was already polishing one.
    pub fn interrupt(&mut self) -> Outcome {
        match self.run.reserve {
            Some(_) => self.fall_back_on_reserve(Trouble::Inaccurate),
            None => self.stop().map(|()| None),
        }
    }

    /// Computes the given data's solution for the present basis.
    fn stop(&mut self) -> Result<(), Trouble> {
        self.unperturb();
        let t = &mut self.program.t;
        t.compute_prices()?;
        if self.run.stage == Stage::Dual {
            let mut previous = None;
            while let Some(k) = t.next_gaining(previous, t.tolerances.dual) {
                previous = Some(k);
                if !lacks_bound(t, k) {
                    t.rest(k, t.reduced[k] < 0.0);
                    t.values_fresh = false;
                }
            }
        }
        t.compute_values()
    }

    fn pass(&mut self) -> Outcome {
        self.run.passes += 1;
        self.run.unrefreshed += 1;
        let size = self.program.t.matrix.variables() as u64;
        match self.run.stage {
            Stage::Careful => return self.careful_pass(),
            _ if self.run.passes > FEW_PASSES + PASSES_PER_VARIABLE * size => {
                self.begin_careful()?
            }
            Stage::Dual => return self.dual_pass(),
            Stage::Primal => return self.primal_pass(),
        }
        Ok(None)
    }

    fn unperturb(&mut self) {
        let t = &mut self.program.t;
        self.primal.leave_first_phase(t);
        if self.dual.first_phase {
            self.dual.leave_first_phase(t);
        }
        t.restore_bounds();
        t.restore_costs();
        (self.dual.perturbation, self.dual.stalls) = (0.0, 0);
        (self.primal.perturbation, self.primal.stalls) = (0.0, 0);
    }

    fn enter(&mut self, stage: Stage) -> Result<(), OutOfMemory> {
        let t = &self.program.t;
        if !self.reserved[stage as usize] {
            match stage {
                Stage::Primal => self.primal.reserve(t.matrix.rows(), t.matrix.variables())?,
                Stage::Dual => self.dual.reserve(t.matrix.rows())?,
                Stage::Careful => self.careful.reserve(t)?,
            }
            self.reserved[stage as usize] = true;
        }
        self.run.stage = stage;
        Ok(())
    }

    fn begin_primal(&mut self, shiftable: f64) -> Result<(), Trouble> {
        self.enter(Stage::Primal)?;
        (self.run.unrefreshed, self.run.set_aside) = (0, false);
        self.primal.refresh(&mut self.program.t, shiftable)
    }

    /// Reduced costs on the wrong side call for a `first_phase`, or else for shifted costs.
    fn begin_dual(&mut self, first_phase: bool) -> Result<(), Trouble> {
        self.enter(Stage::Dual)?;
        let t = &mut self.program.t;
        if !std::mem::replace(&mut self.dual_weights_current, true) {
            self.dual.pricing.weights.fill(1.0);
        }
        t.compute_prices()?;
        if first_phase && needs_first_phase(t) {
            self.dual.enter_first_phase(t);
        }
        self.refresh()
    }

    fn begin_careful(&mut self) -> Result<(), Trouble> {
        self.unperturb();
        self.enter(Stage::Careful)?;
        let matrix = &self.program.t.matrix;
        let size = (matrix.entries().len() + matrix.variables()) as u64;
        let share = if self.run.reserve.is_some() {
            1
        } else {
            RESCUE_FACTOR
        };
        self.run.most_careful_passes = share
            * (CAREFUL_WORK / size + self.run.passes / FAST_PASSES_PER_CAREFUL).clamp(
                LEAST_CAREFUL_PASSES,
                LEAST_CAREFUL_PASSES + CAREFUL_PASSES_PER_VARIABLE * matrix.variables() as u64,
            );
        (self.run.passes, self.run.setbacks) = (0, 0);
        self.careful.tolerant = !self.wants_polish();
        Ok(())
    }

    fn refresh(&mut self) -> Result<(), Trouble> {
        (self.run.unrefreshed, self.run.set_aside) = (0, false);
        match self.run.stage {
            Stage::Primal => self.primal.refresh(&mut self.program.t, SHIFTABLE_EXCESS),
            Stage::Dual => self.dual.refresh(&mut self.program.t),
            Stage::Careful => Ok(()),
        }
    }

    fn refactorize(&mut self) -> Result<(), Trouble> {
        let t = &mut self.program.t;
        let repairs = t.repairs;
        (t.values_fresh, t.prices_fresh) = (false, false);
        t.factorize_mending()?;
        self.primal.pricing.current &= t.repairs == repairs;
        self.refresh()
    }

    /// Gets over numerical trouble, unless it keeps coming back.
    fn survive(&mut self, mut outcome: Result<(), Trouble>) -> Result<(), Trouble> {
        while let Err(trouble) = outcome {
            self.run.setbacks += 1;
            self.program.t.least_pivot = 0.0;
            let too_many = self.run.setbacks > MOST_SETBACKS;
            if trouble == Trouble::OutOfMemory || too_many && self.run.stage == Stage::Careful {
                return Err(trouble);
            }
            let t = &mut self.program.t;
            t.tolerances.pivot = t
                .tolerances
                .pivot
                .max((10.0 * t.tolerances.pivot).min(WARIEST_PIVOT));
            self.primal.leave_first_phase(t);
            if too_many {
                self.begin_careful()?;
            }
            outcome = self
                .enter(self.run.stage)
                .map_err(Trouble::from)
                .and_then(|()| self.refactorize());
        }
        Ok(())
    }

    /// Counts an iteration of the fast methods, and refreshes their vectors now and then.
    #[inline]
    fn moved(&mut self) -> Result<(), Trouble> {
        self.run.iterations += 1;
        if self.run.unrefreshed >= REFRESH_INTERVAL && self.program.t.factors.engine.updates() == 0
        {
            return self.refresh();
        }
        Ok(())
    }

    fn dual_pass(&mut self) -> Outcome {
        if self
            .run
            .request
            .objective_limit
            .is_some_and(|limit| self.dual.objective >= limit)
            && !self.dual.first_phase
            && self.run.passes >= self.run.limit_pass
            && self.has_reached_limit()?
        {
            return Ok(Some(Verdict::ObjectiveLimit));
        }
        let t = &mut self.program.t;
        if self.dual.stalls > MOST_STALLS {
            let size = (self.dual.perturbation * PERTURBATION_GROWTH)
                .clamp(COST_PERTURBATION, LARGEST_PERTURBATION);
            self.dual.perturb(t, size);
        }
        match self.dual.iterate(t)? {
            Step::Moved => {
                self.primal.pricing.current = false;
                self.moved()?;
            }
            Step::Done if !t.values_fresh => {
                t.compute_values()?;
                self.dual.pricing.rank_all(t);
                self.run.set_aside = false;
            }
            Step::Done if self.dual.first_phase => self.end_dual_first_phase()?,
            Step::Done => return self.conclude(),
            Step::Stuck(p) => return self.stuck(p),
            _ => self.refactorize()?,
        }
        Ok(None)
    }

    /// Whether the given costs confirm the objective limit. If not, the iterations go on.
    fn has_reached_limit(&mut self) -> Result<bool, Trouble> {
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

    fn end_dual_first_phase(&mut self) -> Result<(), Trouble> {
        let t = &mut self.program.t;
        self.dual.leave_first_phase(t);
        t.compute_prices()?;
        if !needs_first_phase(t) {
            return self.refresh();
        }
        self.run.no_dual = true;
        self.unperturb();
        self.begin_primal(0.0)
    }

    fn stuck(&mut self, p: Position) -> Outcome {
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
            return self.pronounce(Verdict::Infeasible(Some(k)));
        }
        if !fresh {
            self.dual.pricing.rank_all(t);
        }
        self.dual.pricing.ranking.set(p.get(), 0.0);
        self.run.set_aside = true;
        Ok(None)
    }

    fn primal_pass(&mut self) -> Outcome {
        let t = &mut self.program.t;
        if self.primal.stalls > MOST_STALLS {
            let size = (self.primal.perturbation * PERTURBATION_GROWTH)
                .clamp(BOUND_PERTURBATION, LARGEST_PERTURBATION);
            self.primal.perturb(t, size);
        }
        match self.primal.iterate(t)? {
            Step::Moved => {
                self.dual_weights_current = false;
                self.moved()?;
            }
            Step::Done | Step::Unlimited(_) if !(t.prices_fresh && t.values_fresh) => {
                self.refresh()?
            }
            Step::Done if self.primal.violations > 0 => return self.end_primal_first_phase(),
            Step::Done => return self.conclude(),
            Step::Unlimited(q) => return self.unlimited(q),
            _ => self.refactorize()?,
        }
        Ok(None)
    }

    fn end_primal_first_phase(&mut self) -> Outcome {
        let (t, allowed) = (&self.program.t, &self.program.allowed);
        let allowed_excess = |k| allowed.excess(t, k).max(t.tolerances.primal);
        if self.run.reserve.is_none() && rays::is_plainly_infeasible(t, allowed_excess) {
            self.ray.try_room(t.matrix.rows())?;
            rays::write_multipliers(&mut self.ray, &allowed.units.size, -1.0, &t.prices);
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

    fn unlimited(&mut self, q: Var) -> Outcome {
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
        self.pronounce(Verdict::Unbounded(q))
    }

    /// Whether small errors can make large ones: the entries, or the pivots met, are of very different sizes.
    fn is_delicate(&self) -> bool {
        self.program.allowed.units.spread > DELICATE_SPREAD
            || self.program.t.least_pivot < DELICATE_PIVOT
    }

    /// A caller that has loosened its tolerances gets what it asks for, and no more.
    fn wants_polish(&self) -> bool {
        let asked = self.run.request.tolerances;
        asked.primal.max(asked.dual) <= LOOSE_TOLERANCE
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
    fn conclude(&mut self) -> Outcome {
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
        for k in t.gaining(0.0) {
            gain = gain.max(t.gain(k) / t.tolerances.dual);
            acceptable &= t.gain(k) <= allowed.gain(t, k);
        }
        let worst = excess.max(gain);
        let clean = worst <= if self.run.tightened { 1.0 } else { TIGHTENING };
        if acceptable && (!self.wants_polish() || clean && !self.is_delicate() && !self.run.tiny) {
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

    fn careful_pass(&mut self) -> Outcome {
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

    fn save(&mut self, verdict: Verdict) -> Result<(), OutOfMemory> {
        let program = &self.program;
        self.saved.clear();
        self.saved.try_room(program.t.matrix.variables())?;
        self.saved
            .extend(program.t.variables().map(|k| program.status(k)));
        self.run.reserve = Some(verdict);
        Ok(())
    }

    /// Goes back to the saved basis and its verdict, or fails with `trouble` if there is none.
    fn fall_back_on_reserve(&mut self, trouble: Trouble) -> Outcome {
        let verdict = self.run.reserve.take().ok_or(trouble)?;
        self.unperturb();
        self.program.t.rebase(|k| self.saved[k.get()])?;
        (self.primal.pricing.current, self.dual_weights_current) = (false, false);
        self.enter(Stage::Careful)?;
        self.careful
            .measure(&mut self.program.t, &self.program.allowed)?;
        Ok(Some(verdict))
    }
}
