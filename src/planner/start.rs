//! A starting basis close to the optimum, from LPs of one period each.
//!
//! The duals of a piece barely differ between periods once the saw's price is taken out. So one
//! cutting problem for the whole demand weighs the pieces, a relaxation with those weights sizes
//! the lots, and each period cuts its own order. The periods' basic patterns then take the place of
//! the relaxation's basic loose cuts.

use super::context::Clock;
use super::driver::Run;
use super::horizon::{Goal, Horizon};
use super::order::cut_order;
use super::{Result, lots};
use crate::cutting::Pattern;
use crate::glpk::{BasisStatus, Status};

/// A piece that a period does not need is ordered in this fraction of the mean amount, so that its
/// dual is a sensible one.
const TRACE: f64 = 1e-6;
/// Periods that are cut in parallel between two reports of progress.
const BATCH: usize = 16;

impl<'a> Run<'a> {
    /// Returns `None` if the clock runs out.
    pub(super) fn warm_start(&mut self, clock: Clock) -> Result<Option<Horizon<'a>>> {
        let context = self.context;
        let total = lots::total_order(context.instance);
        let order = with_traces(&total.iter().copied().map(Some).collect::<Vec<_>>());
        let surplus = context.has_fixed_patterns();
        let Some(overall) = cut_order(context, &order, surplus, [], &self.weights, clock)? else {
            return Ok(None);
        };
        self.weights.clone_from(&overall.weights);

        let mut loose = Horizon::loose(context, &self.weights)?;
        if loose.solve_loose(clock)? != Status::Optimal {
            return Ok(None);
        }
        if loose.goal() == Goal::Cost {
            self.raise_bound(loose.cost()?);
        }

        let mut horizon = Horizon::following(&loose)?;
        let orders = loose.basic_loose_cuts()?;
        drop(loose);
        let mut known: Vec<Pattern> = overall.basis.into_iter().map(|cut| cut.0).collect();
        known.extend(overall.others);
        for (batch, orders) in orders.chunks(BATCH).enumerate() {
            let cut = |order: &Vec<Option<f64>>| {
                let order = with_traces(order);
                cut_order(context, &order, false, &known, &self.weights, clock)
            };
            let cuttings = context.tally.in_parallel(orders, cut);
            for (period, cutting) in (batch * BATCH..).zip(cuttings) {
                let Some(cutting) = cutting? else {
                    return Ok(None);
                };
                for (pattern, _) in &cutting.basis {
                    horizon.master.add(period, pattern, BasisStatus::Basic)?;
                }
            }
            self.report();
        }
        horizon.add_starting_patterns()?;
        Ok(Some(horizon))
    }
}

/// `order` with a trace added to each entry. The traces differ, which keeps the LP from stalling.
fn with_traces(order: &[Option<f64>]) -> Vec<Option<f64>> {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let mean = order.iter().flatten().sum::<f64>() / order.len() as f64;
    let trace = TRACE * if mean > 0.0 { mean } else { 1.0 };
    let traced = |(piece, amount): (usize, &Option<f64>)| {
        amount.map(|amount| amount.max(trace * (1.0 + (piece as f64 * GOLDEN_RATIO).fract())))
    };
    order.iter().enumerate().map(traced).collect()
}
