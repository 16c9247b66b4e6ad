//! A run as its caller drives it: the start, one pass after another, and recovery from trouble.

use super::factors::Work;
use super::matrix::Var;
use super::opening::open;
use super::patch::Patch;
use super::request::{Phase, Request, Tolerances, Verdict};
use super::stages::{Outcome, Run, Simplex, Stage};
use super::tableau::Step;
use super::tuning::*;
use crate::lu::engine::Trouble;
use crate::lu::memory::OutOfMemory;
use crate::lu::{Options, Strategy};

impl Simplex {
    /// See [`Program::adopt_matrix`].
    pub fn adopt_matrix(&mut self, factors: &[f64], origins: &[Var]) -> Result<(), OutOfMemory> {
        self.forget_sizes();
        self.program
            .adopt_matrix(factors, origins, &mut self.dual.pricing.weights)
    }

    /// See [`Program::patch_matrix`].
    pub fn patch_matrix(
        &mut self,
        patch: &mut Patch,
        origins: &[Var],
    ) -> Result<bool, OutOfMemory> {
        self.forget_sizes();
        self.program
            .patch_matrix(patch, origins, &mut self.dual.pricing.weights)
    }

    fn forget_sizes(&mut self) {
        self.reserved = [false; 3];
        (self.dual.first_phase, self.primal.violations) = (false, 0);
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
    pub fn ray(&mut self) -> &mut [f64] {
        &mut self.ray
    }

    /// Starts a run from the settled basis, which is mended if it is singular.
    pub fn start(&mut self, request: Request) -> Result<(), Trouble> {
        self.run = Run {
            request,
            ..Run::default()
        };
        (
            self.dual.perturbation,
            self.dual.plateau,
            self.primal.perturbation,
        ) = (0.0, 0, 0.0);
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
        let rows = self.program.t.matrix.rows();
        let is_first = !std::mem::replace(&mut self.has_run, true);
        self.run.wary = (opening.cold || is_first) && rows <= SMALL_PROGRAM;
        if !opening.dual {
            return self.begin_primal(0.0);
        }
        self.begin_dual(true)?;
        if opening.cold && rows > FEW_ROWS {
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
            // A fixed order of columns fails on bases that a pivot search can factorize.
            t.factors.engine.options.strategy = Strategy::Auto;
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

    /// Notes that the fresh vectors have a candidate where the updated ones had none. Returns whether going
    /// on from there has come to nothing too often.
    fn ends_idly(&mut self) -> bool {
        let t = &self.program.t;
        let objective = t.objective(&t.work.cost);
        let is_same = |last: f64| (objective - last).abs() <= IDLE_SHARE * (1.0 + last.abs());
        self.run.idle_endings += u32::from(self.run.ending.replace(objective).is_some_and(is_same));
        self.run.idle_endings > MOST_IDLE_ENDINGS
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
        if self.run.rebuffs > MOST_REBUFFS + self.run.iterations / ITERATIONS_PER_REBUFF {
            return self.start_over().map(|()| None);
        }
        self.treat_dual_degeneracy()?;
        let t = &mut self.program.t;
        match self.dual.iterate(t)? {
            Step::Moved => {
                self.primal.pricing.current = false;
                self.moved()?;
            }
            Step::Done => {
                if !t.values_fresh {
                    t.compute_values()?;
                    self.dual.pricing.rank_all(t);
                    self.run.set_aside = false;
                    if self.dual.pricing.ranking.best(t.isa).is_some() && !self.ends_idly() {
                        return Ok(None);
                    }
                }
                if !self.dual.first_phase {
                    return self.conclude();
                }
                self.end_dual_first_phase()?;
            }
            Step::Stuck(p) => {
                self.run.rebuffs += 1;
                return self.stuck(p);
            }
            _ => {
                self.run.rebuffs += 1;
                self.refactorize()?;
            }
        }
        Ok(None)
    }

    /// Perturbs the costs where the dual method stalls, and stops that where it only chases the perturbation.
    ///
    /// On a large face of optimal points, random costs single out one vertex, which can be far away and dense.
    /// Without them, ties go to the largest pivot and any feasible vertex will do.
    #[inline]
    fn treat_dual_degeneracy(&mut self) -> Result<(), Trouble> {
        let longest = PLATEAU_GROWTH
            .saturating_pow(self.run.plateaus)
            .saturating_mul(LONGEST_PLATEAU);
        if self.dual.plateau > longest && !self.dual.first_phase {
            self.run.plateaus += 1;
            self.run.patience = (self.program.t.matrix.rows() / ROWS_PER_STALL) as u32;
            self.unperturb();
            return self.refresh();
        }
        if self.dual.stalls > MOST_STALLS + self.run.patience {
            let size = (self.dual.perturbation * PERTURBATION_GROWTH)
                .clamp(COST_PERTURBATION, LARGEST_PERTURBATION);
            self.dual.perturb(&mut self.program.t, size);
            self.run.patience = 0;
        }
        Ok(())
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
            Step::Done => {
                if !(t.prices_fresh && t.values_fresh) {
                    let isa = t.isa;
                    self.refresh()?;
                    if self.primal.pricing.ranking.best(isa).is_some() && !self.ends_idly() {
                        return Ok(None);
                    }
                }
                return match self.primal.violations {
                    0 => self.conclude(),
                    _ => self.end_primal_first_phase(),
                };
            }
            Step::Unlimited(_) if !(t.prices_fresh && t.values_fresh) => self.refresh()?,
            Step::Unlimited(q) => return self.unlimited(q),
            _ => self.refactorize()?,
        }
        Ok(None)
    }
}
