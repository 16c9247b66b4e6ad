//! Builds whole schedules that follow an LP's solution.

use std::cell::Cell;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::anneal::{Style, anneal};
use super::ledger::{Ledger, Tariff};
use super::pack::{Effort, Packer};
use super::roll::{Manner, can_roll, has_short_runs, roll};
use super::rounding::{Rounder, cut_earlier, whole_lots};
use super::runs::concentrate;
use super::shape::{Guide, choose_setups, keep_to, shape};
use crate::glpk::{BasisStatus, Method, Status};
use crate::lu::RowLayout;
use crate::planner::Result;
use crate::planner::context::{Clock, Context};
use crate::planner::lots::{self, Table};
use crate::planner::lp::{self, Goal, Horizon};
use crate::planner::run::{Candidate, Run};
use crate::planner::schedule::{Schedule, stock_used};
use crate::planner::weights::Weights;

/// Factors on the stock that the first plan is expected to take, attempt by attempt.
const ALLOWANCES: [f64; 2] = [1.03, 1.15];
/// Bars or plates of saw time that the LP is asked to leave for rounding, attempt by attempt.
const MARGINS: [f64; 6] = [0.0, 0.25, 0.5, 1.0, 4.0, 32.0];
/// [`Rounder::lookahead`] and [`Rounder::withheld`], attempt by attempt.
const VARIANTS: [(usize, f64); 6] = [(1, 0.0), (0, 0.0), (2, 1.0), (1, 2.0), (0, 1.0), (3, 0.0)];
/// Search nodes for all thorough packing.
const PACKING_WORK: u64 = 30_000_000;
/// The dives through the periods that one job makes, times the LP's rows, and their limit.
const ROLLING_ROWS: usize = 600;
const MOST_ROLLS: usize = 6;
/// The shares of a pattern's set-up that packing counts, attempt by attempt. Longer runs waste more,
/// which the saw may have no time for.
const SETUP_SHARES: [f64; 3] = [1.0, 0.3, 0.1];
/// The passes of that packing, on large and on small instances.
const RUN_PASSES: [usize; 2] = [3, 6];
/// A short search that is to make a schedule valid.
const REPAIR: Style = Style {
    seed: 0,
    work: 15_000_000,
    temperature: 0.002,
    gathering: 0.5,
    penalty: 4.0,
    until_valid: true,
};
/// With more excess than this for each period and every four runs, such a search is in vain.
const REPAIRABLE: f64 = 0.5;

/// A fractional schedule, and the pieces that it cuts in each period.
pub type Target = (Schedule, Table);

/// A target that cuts no piece before its product is made.
fn just_in_time(context: &Context, schedule: Schedule) -> Target {
    (
        schedule,
        vec![vec![0.0; context.sizes.len()]; context.instance.periods()],
    )
}

/// A whole schedule that meets demand, without its surplus, and with overruns moved to earlier
/// periods if that helps.
pub fn tidy(context: &Context, schedule: &Schedule) -> Candidate {
    let tariff = Tariff::new(context);
    let mut ledger = Ledger::new(context, &tariff, schedule);
    ledger.shed(0..context.instance.periods());
    let plain = Candidate::new(context, ledger.schedule());
    if plain.excess == 0.0 {
        return plain;
    }
    let mut moved = plain.schedule.clone();
    cut_earlier(context.instance, &mut moved);
    let moved = Candidate::new(context, moved);
    if moved.excess < plain.excess * (1.0 - 1e-9) {
        moved
    } else {
        plain
    }
}

fn round(
    packer: Packer,
    target: &Target,
    (lookahead, withheld): (usize, f64),
) -> Option<Candidate> {
    let context = packer.context;
    let rounder = Rounder {
        packer,
        lookahead,
        withheld,
    };
    (rounder.round(&target.0, &target.1)).map(|schedule| tidy(context, &schedule))
}

fn round_quickly(
    context: &Context,
    weights: &Weights,
    target: &Target,
    clock: Clock,
) -> Option<Candidate> {
    let packer = Packer {
        context,
        weights,
        effort: Effort::QUICK,
        spent: &Cell::new(0),
        clock,
    };
    round(packer, target, (1, 0.0))
}

/// Offers a candidate. One that is a little overrun, but would otherwise lead, first gets a short
/// search for a valid schedule near it.
fn offer_repaired(run: &mut Run, weights: &Weights, candidate: Option<Candidate>) {
    let Some(mut candidate) = candidate else {
        return;
    };
    let (context, runs) = (run.context, candidate.schedule.patterns().count());
    let most = REPAIRABLE * (context.instance.periods() + runs / 4) as f64;
    let promising = run.best_cost().is_none_or(|best| candidate.cost < best);
    if promising && candidate.excess > 0.0 && candidate.excess <= most {
        let known = (&Tariff::new(context), weights);
        candidate = anneal(context, known, &candidate.schedule, REPAIR, run.clock).best;
    }
    run.offer(candidate);
}

/// Finds a plan without column generation, to have one if the run is stopped.
pub fn find_first_plan(run: &mut Run, weights: &Weights) -> Result<()> {
    let (context, instance) = (run.context, run.context.instance);
    let order = lots::total_order(instance);
    let packer = Packer {
        context,
        weights,
        effort: Effort::QUICK,
        spent: &Cell::new(0),
        clock: run.clock,
    };
    let supply = &lots::arrived(instance)[instance.periods() - 1];
    let countable = lots::check_countable(instance).is_ok();
    let Some(cuts) = countable.then(|| packer.pack(&order, supply)).flatten() else {
        return Ok(());
    };
    let spread = stock_used(&cuts) / weights.total(context, &order, false, |_| 1.0).max(1.0);
    // The cheapest set-ups come first, and then one wherever there is demand.
    let to_order = lots::net_demand(instance);
    let sets_up = (0..instance.products().len()).any(|product| instance.sets_up(product));
    let cheapest = sets_up.then_some((&context.cheapest.0, ALLOWANCES[0]));
    for (lots, allowance) in cheapest
        .into_iter()
        .chain(ALLOWANCES.map(|a| (&to_order, a)))
    {
        let mut loose = Horizon::loose(context, &weights.scaled(spread * allowance))?;
        keep_to(&mut loose, lots)?;
        if lp::solve_loose(&mut loose, run.clock)? != Status::Optimal {
            break;
        }
        if let Some(candidate) = round_quickly(context, weights, &loose.solution()?, run.clock) {
            run.offer(candidate);
        }
        if run.best_cost().is_some() || loose.goal() != Goal::Cost && *lots == to_order {
            break;
        }
    }
    Ok(())
}

/// Rounds a solution on the way to the LP's optimum.
pub fn follow(run: &mut Run, weights: &Weights, target: &Target) {
    let (context, clock) = (run.context, run.clock);
    let mut candidate = round_quickly(context, weights, target, clock);
    // The LP may have filled an early period with work that can wait.
    if let Some(first) = candidate
        .as_ref()
        .filter(|c| c.excess > 0.0 && run.best_cost().is_none())
    {
        let late = round_quickly(
            context,
            weights,
            &just_in_time(context, target.0.clone()),
            clock,
        );
        if late.as_ref().is_some_and(|late| late.beats(first)) {
            candidate = late;
        }
    }
    offer_repaired(run, weights, candidate);
}

fn dive_through(
    horizon: &mut Horizon,
    weights: &Weights,
    manner: Manner,
    clock: Clock,
) -> Result<Option<Candidate>> {
    let context = horizon.master.context;
    let packer = Packer {
        context,
        weights,
        effort: Effort::thorough(PACKING_WORK),
        spent: &Cell::new(0),
        clock,
    };
    Ok(roll(horizon, &packer, manner)?.map(|schedule| tidy(context, &schedule)))
}

/// The best of some dives through the periods, each from the patterns of the LP's `solution` and in
/// a manner that `seed` chooses. A smaller LP gets more of them.
pub fn roll_again(
    context: &Context,
    weights: &Weights,
    solution: &Schedule,
    seed: u64,
    clock: Clock,
) -> Result<Option<Candidate>> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut best: Option<Candidate> = None;
    for _ in 0..(ROLLING_ROWS / RowLayout::of(context.instance).rows()).clamp(1, MOST_ROLLS) {
        let mut horizon = Horizon::triangular(context)?;
        for (period, pattern) in solution.patterns() {
            horizon.master.add(period, pattern, BasisStatus::Lower)?;
        }
        horizon.set_goal(Goal::Elastic)?;
        if horizon.master.solve(Method::Primal, clock)? != Status::Optimal {
            break;
        }
        let found = dive_through(&mut horizon, weights, Manner::by_chance(rng), clock)?;
        let better = found.filter(|found| best.as_ref().is_none_or(|best| found.beats(best)));
        best = better.or(best);
    }
    Ok(best)
}

/// Dives through the periods of an LP of short runs. Any other's solution is rounded, at rising
/// margins while the saw is overrun, and then packed harder until `is_done`.
pub fn round_well(
    run: &mut Run,
    weights: &Weights,
    horizon: &mut Horizon,
    is_done: &dyn Fn(&Run) -> bool,
) -> Result<()> {
    let (context, clock) = (run.context, run.clock);
    if can_roll(context) && has_short_runs(&horizon.solution()?.0) && !is_done(run) {
        let candidate = dive_through(horizon, weights, Manner::USUAL, clock)?;
        offer_repaired(run, weights, candidate);
        return Ok(());
    }
    let mut targets: Vec<Target> = Vec::new();
    for margin in MARGINS {
        if margin > 0.0 {
            horizon.set_goal(Goal::Margin(margin))?;
            if horizon.master.solve(Method::Primal, clock.part(0.2))? != Status::Optimal {
                break;
            }
        }
        let target = horizon.solution()?;
        if targets.first().is_some_and(|last| last.1 == target.1) {
            break;
        }
        let candidate = round_quickly(context, weights, &target, clock);
        targets.insert(0, target);
        let valid = candidate.as_ref().is_some_and(|c| c.excess == 0.0);
        let leads = candidate.is_some_and(|candidate| run.offer(candidate));
        if is_done(run) || valid && !leads {
            break;
        }
    }
    let spent = &Cell::new(0);
    for variant in VARIANTS {
        for target in &targets {
            let packer = Packer {
                context,
                weights,
                effort: Effort::thorough(PACKING_WORK),
                spent,
                clock,
            };
            if spent.get() < PACKING_WORK
                && !is_done(run)
                && let Some(candidate) = round(packer, target, variant)
            {
                run.offer(candidate);
            }
        }
    }
    Ok(())
}

/// A schedule for an instance with set-ups. Each seed gives a variation.
pub fn with_setups(
    context: &Context,
    guide: &Guide,
    seed: u64,
    clock: Clock,
) -> Result<Option<Candidate>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    match choose_setups(context, guide, Some(&mut rng), clock)? {
        Some(loose) => keeping_to(&loose, guide, &mut rng, clock),
        None => Ok(None),
    }
}

/// A schedule from the LP with patterns that has the set-ups of `loose`.
fn keeping_to(
    loose: &Horizon,
    guide: &Guide,
    rng: &mut ChaCha8Rng,
    clock: Clock,
) -> Result<Option<Candidate>> {
    let context = loose.master.context;
    let Some(mut horizon) = shape(loose, guide, clock)? else {
        return Ok(None);
    };
    if context.instance.sets_up_patterns() {
        let schedule = concentrate(&mut horizon, rng, clock)?;
        return Ok(schedule.map(|schedule| tidy(context, &schedule)));
    }
    Ok(round_quickly(
        context,
        &guide.weights,
        &horizon.solution()?,
        clock,
    ))
}

/// Finds first good plans for an instance with set-ups: by packing alone, and then with the LP.
pub fn plan_setups(run: &mut Run, guide: &Guide, clock: Clock) -> Result<()> {
    let (context, weights) = (run.context, &guide.weights);
    let Some(loose) = choose_setups(context, guide, None, clock)? else {
        return Ok(());
    };
    let production = loose.solution()?.0.production;
    if whole_lots(context.instance, &production) != lots::net_demand(context.instance) {
        let attempts = if context.is_small() {
            SETUP_SHARES.len()
        } else {
            1
        };
        pack_long_runs(run, weights, production, &SETUP_SHARES[..attempts]);
    }
    // Gathering runs takes dozens of LPs.
    let is_slow = context.instance.sets_up_patterns() && !context.is_small();
    if !is_slow || context.settings.time_limit.is_some() {
        let candidate = keeping_to(&loose, guide, &mut ChaCha8Rng::seed_from_u64(0), clock)?;
        offer_repaired(run, weights, candidate);
    }
    Ok(())
}

/// Finds a plan with long runs that makes everything to order, if patterns have set-ups.
pub fn plan_long_runs(run: &mut Run, weights: &Weights) {
    let production = lots::net_demand(run.context.instance);
    pack_long_runs(run, weights, production, &SETUP_SHARES);
}

/// Packs each period's pieces for `production`, counting each of these `shares` of the patterns'
/// set-ups in turn until that gives a better plan.
fn pack_long_runs(run: &mut Run, weights: &Weights, production: Table, shares: &[f64]) {
    let (context, before) = (run.context, run.best_cost());
    if !context.instance.sets_up_patterns() || context.has_fixed_patterns() {
        return;
    }
    // An LP without patterns may cut one kind of piece ahead, which packs badly. Whole runs move instead.
    let mut schedule = Schedule::idle(context.instance);
    schedule.production = production;
    let target = just_in_time(context, schedule);
    for &share in shares {
        let packer = Packer {
            context,
            weights,
            effort: Effort::long_runs(share, RUN_PASSES[usize::from(context.is_small())]),
            spent: &Cell::new(0),
            clock: run.clock,
        };
        offer_repaired(run, weights, round(packer, &target, (0, 0.0)));
        if run.best_cost() != before {
            break;
        }
    }
}
