//! A run from start to end: a starting basis, column generation, then whole numbers.

use super::context::{Clock, Context};
use super::lp::{self, End, Goal, Horizon, Start};
use super::run::{Candidate, Run, run};
use super::weights::Weights;
use super::whole::{self, Guide};
use super::{Outcome, Result, Settings, Stage, Status, lots};
use crate::glpk;
use crate::model::Instance;

/// The share of a time limit that the LP may take if whole numbers have to follow.
const LP_SHARE: f64 = 0.7;
/// The share of the LP's time that may first go into a plan with set-ups.
const SETUP_SHARE: f64 = 0.7;
/// Rounds of pricing that each period's order gets before its cuts are first rounded.
const EARLY_ROUNDS: usize = 9;
/// Under a time limit, the LP is rounded after this many rounds, and each time that they double.
const FIRST_CHECKPOINT: usize = 8;
/// In a [quick](super::context::Context::is_quick) run, the [work](super::context::Tally::work) after which the
/// periods' orders get no more rounds, and that after which the LP of all periods is left if it is
/// within [`NEAR_BOUND`] of its bound. After twice as much it is left in any case.
const ORDERS_WORK: u64 = 8_000_000;
const HORIZON_WORK: u64 = 40_000_000;
const NEAR_BOUND: f64 = 2e-3;

/// Plans lots and cuts together.
///
/// With [`Settings::relax`], the LP is solved to its proven optimum over all allowed patterns.
/// Otherwise the plan is then made whole, and a large LP may be left near its optimum.
/// An infeasible instance is an [`Outcome`], not an [`Error`].
/// The result does not depend on the number of threads, nor on timing unless the clock or the cancel flag
/// stops the run.
///
/// [`Error`]: super::Error
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    run(instance, settings, plan_together)
}

/// Whether a run may do without the LP's optimum and not count as stopped. Without set-ups, programs count
/// on `lp_bound` being that optimum unless the run was stopped.
fn may_skip_lp(context: &Context) -> bool {
    context.is_quick() && context.instance.has_setups()
}

fn plan_together(run: &mut Run) -> Result<()> {
    let (context, settings) = (run.context, run.context.settings);
    let instance = context.instance;
    let mut guide = Guide {
        weights: Weights::of_sizes(context),
        patterns: Vec::new(),
        lots: None,
    };
    let cost = |stock: usize| instance.stocks()[stock].cost;
    let stock = (guide.weights).total(context, &lots::total_order(instance), false, cost);
    run.raise_bound(context.cheapest.1 + stock);
    if !settings.relax || settings.time_limit.is_some() {
        whole::find_first_plan(run, &guide.weights)?;
    }

    let clock = run.clock.part(if settings.relax { 1.0 } else { LP_SHARE });
    let mut started = start(run, &mut guide, clock)?;
    match &mut started {
        Some((horizon, is_rough)) => solve_lp(run, &guide, horizon, *is_rough, clock)?,
        None => run.outcome.stopped = clock.is_out() || !may_skip_lp(context),
    }
    if !settings.relax {
        whole::make_whole(run, &guide, started.map(|started| started.0))?;
    }
    Ok(())
}

/// The LP at its starting basis and whether that is rough, or `None` if there is no time for it. What it
/// learns on the way goes into `guide`, the bound and a first good plan.
fn start<'a>(
    run: &mut Run<'a>,
    guide: &mut Guide,
    clock: Clock,
) -> Result<Option<(Horizon<'a>, bool)>> {
    let context = run.context;
    let (whole, setups) = (!context.settings.relax, context.instance.has_setups());
    if !lp::suits_warm_start(context) {
        if whole && setups {
            whole::plan_setups(run, guide, clock.part(SETUP_SHARE))?;
        }
        return Ok(Some((Horizon::triangular(context)?, false)));
    }
    let Some((weights, patterns)) = lp::weigh(context, clock)? else {
        return Ok(None);
    };
    (guide.weights, guide.patterns) = (weights, patterns);
    if whole {
        whole::plan_long_runs(run, &guide.weights);
    }
    let is_heavy = whole && setups && !context.is_small();
    let Some(loose) = bound_loosely(run, guide, is_heavy, clock)? else {
        return Ok(None);
    };

    let mut start = Start::new(&loose, &guide.weights, &guide.patterns)?;
    let timed = context.settings.time_limit.is_some();
    let follows = whole && timed && !setups;
    if whole && run.best_cost().is_none() || follows && context.instance.periods() > 1 {
        start.cut(EARLY_ROUNDS, clock, &|| run.report())?;
        whole::follow(run, &guide.weights, &start.solution()?);
    }
    if whole && setups {
        whole::plan_setups(run, guide, clock.part(SETUP_SHARE))?;
    }
    if is_heavy && context.is_quick() && run.best_cost().is_some() {
        return Ok(None);
    }
    let finished = cut_orders(run, &mut start, clock)?;
    if follows || whole && run.best_cost().is_none() {
        whole::follow(run, &guide.weights, &start.solution()?);
    }
    if !finished {
        return Ok(None);
    }
    Ok(Some((start.horizon()?, !start.is_final())))
}

/// Solves the LP without patterns for its bound, or returns `None` if there is no time for it. A large LP
/// with set-ups `is_heavy`, and also gives the guide its lots.
fn bound_loosely<'a>(
    run: &mut Run<'a>,
    guide: &mut Guide,
    is_heavy: bool,
    clock: Clock,
) -> Result<Option<Horizon<'a>>> {
    let mut loose = Horizon::loose(run.context, &guide.weights)?;
    // On a large LP, the inequalities on set-ups take long and raise the bound little.
    if is_heavy {
        loose.tighten_only_lots();
    }
    if lp::solve_loose(&mut loose, clock)? != glpk::Status::Optimal {
        return Ok(None);
    }
    if loose.goal() == Goal::Cost {
        run.raise_bound(loose.cost()?);
    }
    if is_heavy {
        guide.lots = whole::sparing_lots(&mut loose, clock)?;
        if guide.lots.is_none() {
            return Ok(None);
        }
    }
    Ok(Some(loose))
}

/// Prices each period's order to its optimum, or as far as a quick run goes. Returns whether that was in time.
fn cut_orders(run: &Run, start: &mut Start, clock: Clock) -> Result<bool> {
    let context = run.context;
    let mut rounds = if context.settings.relax {
        usize::MAX
    } else {
        EARLY_ROUNDS
    };
    let before = context.tally.work();
    loop {
        let in_time = start.cut(rounds, clock, &|| run.report())?;
        let is_late = context.is_quick() && context.tally.work() - before > ORDERS_WORK;
        if !in_time || start.is_final() || is_late {
            return Ok(in_time);
        }
        rounds = rounds.saturating_add(EARLY_ROUNDS);
    }
}

/// Generates patterns, and records the bound, the shortfalls or the relaxed plan.
fn solve_lp(
    run: &mut Run,
    guide: &Guide,
    horizon: &mut Horizon,
    is_rough: bool,
    clock: Clock,
) -> Result<()> {
    let (context, settings) = (run.context, run.context.settings);
    run.stage = Stage::Generating;
    let follows =
        !settings.relax && settings.time_limit.is_some() && !context.instance.has_setups();
    let (floor, mut rounds) = (run.outcome.lp_bound.unwrap_or(0.0), 0usize);
    let (before, mut is_left) = (context.tally.work(), false);
    // From a rough start, the optimum is far more work away than a quick run has.
    let head_start = u64::from(is_rough) * HORIZON_WORK;
    let end = lp::optimize(horizon, floor, clock, &mut |horizon, bound| {
        run.raise_bound(bound);
        run.report();
        rounds += 1;
        if follows && rounds >= FIRST_CHECKPOINT && rounds.is_power_of_two() {
            whole::follow(run, &guide.weights, &horizon.solution()?);
        }
        let (work, cost) = (context.tally.work() - before + head_start, horizon.cost()?);
        let most = if cost - bound <= NEAR_BOUND * cost {
            HORIZON_WORK
        } else {
            2 * HORIZON_WORK
        };
        is_left = context.is_quick() && horizon.goal() == Goal::Cost && work >= most;
        Ok(!is_left)
    })?;
    run.outcome.model.extend(horizon.master.patterns());
    run.outcome.model.inequalities = horizon.inequalities().to_vec();
    run.outcome.stopped = end == End::Stopped && !(is_left && may_skip_lp(context));
    match end {
        End::Infeasible => {
            run.outcome.lp_bound = None;
            run.declare_infeasible(horizon.shortfalls()?);
            return Ok(());
        }
        End::Optimal => {
            run.outcome.lp_bound = Some(horizon.cost()?);
            run.outcome.lp_solved = true;
        }
        End::Stopped => {}
    }
    if settings.relax {
        let (schedule, _) = horizon.solution()?;
        if end == End::Optimal {
            run.leader = None;
            run.outcome.status = Status::Optimal;
        } else if schedule
            .plan(context, false)
            .check(context.instance)
            .is_err()
        {
            return Ok(());
        }
        run.offer(Candidate {
            excess: 0.0,
            cost: schedule.cost(context.instance),
            schedule,
        });
    }
    Ok(())
}
