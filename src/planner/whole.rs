//! The search for whole-number plans: rounding, then harder rounding, then branch and bound.
//!
//! Each step is bounded by counted work, never by time, so that runs repeat exactly.

use std::cell::Cell;

use super::branch::branch;
use super::driver::{Run, is_near};
use super::horizon::{Goal, Horizon};
use super::lots::{self, Table};
use super::pack::{Effort, Packer};
use super::rounding::Rounder;
use super::schedule::{Schedule, stock_used};
use super::{Result, Shortfall, Stage, Status};
use crate::cutting::Pattern;
use crate::glpk::{self, Method};
use crate::lu::RowLayout;

/// The search ends at a plan within this fraction of the bound, and one bar or plate a period.
const GOOD_ENOUGH: f64 = 1e-4;
/// Factors on the stock that the first plan is expected to take, attempt by attempt.
const ALLOWANCES: [f64; 2] = [1.03, 1.15];
/// Bars or plates of saw time that the LP is asked to leave for rounding, attempt by attempt.
const MARGINS: [f64; 8] = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 32.0];
/// [`Rounder::lookahead`] and [`Rounder::withheld`], attempt by attempt.
const VARIANTS: [(usize, f64); 6] = [(1, 0.0), (0, 0.0), (2, 1.0), (1, 2.0), (0, 1.0), (3, 0.0)];
/// Search nodes for all thorough packing: about a second.
const PACKING_WORK: u64 = 100_000_000;
/// The work of branch and bound: about half a second.
const BRANCHING_WORK: u64 = 3_000_000;
/// The factor on both while there is no plan at all.
const PERSISTENCE: u64 = 10;
/// With no more patterns than this, branch and bound gets all of them, and its answer is a proof.
const FEW_PATTERNS: usize = 400;
/// Up to this many rows it is cheap to try every margin, branch and bound, and the separate plan,
/// so that no result is worse than that.
const FEW_ROWS: usize = 2_500;

/// A fractional schedule, and the pieces that it cuts in each period.
type Target = (Schedule, Table);

impl Run<'_> {
    fn packer<'a>(&'a self, effort: Effort, spent: &'a Cell<u64>) -> Packer<'a> {
        Packer {
            cutter: &self.context.cutter,
            weights: &self.weights,
            effort,
            spent,
            clock: self.clock,
        }
    }

    /// Finds a plan without column generation, to have one if the run is stopped.
    pub(super) fn find_first_plan(&mut self) -> Result<()> {
        let (instance, spent) = (self.context.instance, &Cell::new(0));
        let order = lots::total_order(instance);
        let countable = lots::check_countable(instance).is_ok();
        let cuts = countable.then(|| self.packer(Effort::QUICK, spent).pack(&order));
        let Some(cuts) = cuts.flatten() else {
            return Ok(());
        };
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
            self.round(&loose.solution()?, Effort::QUICK, (0, 0.0), spent);
            if self.best.is_some() || loose.goal() != Goal::Cost {
                break;
            }
        }
        self.outcome.shortfalls.clear();
        Ok(())
    }

    /// Rounds from the LP's solution.
    pub(super) fn make_whole(&mut self, mut horizon: Horizon) -> Result<()> {
        self.stage = Stage::Rounding;
        let bound = self.whole_bound();
        let targets = self.round_quickly(&mut horizon, bound)?;
        let spent = &Cell::new(0);
        for variant in VARIANTS {
            for target in &targets {
                let budget = PACKING_WORK * self.persistence();
                if spent.get() < budget && !self.is_done(bound) {
                    self.round(target, Effort::thorough(budget), variant, spent);
                }
            }
        }
        let proven = |run: &Self| run.best_cost().is_some_and(|cost| is_near(cost, bound));
        if horizon.master.layout.rows() <= FEW_ROWS
            && !proven(self)
            && let Some(separate) = self.plan_separately()?
        {
            self.repair_and_offer(separate);
        }
        if !self.is_done(bound) {
            self.stage = Stage::Branching;
            self.branch(&horizon)?;
        }
        if proven(self) {
            self.outcome.status = Status::Optimal;
        }
        self.outcome.stopped |= self.clock.is_out();
        Ok(())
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

    fn is_done(&self, bound: f64) -> bool {
        let instance = self.context.instance;
        let rounding = instance.stock().cost * instance.periods() as f64;
        let good =
            |cost: f64| is_near(cost, bound) || cost - bound <= rounding.min(GOOD_ENOUGH * cost);
        self.clock.is_out() || self.best_cost().is_some_and(good)
    }

    fn persistence(&self) -> u64 {
        if self.best.is_some() { 1 } else { PERSISTENCE }
    }

    /// Rounds the LP's solution at rising margins. Returns those solutions, the last one first.
    fn round_quickly(&mut self, horizon: &mut Horizon, bound: f64) -> Result<Vec<Target>> {
        let mut targets: Vec<Target> = Vec::new();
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
            if targets.first().is_some_and(|last| last.1 == target.1) {
                continue;
            }
            let fits = self.round(&target, Effort::QUICK, (0, 0.0), &Cell::new(0));
            targets.insert(0, target);
            if self.is_done(bound) || fits && horizon.master.layout.rows() > FEW_ROWS {
                break;
            }
        }
        Ok(targets)
    }

    /// Rounds one way, and returns whether the result fits the saw without repair.
    fn round(
        &mut self,
        target: &Target,
        effort: Effort,
        variant: (usize, f64),
        spent: &Cell<u64>,
    ) -> bool {
        let rounder = Rounder {
            instance: self.context.instance,
            packer: self.packer(effort, spent),
            lookahead: variant.0,
            withheld: variant.1,
        };
        let schedule = rounder.round(&target.0, &target.1);
        schedule.is_some_and(|schedule| self.repair_and_offer(schedule))
    }

    /// Offers a whole schedule that meets demand, or else notes its overruns if they are the
    /// smallest so far. Returns whether it had none.
    fn repair_and_offer(&mut self, mut schedule: Schedule) -> bool {
        let instance = self.context.instance;
        schedule.drop_unused(instance);
        if !self.context.has_fixed_patterns() {
            schedule.trim_unused(instance, &self.context.cutter);
        }
        let overruns = schedule.overruns(instance);
        let fits = overruns.is_empty();
        schedule.cut_earlier(instance);
        let total = |list: &[Shortfall]| list.iter().map(|s| s.amount).sum::<f64>();
        let known = &self.outcome.shortfalls;
        if schedule.overruns(instance).is_empty() {
            self.offer(schedule);
        } else if known.is_empty() || total(&overruns) < total(known) {
            self.outcome.shortfalls = overruns;
        }
        fits
    }

    fn branch(&mut self, horizon: &Horizon) -> Result<()> {
        let (context, instance) = (self.context, self.context.instance);
        if RowLayout::of(instance).rows() > FEW_ROWS {
            return Ok(());
        }
        let limits = lots::most_worth_cutting(instance);
        let all = context
            .cutter
            .enumerate(&limits, FEW_PATTERNS, &|| self.clock.is_out());
        let complete = all.is_some();
        let patterns = all.unwrap_or_else(|| {
            let planned = self.best.iter().flat_map(|best| best.0.patterns());
            let known = horizon.master.patterns().chain(planned);
            let mut known: Vec<Pattern> = known.map(|(_, pattern)| pattern.clone()).collect();
            known.sort_by(|a, b| a.pieces().cmp(b.pieces()));
            known.dedup();
            known
        });
        loop {
            let (cutoff, work) = (self.best_cost(), BRANCHING_WORK * self.persistence());
            let found = branch(context, &patterns, complete, cutoff, work, self.clock)?;
            let claimed = found.better.as_ref().map(|better| better.cost(instance));
            if let Some(better) = found.better {
                self.repair_and_offer(better);
            }
            let proof = complete && found.exhausted;
            match (cutoff, self.best_cost()) {
                (None, Some(_)) => continue,
                (None, None) if proof && claimed.is_none() => {
                    let everywhere = |pattern| (0..instance.periods()).map(move |t| (t, pattern));
                    self.outcome
                        .model
                        .extend(patterns.iter().flat_map(everywhere));
                    self.outcome.status = Status::Infeasible;
                }
                (_, Some(cost))
                    if proof && claimed.is_none_or(|claimed| is_near(cost, claimed)) =>
                {
                    self.outcome.status = Status::Optimal;
                }
                _ => {}
            }
            return Ok(());
        }
    }
}
