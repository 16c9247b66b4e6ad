//! The search for whole-number plans.

use super::driver::{Run, is_near};
use super::horizon::{Goal, Horizon};
use super::lots::{self, Table};
use super::pack::{Effort, Packer};
use super::rounding::Rounder;
use super::schedule::{Schedule, stock_used};
use super::{Result, Stage, Status, knob};
use crate::glpk::{self, Method};

/// The search ends at a plan within this fraction of the bound.
const GOOD_ENOUGH: f64 = 1e-4;
/// Bars or plates of saw time that the LP is asked to leave for rounding, attempt by attempt.
const MARGINS: [f64; 7] = [0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 32.0];
/// Factors on the stock that the first plan is expected to take, attempt by attempt.
const ALLOWANCES: [f64; 3] = [1.01, 1.04, 1.15];

impl Run<'_> {
    fn packer(&self, effort: Effort) -> Packer<'_> {
        Packer {
            cutter: &self.context.cutter,
            weights: &self.weights,
            effort,
            clock: self.clock,
        }
    }

    /// Finds a plan without column generation, to have one if the run is stopped.
    pub(super) fn find_first_plan(&mut self) -> Result<()> {
        let instance = self.context.instance;
        let order = lots::total_order(instance);
        let cuts = lots::check_countable(instance)
            .ok()
            .and_then(|()| self.packer(Effort::QUICK).pack(&order));
        let Some(cuts) = cuts else { return Ok(()) };
        let spread = stock_used(&cuts) / lots::dot(&order, &self.weights).max(1.0);
        for allowance in ALLOWANCES {
            let weights: Vec<f64> = self
                .weights
                .iter()
                .map(|w| w * spread * allowance)
                .collect();
            let mut loose = Horizon::loose(self.context, &weights)?;
            if loose.solve_loose(self.clock)? != glpk::Status::Optimal {
                break;
            }
            self.round(&loose.solution()?, Effort::QUICK, 0, 0.0);
            if self.best.is_some() || loose.goal() != Goal::Cost {
                break;
            }
        }
        self.outcome.shortfalls.clear();
        Ok(())
    }

    /// Rounds one fractional solution one way.
    fn round(
        &mut self,
        target: &(Schedule, Table),
        effort: Effort,
        lookahead: usize,
        withheld: f64,
    ) {
        let rounder = Rounder {
            instance: self.context.instance,
            packer: self.packer(effort),
            lookahead,
            withheld,
        };
        if knob("V", 0.) > 0. {
            eprintln!("round {} {lookahead} {withheld}", effort.passes);
        }
        if let Some(schedule) = rounder.round(&target.0, &target.1) {
            self.repair_and_offer(schedule);
        }
    }

    /// Offers a whole schedule that meets demand, or else notes its overruns if they are the
    /// smallest so far.
    fn repair_and_offer(&mut self, mut schedule: Schedule) {
        let instance = self.context.instance;
        schedule.drop_unused(instance);
        let overruns = schedule.overruns(instance);
        schedule.cut_earlier(instance);
        let total = |list: &[super::Shortfall]| list.iter().map(|s| s.amount).sum::<f64>();
        let known = &self.outcome.shortfalls;
        if schedule.overruns(instance).is_empty() {
            self.offer(schedule);
        } else if known.is_empty() || total(&overruns) < total(known) {
            self.outcome.shortfalls = overruns;
        }
    }

    /// No whole-number plan costs less: it is no better than the LP, and buys whole stock.
    fn whole_bound(&self) -> f64 {
        let instance = self.context.instance;
        let stock = lots::dot(&lots::total_order(instance), &self.weights);
        let stock = (stock * (1.0 - 1e-9) - 1e-6).ceil();
        let simple = lots::cheapest_lots(instance).1 + instance.stock().cost * stock;
        self.outcome
            .lp_bound
            .map_or(simple, |bound| bound.max(simple))
    }

    pub(super) fn make_whole(&mut self, mut horizon: Horizon) -> Result<()> {
        self.stage = Stage::Rounding;
        let bound = self.whole_bound();
        let done = |run: &Self| {
            run.clock.is_out()
                || run
                    .best_cost()
                    .is_some_and(|cost| cost - bound <= GOOD_ENOUGH * cost)
        };
        let mut targets: Vec<(Schedule, Table)> = Vec::new();
        for margin in MARGINS {
            if margin > 0.0 {
                horizon.set_goal(Goal::Margin(margin))?;
                if horizon.master.solve(Method::Primal, self.clock.part(0.5))?
                    == glpk::Status::Infeasible
                {
                    break;
                }
            }
            let target = horizon.solution()?;
            if targets.last().is_some_and(|last| last.1 == target.1) {
                continue;
            }
            if knob("V", 0.) > 0. {
                eprintln!("margin {margin}");
            }
            self.round(&target, Effort::QUICK, 0, 0.0);
            targets.push(target);
            if done(self) {
                break;
            }
        }
        for target in &targets {
            for (lookahead, withheld) in [(0, 0.0), (1, 0.0), (2, 1.0)] {
                if !done(self) {
                    self.round(target, Effort::THOROUGH, lookahead, withheld);
                }
            }
        }
        self.outcome.stopped |= self.clock.is_out();
        if self.best_cost().is_some_and(|cost| is_near(cost, bound)) {
            self.outcome.status = Status::Optimal;
        }
        Ok(())
    }
}
