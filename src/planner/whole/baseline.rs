//! The cheapest lots, and then each period cut on its own.

use std::cell::Cell;

use super::pack::{Effort, Packer};
use crate::planner::lp::Order;
use crate::planner::run::Run;
use crate::planner::schedule::{Schedule, add_pieces};
use crate::planner::weights::Weights;
use crate::planner::{Result, lots};

/// Search nodes for packing all periods.
const PACKING_WORK: u64 = 50_000_000;

/// The schedule, which may overrun the saw or the supply, or `None` if the clock runs out. It has
/// fractions of stock in a relaxed run.
pub fn cut_each_period(run: &Run) -> Result<Option<Schedule>> {
    let (context, instance, clock) = (run.context, run.context.instance, run.clock);
    let mut schedule = Schedule::idle(instance);
    schedule.production.clone_from(&context.cheapest.0);
    let (mut on_hand, sizes) = (lots::initial_pieces(instance), Weights::of_sizes(context));
    let (mut known, mut used) = (Vec::new(), vec![0.0; instance.stocks().len()]);
    let periods = schedule.production.iter().zip(lots::arrived(instance));
    for ((lots, arrived), cuts) in periods.zip(&mut schedule.cuts) {
        let taken = lots::pieces_for(instance, lots);
        (on_hand.iter_mut().zip(taken)).for_each(|(on_hand, taken)| *on_hand -= taken);
        let amounts = on_hand.iter().map(|&left| (left < -1e-9).then_some(-left));
        let mut supply: Vec<f64> = arrived.iter().zip(&used).map(|(a, b)| a - b).collect();
        let order = Order {
            amounts: &amounts.collect::<Vec<_>>(),
            surplus: context.has_fixed_patterns(),
            sources: &context.sources,
            supply: &supply,
            weights: &sizes,
            rounds: usize::MAX,
        };
        let Some(cutting) = order.cut(context, &known, None, clock)? else {
            return Ok(None);
        };
        known = cutting.basis.iter().map(|cut| cut.0.clone()).collect();
        cuts.clone_from(&cutting.basis);
        if !context.settings.relax {
            let packer = Packer {
                context,
                weights: &cutting.weights(context, clock),
                effort: Effort::thorough(PACKING_WORK / instance.periods() as u64),
                spent: &Cell::new(0),
                clock,
            };
            let mut left = on_hand.clone();
            for (pattern, count) in cuts.iter_mut() {
                *count = (*count + 1e-9).floor();
                add_pieces(&mut left, pattern, *count);
                supply[pattern.stock()] -= *count;
            }
            let rest: Vec<f64> = left.iter().map(|left| (-left).max(0.0)).collect();
            let Some(rest) = packer.pack(&rest, &supply) else {
                return Ok(None);
            };
            cuts.extend(rest);
        }
        cuts.retain(|cut| cut.1 > 0.0);
        for (pattern, count) in cuts.iter() {
            add_pieces(&mut on_hand, pattern, *count);
            used[pattern.stock()] += count;
        }
        run.report();
    }
    Ok(Some(schedule))
}
