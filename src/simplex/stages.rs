//! The state of a run, and the moves between its stages: the primal, the dual and the careful iterations.

use super::careful::Careful;
use super::dual::{Dual, lacks_bound, needs_first_phase};
use super::primal::Primal;
use super::program::Program;
use super::request::{Request, Status, Verdict};
use super::tuning::*;
use crate::lu::engine::Trouble;
use crate::lu::index::{Id, Position};
use crate::lu::memory::{OutOfMemory, TryVec};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Primal,
    Dual,
    Careful,
}

/// What a run keeps count of.
#[derive(Default)]
pub(super) struct Run {
    pub request: Request,
    pub stage: Stage,
    pub iterations: u64,
    /// Passes of the present stage, and of the fast ones since their last refresh.
    pub passes: u64,
    pub unrefreshed: u64,
    pub most_careful_passes: u64,
    /// Times that the fast iterations ended without a verdict, and that the factors failed.
    pub rounds: u32,
    pub setbacks: u32,
    /// The objective when the fast iterations last seemed to end, and how often it was the same as before.
    pub ending: Option<f64>,
    pub idle_endings: u32,
    /// The dual's passes that found no usable pivot, and whether that has made the run start over.
    pub rebuffs: u64,
    pub started_over: bool,
    /// Whether a candidate has been set aside since the last refresh.
    pub set_aside: bool,
    pub tightened: bool,
    /// How often the dual method has given its perturbation up, and the further stalls that it then bears.
    pub plateaus: u32,
    pub patience: u32,
    /// Whether there is a reason for care besides the entries and the pivots.
    pub wary: bool,
    /// Whether the dual's first phase found no reduced costs on their right sides.
    pub no_dual: bool,
    /// The pass from which the objective limit is looked at again.
    pub limit_pass: u64,
    /// The row that the careful iterations should look at first.
    pub suspect: Option<Position>,
    /// A verdict to go back to, whose basis is saved.
    pub reserve: Option<Verdict>,
}

/// The primal and dual simplex methods on one program.
#[derive(Default)]
pub(crate) struct Simplex {
    pub program: Program,
    pub(super) dual: Dual,
    pub(super) primal: Primal,
    pub(super) careful: Careful,
    /// Whether each of those three has its memory for the present matrix.
    pub(super) reserved: [bool; 3],
    /// Whether the dual's weights belong to the basis.
    pub(super) dual_weights_current: bool,
    pub(super) run: Run,
    pub(super) has_run: bool,
    pub(super) saved: Vec<Status>,
    pub(super) ray: Vec<f64>,
}

pub(super) type Outcome = Result<Option<Verdict>, Trouble>;

impl Simplex {
    /// Computes the given data's solution for the present basis.
    pub(super) fn stop(&mut self) -> Result<(), Trouble> {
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

    pub(super) fn unperturb(&mut self) {
        let t = &mut self.program.t;
        self.primal.leave_first_phase(t);
        if self.dual.first_phase {
            self.dual.leave_first_phase(t);
        }
        t.restore_bounds();
        t.restore_costs();
        (self.dual.perturbation, self.dual.stalls, self.dual.plateau) = (0.0, 0, 0);
        (self.primal.perturbation, self.primal.stalls) = (0.0, 0);
    }

    pub(super) fn enter(&mut self, stage: Stage) -> Result<(), OutOfMemory> {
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

    pub(super) fn begin_primal(&mut self, shiftable: f64) -> Result<(), Trouble> {
        self.enter(Stage::Primal)?;
        (self.run.unrefreshed, self.run.set_aside) = (0, false);
        self.primal.refresh(&mut self.program.t, shiftable)
    }

    /// Reduced costs on the wrong side call for a `first_phase`, or else for shifted costs.
    pub(super) fn begin_dual(&mut self, first_phase: bool) -> Result<(), Trouble> {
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

    pub(super) fn begin_careful(&mut self) -> Result<(), Trouble> {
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

    /// Leaves a dual method that has lost its way. On an infeasible program it can climb through ever
    /// smaller pivots to a nearly singular basis, where the primal's first phase has no reason to go.
    pub(super) fn start_over(&mut self) -> Result<(), Trouble> {
        if std::mem::replace(&mut self.run.started_over, true) || self.run.reserve.is_some() {
            return self.begin_careful();
        }
        self.unperturb();
        self.run.rebuffs = 0;
        (self.primal.pricing.current, self.dual_weights_current) = (false, false);
        self.program.t.rebase_on_logicals()?;
        self.begin_primal(0.0)
    }

    pub(super) fn refresh(&mut self) -> Result<(), Trouble> {
        (self.run.unrefreshed, self.run.set_aside) = (0, false);
        match self.run.stage {
            Stage::Primal => self.primal.refresh(&mut self.program.t, SHIFTABLE_EXCESS),
            Stage::Dual => self.dual.refresh(&mut self.program.t),
            Stage::Careful => Ok(()),
        }
    }

    pub(super) fn refactorize(&mut self) -> Result<(), Trouble> {
        let t = &mut self.program.t;
        let repairs = t.repairs;
        (t.values_fresh, t.prices_fresh) = (false, false);
        t.factorize_mending()?;
        self.primal.pricing.current &= t.repairs == repairs;
        self.refresh()
    }

    /// Whether small errors can make large ones: the entries, or the pivots met, are of very different sizes.
    pub(super) fn is_delicate(&self) -> bool {
        self.run.wary
            || self.program.allowed.units.spread > DELICATE_SPREAD
            || self.program.t.least_pivot < DELICATE_PIVOT
    }

    /// A caller that has loosened its tolerances gets what it asks for, and no more.
    pub(super) fn wants_polish(&self) -> bool {
        let asked = self.run.request.tolerances;
        asked.primal.max(asked.dual) <= LOOSE_TOLERANCE
    }

    pub(super) fn save(&mut self, verdict: Verdict) -> Result<(), OutOfMemory> {
        let program = &self.program;
        self.saved.clear();
        self.saved.try_room(program.t.matrix.variables())?;
        self.saved
            .extend(program.t.variables().map(|k| program.status(k)));
        self.run.reserve = Some(verdict);
        Ok(())
    }

    /// Goes back to the saved basis and its verdict, or fails with `trouble` if there is none.
    pub(super) fn fall_back_on_reserve(&mut self, trouble: Trouble) -> Outcome {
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
