//! The search for a better whole plan, once the LP is done with.
//!
//! It runs in rounds of two jobs side by side. Each job is bounded by counted work, never by time,
//! so that a run repeats exactly until the clock stops it. Without a time limit there are only a
//! few rounds.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::anneal::{Annealed, Style, anneal};
use super::baseline::cut_each_period;
use super::branch::{Pool, branch};
use super::construct::{roll_again, round_well, tidy, with_setups};
use super::ledger::Tariff;
use super::recut::recut;
use super::roll::{can_roll, has_short_runs};
use super::shape::Guide;
use crate::cutting::Pattern;
use crate::lu::RowLayout;
use crate::planner::context::{Clock, Context};
use crate::planner::lp::Horizon;
use crate::planner::run::{Candidate, Run};
use crate::planner::schedule::Schedule;
use crate::planner::{Result, Stage, Status, lots};

/// A whole plan's cost within this fraction of a lower bound is optimal.
const OPTIMALITY_TOLERANCE: f64 = 1e-9;
/// The search ends at a plan within this fraction of the bound, and one bar or plate a period.
const GOOD_ENOUGH: f64 = 1e-4;
/// Rounds without a time limit, and the factor on them with no plan yet or few set-ups.
const QUICK_ROUNDS: u64 = 4;
const PERSISTENCE: u64 = 3;
/// Without a time limit, a round after the first is the last if it closes less than this share of a
/// gap that is below [`SMALL_GAP`] already.
const IDLE: f64 = 0.05;
const SMALL_GAP: f64 = 5e-3;
/// One round in so many dives through the periods.
const ROLLING_TURN: u64 = 6;
/// The work of a job, in search nodes: this much for each run of the plan, within the two limits.
/// The upper one is about a fifth of a second.
const WORK_PER_RUN: u64 = 400_000;
const LEAST_WORK: u64 = 1_000_000;
const MOST_WORK: u64 = 20_000_000;
/// The work of branch and bound: about a third of a second.
const BRANCHING_WORK: u64 = 2_000_000;
/// With no more patterns than this, branch and bound gets all of them, and its answer is a proof.
const FEW_PATTERNS: usize = 400;
/// [`Style::temperature`] and [`Style::gathering`], without and with set-ups for patterns.
const HEAT: [f64; 2] = [0.1, 0.5];
const GATHERING: [f64; 2] = [0.5, 0.1];
/// [`Style::penalty`] once there is a valid plan.
const PENALTY: f64 = 3.0;

/// Whether `cost` is optimal, given a lower bound.
fn is_near(cost: f64, bound: f64) -> bool {
    cost - bound <= OPTIMALITY_TOLERANCE * cost
}

/// Rounds the LP's solution if there is one, and improves on the run's best schedule.
pub fn make_whole(run: &mut Run, guide: &Guide, horizon: Option<Horizon>) -> Result<()> {
    let (context, instance) = (run.context, run.context.instance);
    run.stage = Stage::Rounding;
    let cost = |stock: usize| instance.stocks()[stock].cost;
    let stock = (guide.weights).total(context, &lots::total_order(instance), true, cost);
    let mut search = Search {
        context,
        guide,
        tariff: Tariff::new(context),
        bound: (context.cheapest.1 + stock).max(run.outcome.lp_bound.unwrap_or(0.0)),
        patterns: guide.patterns.clone(),
        relaxed: None,
        walk: None,
        failed_dives: 0,
    };
    if let Some(mut horizon) = horizon {
        search.patterns = distinct(horizon.master.patterns().map(|column| column.1));
        if can_roll(context) && run.outcome.status != Status::Infeasible {
            search.relaxed = Some(horizon.solution()?.0);
        }
        if !instance.has_setups() || run.best_cost().is_none() {
            round_well(run, &guide.weights, &mut horizon, &|run| {
                search.is_done(run)
            })?;
        }
    }
    // No result is then worse than the separate plan.
    let small = context.is_small();
    if small
        && !search.is_proven(run)
        && !run.clock.is_out()
        && let Some(separate) = cut_each_period(run)?
    {
        run.offer(tidy(context, &separate));
    }
    search.improve(run, small)?;
    if search.is_proven(run) {
        run.outcome.status = Status::Optimal;
    }
    run.outcome.stopped |= run.clock.is_out();
    Ok(())
}

fn distinct<'a>(patterns: impl Iterator<Item = &'a Pattern>) -> Vec<Pattern> {
    let mut patterns: Vec<Pattern> = patterns.cloned().collect();
    patterns.sort_by(|a, b| (a.pieces(), a.stock()).cmp(&(b.pieces(), b.stock())));
    patterns.dedup();
    patterns
}

#[derive(Clone, Copy, PartialEq)]
enum Job {
    /// Anneal on from where the last round left off.
    Walk,
    /// Anneal the best schedule.
    Polish,
    /// Build a new schedule with other set-ups, and anneal that.
    Restart,
    /// Dive through the periods from the LP's solution.
    Roll,
    /// Cut a period anew.
    Dive,
}

struct Search<'a> {
    context: &'a Context<'a>,
    guide: &'a Guide,
    tariff: Tariff,
    /// No whole plan costs less: it is no better than the LP, and buys whole stock.
    bound: f64,
    /// The LP's.
    patterns: Vec<Pattern>,
    /// The LP's solution, if [`Job::Roll`] can start from it.
    relaxed: Option<Schedule>,
    /// Where annealing left off.
    walk: Option<Schedule>,
    /// Since the last one that succeeded.
    failed_dives: u64,
}

impl Search<'_> {
    fn is_proven(&self, run: &Run) -> bool {
        run.best_cost()
            .is_some_and(|cost| is_near(cost, self.bound))
    }

    fn is_done(&self, run: &Run) -> bool {
        let instance = self.context.instance;
        let costs = instance.stocks().iter().map(|stock| stock.cost);
        let cheapest = costs.filter(|&cost| cost > 0.0).reduce(f64::min);
        // A plan of one period can always hope to save its last bar or plate.
        let rounding = cheapest.unwrap_or(0.0) * (instance.periods() as f64 - 0.5);
        let good = |cost: f64| cost - self.bound <= rounding.min(GOOD_ENOUGH * cost);
        run.outcome.status == Status::Optimal
            || self.is_proven(run)
            || run.best_cost().is_some_and(good)
            || run.clock.is_out()
    }

    fn improve(&mut self, run: &mut Run, small: bool) -> Result<()> {
        let limits = lots::most_worth_cutting(self.context.instance);
        let stop = || run.clock.is_out();
        let all = (small && !self.is_done(run))
            .then(|| self.context.cutter.enumerate(&limits, FEW_PATTERNS, &stop));
        let all = all.flatten();
        let instance = self.context.instance;
        let tiny = instance.has_setups() && self.context.is_tiny();
        // An order's last bar, or a set-up, is saved all at once after rounds without any gain.
        let hurries =
            run.clock.left().is_none() && instance.periods() > 1 && !instance.has_setups();
        for round in 0.. {
            let rounds = match (run.outcome.status, run.clock.left(), run.best_cost()) {
                (Status::Infeasible, ..) => 1,
                (_, None, Some(_)) if !tiny => QUICK_ROUNDS,
                (_, None, _) => QUICK_ROUNDS * PERSISTENCE,
                (_, Some(_), _) => u64::MAX,
            };
            let Some(leader) = run
                .leader
                .clone()
                .filter(|_| round < rounds && !self.is_done(run))
            else {
                break;
            };
            run.stage = Stage::Improving;
            self.round(run, &leader, round)?;
            // Branch and bound comes after the first round, and then ever more seldom and longer.
            let turn = round + 1;
            if small
                && turn.is_power_of_two()
                && turn.ilog2() % 2 == 0
                && run.outcome.status != Status::Infeasible
                && !self.is_done(run)
            {
                run.stage = Stage::Branching;
                let persistence = if run.best_cost().is_some() {
                    1
                } else {
                    PERSISTENCE
                };
                let work = BRANCHING_WORK * persistence * turn.div_ceil(8);
                self.branch(run, all.as_deref().filter(|_| turn != 4), work)?;
            }
            let gap = leader.cost - self.bound;
            let is_idle = |cost: f64| leader.cost - cost < IDLE * gap && gap < SMALL_GAP * cost;
            if hurries && round > 0 && leader.excess == 0.0 && run.best_cost().is_some_and(is_idle)
            {
                break;
            }
        }
        Ok(())
    }

    fn jobs(&self, leader: &Candidate, round: u64) -> [Job; 2] {
        let (context, instance) = (self.context, self.context.instance);
        let rows = RowLayout::of(instance).rows() as u64;
        // A restart solves many LPs, so it gets fewer turns on larger ones.
        let restarts = instance.has_setups() && (round + 1).is_multiple_of(1 + rows / 100);
        let dives =
            !context.has_fixed_patterns() && !instance.sets_up_patterns() && leader.excess == 0.0;
        let order = instance.periods() == 1;
        let bars = instance.stocks().iter().all(|stock| stock.width.is_none());
        // Short runs have had their first dive already.
        let rolls = (self.relaxed.as_ref()).is_some_and(|lp| round > 0 || !has_short_runs(lp));
        match (restarts, dives) {
            _ if rolls && round.is_multiple_of(ROLLING_TURN) => [Job::Roll; 2],
            (true, _) if round.is_multiple_of(2) && context.is_tiny() => [Job::Restart; 2],
            (true, _) => [Job::Polish, Job::Restart],
            (_, true) if order && bars && round % 4 != 1 => [Job::Dive; 2],
            (_, true) if order || round.is_multiple_of(1 + self.failed_dives.pow(2)) => {
                [Job::Walk, Job::Dive]
            }
            _ => [Job::Walk; 2],
        }
    }

    fn round(&mut self, run: &mut Run, leader: &Candidate, round: u64) -> Result<()> {
        let runs: usize = leader.schedule.cuts.iter().map(Vec::len).sum();
        let work = (WORK_PER_RUN * runs as u64).clamp(LEAST_WORK, MOST_WORK);
        let jobs: Vec<_> = (2 * round + 1..).zip(self.jobs(leader, round)).collect();
        let clock = run.clock;
        let results = self.context.tally.in_parallel(&jobs, |&(seed, job)| {
            let style = self.style(leader, seed, work);
            self.perform(job, leader, style, clock)
        });
        let mut least = f64::INFINITY;
        let mut jumped = false;
        for ((_, job), result) in jobs.into_iter().zip(results) {
            let Some(result) = result? else {
                self.failed_dives += u64::from(job == Job::Dive);
                continue;
            };
            let leads = run.offer(result.best);
            if job == Job::Walk && result.energy < least {
                (least, self.walk) = (result.energy, Some(result.last));
            } else if job != Job::Walk && leads {
                (jumped, self.failed_dives) = (true, 0);
            }
        }
        if jumped {
            self.walk = None;
        }
        Ok(())
    }

    fn style(&self, leader: &Candidate, seed: u64, work: u64) -> Style {
        let setups = self.context.instance.sets_up_patterns();
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let runs: usize = leader.schedule.cuts.iter().map(Vec::len).sum();
        // A large schedule does not recover from much heat within one job.
        let heat = HEAT[usize::from(setups)] * (10.0 / runs as f64).min(1.0);
        Style {
            seed,
            work,
            temperature: heat * rng.random_range(0.2..1.0),
            gathering: GATHERING[usize::from(setups)],
            // The walk may pass through overruns, but is pressed harder while nothing is valid.
            penalty: PENALTY
                * if leader.excess > 0.0 {
                    seed as f64
                } else {
                    1.0
                },
            until_valid: false,
        }
    }

    fn perform(
        &self,
        job: Job,
        leader: &Candidate,
        style: Style,
        clock: Clock,
    ) -> Result<Option<Annealed>> {
        let known = (&self.tariff, &self.guide.weights);
        let anneal = |start: &Schedule, style| anneal(self.context, known, start, style, clock);
        let work = style.work / 20;
        let touch_up = |start: Candidate| anneal(&start.schedule, Style { work, ..style });
        Ok(match job {
            Job::Walk => Some(anneal(
                self.walk.as_ref().unwrap_or(&leader.schedule),
                style,
            )),
            Job::Polish => Some(anneal(&leader.schedule, style)),
            Job::Restart => with_setups(self.context, self.guide, style.seed, clock)?
                .map(|start| anneal(&start.schedule, style)),
            Job::Roll => {
                let lp = self.relaxed.as_ref().unwrap_or(&leader.schedule);
                roll_again(self.context, known.1, lp, style.seed, clock)?.map(touch_up)
            }
            Job::Dive => {
                let (guide, tariff) = (self.guide, &self.tariff);
                recut(self.context, guide, tariff, &leader.schedule, style, clock)?.map(touch_up)
            }
        })
    }

    /// Branch and bound on `all` patterns, or else on those of the LP and the best schedule.
    fn branch(&self, run: &mut Run, all: Option<&[Pattern]>, work: u64) -> Result<()> {
        let (context, instance) = (self.context, self.context.instance);
        let planned = run
            .leader
            .iter()
            .flat_map(|leader| leader.schedule.patterns());
        // With set-ups, only a small pool is searched far enough.
        let generated = self
            .patterns
            .iter()
            .filter(|_| !instance.sets_up_patterns());
        let known = distinct(planned.map(|cut| cut.1).chain(generated));
        // A set-up allows no more than the demand takes, which could rule out a cheapest plan if
        // making more than that paid.
        let pays =
            instance.has_setups() && self.tariff.made.iter().flatten().any(|&cost| cost < 0.0);
        let pool = Pool {
            patterns: all.unwrap_or(&known),
            complete: all.is_some(),
            inequalities: &run.outcome.model.inequalities.clone(),
        };
        loop {
            let cutoff = run.best_cost();
            let found = branch(context, &pool, cutoff, work, run.clock)?;
            let claimed = found.better.as_ref().map(|better| better.1);
            if let Some((better, _)) = found.better {
                run.offer(tidy(context, &better));
            }
            let proof = pool.complete && found.exhausted;
            match (cutoff, run.best_cost()) {
                (None, Some(_)) => continue,
                (None, None) if proof && claimed.is_none() => {
                    let everywhere = |pattern| (0..instance.periods()).map(move |t| (t, pattern));
                    (run.outcome.model).extend(pool.patterns.iter().flat_map(everywhere));
                    run.outcome.status = Status::Infeasible;
                }
                (_, Some(cost)) if proof && !pays && claimed.is_none_or(|c| is_near(cost, c)) => {
                    run.outcome.status = Status::Optimal;
                }
                _ => {}
            }
            return Ok(());
        }
    }
}
