//! A starting basis close to the optimum, from LPs of one period each.
//!
//! The duals of a piece barely differ between periods once the saw's price is taken out. So one
//! cutting problem for the whole demand weighs the pieces, a relaxation with those weights sizes
//! the lots, and each period cuts its own order. The periods' basic patterns then take the place of
//! the relaxation's basic loose cuts.

use super::horizon::{Horizon, LooseOrder};
use super::order::{Cutting, Order};
use crate::cutting::Pattern;
use crate::glpk::BasisStatus;
use crate::lu::RowLayout;
use crate::planner::context::{Clock, Context};
use crate::planner::schedule::Schedule;
use crate::planner::weights::Weights;
use crate::planner::{Result, lots};

/// A piece that a period does not need is ordered in this fraction of the mean amount, so that its
/// dual is a sensible one.
const TRACE: f64 = 1e-6;
/// Orders that are cut in parallel between two reports of progress.
const BATCH: usize = 16;
/// Up to this many rows, a fixed pool gains nothing from a warm start.
const SMALL_POOL_ROWS: usize = 200;

/// Whether to use a [`Start`] rather than [`Horizon::triangular`].
pub fn suits_warm_start(context: &Context) -> bool {
    let has_own = |piece| context.pattern_of_only(piece).is_some();
    !context.has_fixed_patterns()
        || RowLayout::of(context.instance).rows() > SMALL_POOL_ROWS
            && context.sources.len() == 1
            && (0..context.sizes.len()).all(has_own)
}

/// Cuts the whole demand as one order. Returns its weights and patterns, or `None` if the clock
/// runs out.
pub fn weigh(context: &Context, clock: Clock) -> Result<Option<(Weights, Vec<Pattern>)>> {
    let instance = context.instance;
    let total = lots::total_order(instance).into_iter().map(Some);
    let order = Order {
        amounts: &with_traces(&total.collect::<Vec<_>>()),
        surplus: context.has_fixed_patterns(),
        sources: &context.sources,
        supply: &lots::arrived(instance)[instance.periods() - 1],
        weights: &Weights::of_sizes(context),
        rounds: usize::MAX,
    };
    let result = |overall: Cutting| {
        let patterns = overall.patterns().cloned().collect();
        (overall.weights(context, clock), patterns)
    };
    Ok(order.cut(context, [], None, clock)?.map(result))
}

/// The orders of a solved [`Horizon::loose`], and their cuts so far.
pub struct Start<'a, 'b> {
    loose: &'b Horizon<'a>,
    weights: &'b Weights,
    known: &'b [Pattern],
    orders: Vec<(LooseOrder, Option<Cutting>)>,
}

impl<'a, 'b> Start<'a, 'b> {
    pub fn new(loose: &'b Horizon<'a>, weights: &'b Weights, known: &'b [Pattern]) -> Result<Self> {
        let orders = loose.loose_orders()?.into_iter();
        Ok(Self {
            loose,
            weights,
            known,
            orders: orders.map(|order| (order, None)).collect(),
        })
    }

    /// Whether no order would gain from more pricing.
    pub fn is_final(&self) -> bool {
        self.orders.iter().all(|order| is_final(&order.1))
    }

    /// Gives each order up to `rounds` more of pricing. Returns false if the clock runs out.
    pub fn cut(&mut self, rounds: usize, clock: Clock, report: &dyn Fn()) -> Result<bool> {
        let (context, weights, known) = (self.loose.master.context, self.weights, self.known);
        let cut = |(order, earlier): &(LooseOrder, Option<Cutting>)| {
            if is_final(earlier) {
                return Ok(None);
            }
            let order = Order {
                amounts: &with_traces(&order.amounts),
                surplus: false,
                sources: &context.sources[order.source..=order.source],
                supply: &[],
                weights,
                rounds,
            };
            let others = earlier.as_ref().map_or(known, |earlier| &earlier.others);
            order.cut(context, others, earlier.as_ref(), clock)
        };
        let mut finished = true;
        for orders in self.orders.chunks_mut(BATCH) {
            let cuttings = context.tally.in_parallel(orders, cut);
            for (order, cutting) in orders.iter_mut().zip(cuttings) {
                match cutting? {
                    None => finished &= is_final(&order.1),
                    cutting => order.1 = cutting,
                }
            }
            report();
            if !finished {
                break;
            }
        }
        Ok(finished)
    }

    fn cuts(&self) -> impl Iterator<Item = (usize, &(Pattern, f64))> {
        self.orders.iter().flat_map(|(order, cutting)| {
            let cuts = cutting.iter().flat_map(|cutting| &cutting.basis);
            cuts.map(|cut| (order.period, cut))
        })
    }

    /// The loose LP's lots with the cuts so far, and the pieces that each period is to cut.
    pub fn solution(&self) -> Result<(Schedule, lots::Table)> {
        let (mut schedule, pieces) = self.loose.solution()?;
        for (period, cut) in self.cuts() {
            schedule.cuts[period].push(cut.clone());
        }
        Ok((schedule, pieces))
    }

    /// The LP of all periods, once every order is cut.
    pub fn horizon(&self) -> Result<Horizon<'a>> {
        let mut horizon = Horizon::following(self.loose)?;
        for (period, (pattern, _)) in self.cuts() {
            horizon.master.add(period, pattern, BasisStatus::Basic)?;
        }
        horizon.add_starting_patterns()?;
        Ok(horizon)
    }
}

fn is_final(cutting: &Option<Cutting>) -> bool {
    cutting.as_ref().is_some_and(|cutting| cutting.is_final)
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
