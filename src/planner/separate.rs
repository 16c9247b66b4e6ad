//! The usual practice: size the lots first, then cut each period on its own.

use std::cell::Cell;

use super::driver::{Run, run};
use super::lots;
use super::order::cut_order;
use super::pack::{Effort, Packer};
use super::schedule::{Schedule, add_pieces};
use super::{Outcome, Result, Settings};
use crate::model::Instance;

/// Search nodes for packing all periods.
const PACKING_WORK: u64 = 50_000_000;

/// Plans lots, then cuts: the baseline that [`solve`](super::solve) is measured against.
///
/// The lots have the least cost of making and holding products, whatever the saw can do. Each
/// period then cuts the pieces that it lacks from the least stock. The status is
/// [`Status::Feasible`](super::Status::Feasible), or `Infeasible` with the saw's overruns as
/// [`Outcome::shortfalls`]. There is no bound.
pub fn solve_separately(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    super::outcome::refuse_unsupported(instance)?;
    run(instance, settings, |run| {
        let Some(schedule) = run.plan_separately()? else {
            run.outcome.stopped = true;
            return Ok(());
        };
        run.outcome.model.extend(schedule.patterns());
        match schedule.overruns(instance) {
            overruns if overruns.is_empty() => run.offer(schedule),
            overruns => run.declare_infeasible(overruns),
        }
        Ok(())
    })
}

impl Run<'_> {
    /// The schedule, which may overrun the saw, or `None` if the clock runs out.
    pub(super) fn plan_separately(&self) -> Result<Option<Schedule>> {
        let (context, instance) = (self.context, self.context.instance);
        let mut schedule = Schedule::idle(instance);
        schedule.production = lots::cheapest_lots(instance).0;
        let mut on_hand = lots::initial_pieces(instance);
        let mut known = Vec::new();
        for (lots, cuts) in schedule.production.iter().zip(&mut schedule.cuts) {
            let used = lots::pieces_for(instance, lots);
            on_hand
                .iter_mut()
                .zip(used)
                .for_each(|(on_hand, used)| *on_hand -= used);
            let order: Vec<_> = on_hand
                .iter()
                .map(|&left| (left < -1e-9).then_some(-left))
                .collect();
            let shares = context.cutter.shares();
            let Some(cutting) = cut_order(
                context,
                &order,
                context.has_fixed_patterns(),
                &known,
                shares,
                self.clock,
            )?
            else {
                return Ok(None);
            };
            known = cutting.basis.iter().map(|cut| cut.0.clone()).collect();
            *cuts = cutting.basis;
            if !context.settings.relax {
                let packer = Packer {
                    cutter: &context.cutter,
                    weights: &cutting.weights,
                    effort: Effort::thorough(PACKING_WORK / instance.periods() as u64),
                    spent: &Cell::new(0),
                    clock: self.clock,
                };
                let mut left = on_hand.clone();
                for (pattern, count) in cuts.iter_mut() {
                    *count = (*count + 1e-9).floor();
                    add_pieces(&mut left, pattern, *count);
                }
                let rest: Vec<f64> = left.iter().map(|left| (-left).max(0.0)).collect();
                let Some(rest) = packer.pack(&rest) else {
                    return Ok(None);
                };
                cuts.extend(rest);
            }
            cuts.retain(|cut| cut.1 > 0.0);
            for (pattern, count) in cuts.iter() {
                add_pieces(&mut on_hand, pattern, *count);
            }
            self.report();
        }
        Ok(Some(schedule))
    }
}
