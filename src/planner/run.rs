//! The state of a run: its best plan and bound so far, and how they become an [`Outcome`].

use super::context::{Clock, Context};
use super::export::FinalModel;
use super::schedule::Schedule;
use super::{Outcome, Progress, Resource, Result, Settings, Shortfall, Stage, Status, lots};
use crate::glpk;
use crate::model::Instance;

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
        outcome.stopped = false;
        if let Some(pool) = context.cutter.fixed() {
            outcome.model.fix(pool);
        }
        let mut run = Run {
            context,
            clock,
            stage: Stage::Starting,
            leader: None,
            outcome,
        };
        match lots::missing_pieces(instance, |piece| context.starting(piece).is_some()) {
            missing if missing.is_empty() => method(&mut run)?,
            missing => run.declare_infeasible(missing),
        }
        outcome = run.finish()?;
    }
    outcome.patterns = outcome.model.patterns(instance);
    outcome.seconds = clock.seconds();
    Ok(outcome)
}

/// A schedule that meets demand.
#[derive(Clone)]
pub(super) struct Candidate {
    pub schedule: Schedule,
    /// [`Schedule::excess`]. It is valid if this is 0.
    pub excess: f64,
    pub cost: f64,
}

impl Candidate {
    pub fn new(context: &Context, schedule: Schedule) -> Self {
        Self {
            excess: schedule.excess(context),
            cost: schedule.cost(context.instance),
            schedule,
        }
    }

    pub fn beats(&self, other: &Self) -> bool {
        let tie = (self.excess - other.excess).abs() < 1e-9 * self.excess.min(other.excess);
        match tie || self.excess == other.excess {
            true => self.cost < other.cost,
            false => self.excess < other.excess,
        }
    }
}

pub(super) struct Run<'a> {
    pub context: &'a Context<'a>,
    pub clock: Clock<'a>,
    pub stage: Stage,
    /// The cheapest valid schedule so far, or else the one that is nearest to valid.
    pub leader: Option<Candidate>,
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

    /// The cost of the best valid schedule.
    pub fn best_cost(&self) -> Option<f64> {
        let valid = self.leader.as_ref().filter(|leader| leader.excess == 0.0);
        valid.map(|leader| leader.cost)
    }

    pub fn raise_bound(&mut self, bound: f64) {
        let known = self.outcome.lp_bound;
        self.outcome.lp_bound = Some(known.map_or(bound, |known| known.max(bound)));
    }

    /// Keeps a candidate if it is the best so far, and returns whether it was.
    pub fn offer(&mut self, candidate: Candidate) -> bool {
        let leads = (self.leader.as_ref()).is_none_or(|leader| candidate.beats(leader));
        if leads {
            self.leader = Some(candidate);
        }
        self.report();
        leads
    }

    pub fn declare_infeasible(&mut self, shortfalls: Vec<Shortfall>) {
        self.outcome.status = Status::Infeasible;
        self.outcome.shortfalls = shortfalls;
    }

    fn finish(self) -> Result<Outcome> {
        let (context, mut outcome) = (self.context, self.outcome);
        let (instance, whole) = (context.instance, !context.settings.relax);
        outcome.iterations = context.tally.iterations();
        outcome.factorization = context.tally.statistics();
        let Some(Candidate {
            schedule,
            excess,
            cost,
        }) = self.leader
        else {
            return Ok(outcome);
        };
        if excess == 0.0 {
            let plan = schedule.plan(context, whole);
            plan.check(instance)?;
            outcome.model.admit(&schedule.production, &schedule.cuts);
            outcome.lp_bound = outcome.lp_bound.map(|bound| bound.min(cost));
            outcome.plan = Some(plan);
            outcome.shortfalls.clear();
            if outcome.status != Status::Optimal {
                outcome.status = Status::Feasible;
            }
        } else if whole {
            let shortfalls = schedule.shortfalls(instance);
            let is_overtime = |shortfall: &Shortfall| shortfall.resource == Resource::SawTime;
            if shortfalls.iter().all(is_overtime) {
                let mut plan = schedule.plan(context, whole);
                (shortfalls.iter()).for_each(|s| plan.periods[s.period].overtime = s.amount);
                plan.check_with_overtime(instance)?;
                outcome.nearest = Some(plan);
            }
            // The LP's least overtime is worth knowing, but stock and set-ups come whole.
            if outcome.shortfalls.is_empty()
                || instance.has_setups()
                || !outcome.shortfalls.iter().all(is_overtime)
            {
                outcome.shortfalls = shortfalls;
            }
        }
        Ok(outcome)
    }
}
