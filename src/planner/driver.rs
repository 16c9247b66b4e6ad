//! A run from start to end: a starting basis, column generation, then whole numbers.

use super::context::{Clock, Context};
use super::export::FinalModel;
use super::horizon::{Goal, Horizon};
use super::schedule::Schedule;
use super::{Error, Outcome, Progress, Result, Settings, Shortfall, Stage, Status, lots};
use crate::glpk::{self, Method};
use crate::lu::RowLayout;
use crate::model::Instance;

/// A whole plan's cost within this fraction of a lower bound is optimal.
const OPTIMALITY_TOLERANCE: f64 = 1e-9;
/// Makes early overtime a little dearer, so that a shortfall shows in the period that has it.
pub(super) const TILT: f64 = 1e-3;
/// The share of a time limit that the LP may take if rounding has to follow.
const LP_SHARE: f64 = 0.85;
/// Up to this many rows, a fixed pool gains nothing from a warm start.
const SMALL_POOL_ROWS: usize = 200;

/// Plans lots and cuts together.
///
/// The LP is solved to its proven optimum over all allowed patterns. Unless [`Settings::relax`] is
/// set, the plan is then made whole. An infeasible instance is an [`Outcome`], not an [`Error`].
/// The result does not depend on the number of threads, nor on timing unless the run is stopped.
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    super::outcome::refuse_unsupported(instance)?;
    run(instance, settings, |run| run.plan_together())
}

/// Runs `method` on an instance that can be planned at all, and checks its plan.
pub(super) fn run(
    instance: &Instance,
    settings: &Settings,
    method: impl FnOnce(&mut Run) -> Result<()>,
) -> Result<Outcome> {
    let clock = Clock::start(settings);
    if !settings.relax {
        lots::check_countable(instance)?;
    }
    let mut outcome = Outcome {
        status: Status::Limit,
        plan: None,
        nearest: None,
        lp_bound: None,
        lp_solved: false,
        shortfalls: Vec::new(),
        stopped: true,
        iterations: 0,
        patterns: 0,
        seconds: 0.0,
        factorization: glpk::Statistics::default(),
        model: FinalModel::new(!settings.relax),
    };
    if let Some(context) = &Context::new(instance, clock)? {
        let mut run = Run {
            context,
            clock,
            stage: Stage::Starting,
            weights: context.cutter.shares().to_vec(),
            best: None,
            outcome,
        };
        run.outcome.stopped = false;
        match lots::missing_pieces(instance, |piece| context.starting[piece].is_some()) {
            missing if missing.is_empty() => method(&mut run)?,
            missing => run.declare_infeasible(missing),
        }
        outcome = run.finish()?;
    }
    outcome.patterns = outcome.model.patterns(instance);
    outcome.seconds = clock.seconds();
    Ok(outcome)
}

/// How column generation ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Optimal,
    /// The patterns at hand allow no solution.
    Infeasible,
    /// By the clock, or by a pricing problem too large to finish.
    Stopped,
}

/// The state of a run.
pub(super) struct Run<'a> {
    pub context: &'a Context<'a>,
    pub clock: Clock<'a>,
    pub stage: Stage,
    /// By piece, weights under which no pattern weighs over 1.
    pub weights: Vec<f64>,
    /// The cheapest valid schedule so far, with its cost.
    pub best: Option<(Schedule, f64)>,
    pub outcome: Outcome,
}

impl Run<'_> {
    pub fn report(&self) {
        if let Some(progress) = &self.context.settings.progress {
            progress(&Progress {
                stage: self.stage,
                iterations: self.context.tally.iterations(),
                objective: self.best_cost(),
                bound: self.outcome.lp_bound,
            });
        }
    }

    pub fn best_cost(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.1)
    }

    pub fn raise_bound(&mut self, bound: f64) {
        let known = self.outcome.lp_bound;
        self.outcome.lp_bound = Some(known.map_or(bound, |known| known.max(bound)));
    }

    /// Keeps a valid schedule if it is the cheapest so far.
    pub fn offer(&mut self, schedule: Schedule) {
        let cost = schedule.cost(self.context.instance);
        if self.best_cost().is_none_or(|best| cost < best) {
            self.best = Some((schedule, cost));
        }
        self.report();
    }

    pub fn declare_infeasible(&mut self, shortfalls: Vec<Shortfall>) {
        self.outcome.status = Status::Infeasible;
        self.outcome.shortfalls = shortfalls;
    }

    fn plan_together(&mut self) -> Result<()> {
        let (context, settings) = (self.context, self.context.settings);
        let instance = context.instance;
        let stock = lots::dot(&lots::total_order(instance), &self.weights);
        self.raise_bound(lots::cheapest_lots(instance).1 + instance.stock().cost * stock);
        if !settings.relax || settings.time_limit.is_some() {
            self.find_first_plan()?;
        }

        let clock = if settings.relax {
            self.clock
        } else {
            self.clock.part(LP_SHARE)
        };
        let small = RowLayout::of(instance).rows() <= SMALL_POOL_ROWS;
        let lacks_own = |piece| context.pattern_of_only(piece).is_none();
        let horizon = match context.cutter.fixed() {
            Some(_) if small || (0..self.weights.len()).any(lacks_own) => {
                Some(Horizon::triangular(context)?)
            }
            _ => self.warm_start(clock)?,
        };
        let Some(mut horizon) = horizon else {
            self.outcome.stopped = true;
            return Ok(());
        };
        self.stage = Stage::Generating;
        let end = self.solve_lp(&mut horizon, clock)?;
        self.outcome.model.extend(horizon.master.patterns());
        self.outcome.stopped = end == End::Stopped;
        match end {
            End::Infeasible => {
                self.outcome.lp_bound = None;
                self.declare_infeasible(horizon.shortfalls()?);
                return Ok(());
            }
            End::Optimal => {
                self.outcome.lp_bound = Some(horizon.cost()?);
                self.outcome.lp_solved = true;
            }
            End::Stopped => {}
        }
        let (schedule, _) = horizon.solution()?;
        if !settings.relax {
            self.make_whole(horizon)?;
        } else if end == End::Optimal {
            self.best = None;
            self.offer(schedule);
            self.outcome.status = Status::Optimal;
        } else if schedule.plan(context, false).check(instance).is_ok() {
            self.offer(schedule);
        }
        Ok(())
    }

    /// Solves the LP over all patterns. Patterns that overrun the saw prove nothing, so then it
    /// prices for overtime until there is none, or none can be saved.
    fn solve_lp(&mut self, horizon: &mut Horizon, clock: Clock) -> Result<End> {
        if horizon.goal() == Goal::Cost {
            match self.generate(horizon, clock)? {
                End::Infeasible => horizon.add_starting_patterns()?,
                end => return Ok(end),
            }
        }
        for tilt in [TILT, 0.0] {
            horizon.set_goal(Goal::Overtime { tilt })?;
            match self.generate(horizon, clock)? {
                End::Optimal => {}
                End::Infeasible => return Err(Error::Numerical),
                End::Stopped => return Ok(End::Stopped),
            }
        }
        if !horizon.shortfalls()?.is_empty() {
            return Ok(End::Infeasible);
        }
        horizon.set_goal(Goal::Cost)?;
        match self.generate(horizon, clock)? {
            End::Infeasible => Err(Error::Numerical),
            end => Ok(end),
        }
    }

    /// Column generation for cost or overtime.
    fn generate(&mut self, horizon: &mut Horizon, clock: Clock) -> Result<End> {
        loop {
            match horizon.master.solve(Method::Primal, clock)? {
                glpk::Status::Optimal => {}
                glpk::Status::Infeasible => return Ok(End::Infeasible),
                _ => return Ok(End::Stopped),
            }
            let cost = horizon.cost()?;
            let done = match horizon.goal() {
                Goal::Cost => self
                    .outcome
                    .lp_bound
                    .is_some_and(|bound| self.context.reaches(cost, bound)),
                _ => horizon.shortfalls()?.is_empty(),
            };
            if done {
                return Ok(End::Optimal);
            }
            let round = horizon.master.price(&|_| false, clock)?;
            if horizon.goal() == Goal::Cost {
                self.raise_bound(horizon.bound(cost, &round));
            }
            self.report();
            if round.is_final() {
                return Ok(End::Optimal);
            } else if round.added == 0 || clock.is_out() {
                return Ok(End::Stopped);
            }
        }
    }

    fn finish(self) -> Result<Outcome> {
        let (context, mut outcome) = (self.context, self.outcome);
        if let Some((schedule, cost)) = self.best {
            let plan = schedule.plan(context, !context.settings.relax);
            plan.check(context.instance)?;
            outcome.model.extend(schedule.patterns());
            outcome.lp_bound = outcome.lp_bound.map(|bound| bound.min(cost));
            outcome.plan = Some(plan);
            outcome.shortfalls.clear();
            if outcome.status != Status::Optimal {
                outcome.status = Status::Feasible;
            }
        }
        outcome.iterations = context.tally.iterations();
        outcome.factorization = context.tally.statistics();
        Ok(outcome)
    }
}

/// Whether `cost` is optimal, given a lower bound.
pub(super) fn is_near(cost: f64, bound: f64) -> bool {
    cost - bound <= OPTIMALITY_TOLERANCE * cost
}
