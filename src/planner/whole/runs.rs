//! Turns an LP's many short runs into few long ones, for patterns that have set-ups.
//!
//! This is slope scaling. Each pattern's set-up is spread over the run that it last had, so short
//! runs grow dear and long ones cheap, and pricing finds patterns that take over the pieces of
//! several short ones. The best set of runs is then fixed, thinned out and rounded up.

use std::cmp::Ordering;
use std::collections::{HashMap, HashSet};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::rounding::whole_lots;
use crate::cutting::Pattern;
use crate::glpk::{BasisStatus, Method, Status};
use crate::model::Variable;
use crate::planner::Result;
use crate::planner::context::Clock;
use crate::planner::lp::Horizon;
use crate::planner::schedule::Schedule;

/// A count below this is none.
const NONE: f64 = 1e-6;
/// Rounds of pricing, each with a few LPs at rescaled slopes.
const ROUNDS: usize = 7;
const RESCALINGS: usize = 3;
/// A set-up is spread over at least this many bars or plates.
const SHORTEST: f64 = 0.1;
/// Rounding a run up takes about this many typical bars or plates of saw time.
const ROUNDING: f64 = 0.25;
/// The LPs that are solved to try doing without a run, times their rows.
const TRIAL_WORK: usize = 400_000;

/// A whole schedule that follows `horizon`, a solved LP from [`shape`](super::shape::shape). `None`
/// if the clock runs out too early.
pub fn concentrate(
    horizon: &mut Horizon,
    rng: &mut ChaCha8Rng,
    clock: Clock,
) -> Result<Option<Schedule>> {
    let instance = horizon.master.context.instance;
    let mut solution = scale_slopes(horizon, rng, clock.part(0.6))?;
    let chosen: HashSet<_> = solution.patterns().map(|(t, p)| (t, p.clone())).collect();
    for (period, pattern) in solution.patterns() {
        horizon.master.add(period, pattern, BasisStatus::Lower)?;
    }
    horizon.set_goal(horizon.goal())?;
    let is_chosen = |(t, pattern): (usize, &Pattern)| chosen.contains(&(t, pattern.clone()));
    let open: Vec<bool> = horizon.master.patterns().map(is_chosen).collect();
    let mut runs = Runs {
        periods: horizon.master.patterns().map(|column| column.0).collect(),
        open: vec![false; open.len()],
        setups: vec![0.0; instance.periods()],
        horizon,
    };
    for period in 0..instance.periods() {
        expect_runs(runs.horizon, period, 0.0)?;
    }
    for (index, open) in open.into_iter().enumerate() {
        runs.set_open(index, open)?;
    }
    runs.thin_out(clock.part(0.6))?;
    runs.round_up(&mut solution, clock)?;

    solution.fractions = None;
    solution.production = whole_lots(instance, &solution.production);
    (solution.cuts.iter_mut().flatten()).for_each(|cut| cut.1 = (cut.1 - NONE).ceil().max(0.0));
    Ok(solution.meets_demand(instance).then_some(solution))
}

/// The saw time that a run is expected to gain when it is rounded up.
fn rounding_time(horizon: &Horizon) -> f64 {
    ROUNDING * horizon.master.context.typical_time.unwrap_or(0.0)
}

/// Makes a period pay for this many runs, and keep time for rounding them up.
fn expect_runs(horizon: &mut Horizon, period: usize, runs: f64) -> Result<()> {
    horizon.restrict(period, Variable::PatternSetups, runs..=runs)?;
    horizon.reserve(period, runs * rounding_time(horizon))
}

/// The best solution on the way, by its cost with full set-ups.
fn scale_slopes(horizon: &mut Horizon, rng: &mut ChaCha8Rng, clock: Clock) -> Result<Schedule> {
    let (context, instance) = (horizon.master.context, horizon.master.context.instance);
    let (cost, time) = (
        instance.pattern_setup_cost(),
        instance.pattern_setup_time() + rounding_time(horizon),
    );
    let mut best = ((f64::INFINITY, 0.0), horizon.solution()?.0);
    let mut lengths: HashMap<(usize, Pattern), f64> = HashMap::new();
    let mut prices = vec![cost; instance.periods()];
    let (hope, weight) = (rng.random_range(1.0..2.0), rng.random_range(0.7..1.3));
    for step in 0..ROUNDS * RESCALINGS {
        let mut solution = horizon.solution()?.0;
        solution.fractions = None;
        (solution.cuts.iter_mut()).for_each(|cuts| cuts.retain(|cut| cut.1 > NONE));
        let runs = solution.cuts.iter().flatten();
        let mean = runs.clone().map(|cut| cut.1).sum::<f64>() / runs.count().max(1) as f64;
        let expected = (hope * mean).max(1.0);
        for (period, worth) in horizon.time_prices()?.into_iter().enumerate() {
            let setups = solution.cuts[period].len() as f64;
            expect_runs(horizon, period, setups)?;
            prices[period] = prices[period].midpoint(weight * cost + time * worth);
            horizon.master.surcharges[period] = prices[period] / expected / horizon.money;
            for (pattern, count) in &solution.cuts[period] {
                lengths.insert((period, pattern.clone()), count.max(SHORTEST));
            }
        }
        let slope = |(period, pattern): (usize, &Pattern)| {
            let length = lengths.get(&(period, pattern.clone())).unwrap_or(&expected);
            prices[period] / length / horizon.money
        };
        let slopes: Vec<f64> = horizon.master.patterns().map(slope).collect();
        for (index, slope) in slopes.into_iter().enumerate() {
            horizon.master.set_surcharge(index, slope)?;
        }
        // An overrun of less than a set-up may go when runs are thinned out.
        let score = (solution.excess(context).floor(), solution.cost(instance));
        if score < best.0 {
            best = (score, solution);
        }
        if horizon.master.solve(Method::Primal, clock)? != Status::Optimal {
            break;
        }
        if step % RESCALINGS == 0 {
            horizon.master.price(&|_| false, clock)?;
            if horizon.master.solve(Method::Primal, clock)? != Status::Optimal {
                break;
            }
        }
    }
    Ok(best.1)
}

/// An LP that may cut only its open pattern columns, and pays their set-ups in full.
struct Runs<'a, 'b> {
    horizon: &'b mut Horizon<'a>,
    /// By pattern column.
    periods: Vec<usize>,
    open: Vec<bool>,
    /// By period, the open columns.
    setups: Vec<f64>,
}

impl Runs<'_, '_> {
    fn set_open(&mut self, index: usize, open: bool) -> Result<()> {
        let (period, most) = (self.periods[index], if open { f64::INFINITY } else { 0.0 });
        let was_open = std::mem::replace(&mut self.open[index], open);
        self.setups[period] += f64::from(open) - f64::from(was_open);
        expect_runs(self.horizon, period, self.setups[period])?;
        self.horizon.master.set_range(index, 0.0..=most)
    }

    fn cost(&mut self, clock: Clock) -> Result<f64> {
        match self.horizon.master.solve(Method::Dual, clock)? {
            Status::Optimal => self.horizon.cost(),
            _ => Ok(f64::INFINITY),
        }
    }

    /// Closes the runs that do not earn their set-up, the shortest first.
    fn thin_out(&mut self, clock: Clock) -> Result<()> {
        let mut best = self.cost(clock)?;
        let counts = self.horizon.counts()?;
        let mut order: Vec<usize> = (0..counts.len())
            .filter(|&index| self.open[index])
            .collect();
        order.sort_by(|&a, &b| counts[a].total_cmp(&counts[b]));
        order.truncate(TRIAL_WORK / self.horizon.master.problem.rows());
        for index in order.into_iter().take_while(|_| !clock.is_out()) {
            let basis = self.horizon.master.basis()?;
            self.set_open(index, false)?;
            match self.cost(clock)? {
                cost if cost <= best && cost.is_finite() => best = cost,
                _ => {
                    self.set_open(index, true)?;
                    self.horizon.master.restore(&basis)?;
                }
            }
        }
        Ok(())
    }

    /// Fixes counts at the next whole number, from the first period on, so that the runs still free
    /// make up for the surplus. `solution` follows each LP that is solved.
    fn round_up(&mut self, solution: &mut Schedule, clock: Clock) -> Result<()> {
        let mut free: Vec<usize> = (0..self.open.len()).filter(|&i| self.open[i]).collect();
        while self.cost(clock)?.is_finite() {
            *solution = self.horizon.solution()?.0;
            let counts = self.horizon.counts()?;
            let whole = |index: usize| (counts[index] - NONE).ceil().max(0.0);
            // The period comes first, and then what rounding adds. The next to fix are last.
            let rank = |index: usize| (self.periods[index], whole(index) - counts[index]);
            free.sort_by(|&a, &b| rank(b).partial_cmp(&rank(a)).unwrap_or(Ordering::Equal));
            let Some(period) = free.last().map(|&index| self.periods[index]) else {
                break;
            };
            let here = free.iter().filter(|&&i| self.periods[i] == period).count();
            let later = here - here.div_ceil(4);
            for index in free.split_off(free.len() - (here - later)) {
                let count = whole(index) / self.horizon.quantity;
                self.horizon.master.set_range(index, count..=count)?;
            }
            (self.horizon).reserve(period, later as f64 * rounding_time(self.horizon))?;
        }
        Ok(())
    }
}
