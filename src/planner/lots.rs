//! Lot sizing without the saw, and the pieces that lots take.

use super::{Error, Resource, Result, Shortfall};
use crate::model::{Instance, Product};

/// Counts up to this are exact as `f64`, with room to spare.
const COUNT_LIMIT: f64 = 1e15;

/// Quantities by period, then by product or piece.
pub(super) type Table = Vec<Vec<f64>>;

/// The demand that the initial stock of products leaves to be made.
pub(super) fn net_demand(instance: &Instance) -> Table {
    let products = instance.products();
    let mut on_hand: Vec<u64> = products.iter().map(|p| p.initial_stock).collect();
    let period = |t: usize| {
        let net = |(product, on_hand): (&Product, &mut u64)| {
            let served = product.demand[t].min(*on_hand);
            *on_hand -= served;
            (product.demand[t] - served) as f64
        };
        products.iter().zip(&mut on_hand).map(net).collect()
    };
    (0..instance.periods()).map(period).collect()
}

/// For each period, the cheapest one in which to make what is due in it, and the cost of making
/// and holding one.
pub(super) fn cheapest_sources(product: &Product) -> Vec<(usize, f64)> {
    let mut held = (0, f64::INFINITY);
    let source = |(t, &cost): (usize, &f64)| {
        let source = if cost <= held.1 { (t, cost) } else { held };
        held = (source.0, source.1 + product.holding_cost[t]);
        source
    };
    let costs = product.production_cost.iter();
    costs.enumerate().map(source).collect()
}

/// For each period, the one that makes what is due in it, by Wagner and Whitin's recursion: some
/// cheapest plan makes a product only when none is left.
fn sources_with_setups(product: &Product, due: &[f64]) -> Vec<usize> {
    // The least cost of the first so many periods, and the period of their last lot.
    let mut best = vec![(f64::INFINITY, 0); due.len() + 1];
    best[0].0 = 0.0;
    for first in 0..due.len() {
        let (mut cost, mut each) = (best[first].0, product.production_cost[first]);
        let mut setup = product.setup_cost[first];
        for (t, &due) in due.iter().enumerate().skip(first) {
            if due > 0.0 {
                cost += due * each + std::mem::take(&mut setup);
            }
            if cost <= best[t + 1].0 {
                best[t + 1] = (cost, first);
            }
            each += product.holding_cost[t];
        }
    }
    let mut sources = vec![0; due.len()];
    let mut end = due.len();
    while end > 0 {
        let first = best[end].1;
        sources[first..end].fill(first);
        end = first;
    }
    sources
}

/// The production with the least cost of setting up, making and holding products, and that cost.
pub(super) fn cheapest_lots(instance: &Instance) -> (Table, f64) {
    let demand = net_demand(instance);
    let mut lots = vec![vec![0.0; instance.products().len()]; instance.periods()];
    let mut total = 0.0;
    for (index, product) in instance.products().iter().enumerate() {
        let due: Vec<f64> = demand.iter().map(|period| period[index]).collect();
        let sources = match product.setup_cost.iter().any(|&cost| cost > 0.0) {
            true => sources_with_setups(product, &due),
            false => cheapest_sources(product).iter().map(|s| s.0).collect(),
        };
        for (source, due) in sources.into_iter().zip(due) {
            lots[source][index] += due;
        }
        let mut held = product.initial_stock as f64;
        for (t, lot) in lots.iter().map(|lots| lots[index]).enumerate() {
            held += lot - product.demand[t] as f64;
            total += lot * product.production_cost[t] + held * product.holding_cost[t];
            total += lot.min(1.0) * product.setup_cost[t];
        }
    }
    (lots, total)
}

/// What holding one from each period to the end costs, given each period's cost.
pub(super) fn to_the_end(holding: &[f64]) -> Vec<f64> {
    let mut sums = holding.to_vec();
    for t in (1..sums.len()).rev() {
        sums[t - 1] += sums[t];
    }
    sums
}

/// By product and period, what making one adds to a plan's cost if it is never sold: it is held to
/// the end, and its pieces no longer are.
pub(super) fn surplus_costs(instance: &Instance) -> Table {
    let pieces = instance.pieces().iter();
    let kept: Table = pieces.map(|p| to_the_end(&p.holding_cost)).collect();
    let costs = |product: &Product| {
        let mut costs = to_the_end(&product.holding_cost);
        for (t, cost) in costs.iter_mut().enumerate() {
            let saved = |&(piece, count): &(usize, u32)| kept[piece][t] * f64::from(count);
            *cost += product.production_cost[t] - product.pieces.iter().map(saved).sum::<f64>();
        }
        costs
    };
    instance.products().iter().map(costs).collect()
}

/// The running totals of a table's columns, from `start`.
pub(super) fn running(table: &Table, mut start: Vec<f64>) -> Table {
    let add = |row: &Vec<f64>| {
        (start.iter_mut().zip(row)).for_each(|(sum, more)| *sum += more);
        start.clone()
    };
    table.iter().map(add).collect()
}

/// By period and stock, how many have arrived by then. Unlimited stock has infinitely many.
pub(super) fn arrived(instance: &Instance) -> Table {
    let arriving = |t: usize| {
        let supplies = instance.stocks().iter().map(|stock| stock.supply.as_ref());
        (supplies.map(|supply| supply.map_or(f64::INFINITY, |supply| supply[t] as f64))).collect()
    };
    let arriving: Table = (0..instance.periods()).map(arriving).collect();
    running(&arriving, vec![0.0; instance.stocks().len()])
}

/// The pieces that making `lots` of each product takes.
pub(super) fn pieces_for(instance: &Instance, lots: &[f64]) -> Vec<f64> {
    let mut pieces = vec![0.0; instance.pieces().len()];
    for (product, lot) in instance.products().iter().zip(lots) {
        for &(piece, count) in &product.pieces {
            pieces[piece] += lot * f64::from(count);
        }
    }
    pieces
}

pub(super) fn initial_pieces(instance: &Instance) -> Vec<f64> {
    let pieces = instance.pieces().iter();
    pieces.map(|piece| piece.initial_stock as f64).collect()
}

/// The pieces to cut in each period for `production`, once the initial stock is used up.
pub(super) fn pieces_to_cut(instance: &Instance, production: &Table) -> Table {
    let mut on_hand = initial_pieces(instance);
    let period = |lots: &Vec<f64>| {
        let mut pieces = pieces_for(instance, lots);
        for (pieces, on_hand) in pieces.iter_mut().zip(&mut on_hand) {
            let served = pieces.min(*on_hand);
            *on_hand -= served;
            *pieces -= served;
        }
        pieces
    };
    production.iter().map(period).collect()
}

/// The sums of a table's columns.
pub(super) fn totals(table: &Table) -> Vec<f64> {
    let total = |index: usize| table.iter().map(|row| row[index]).sum();
    (0..table[0].len()).map(total).collect()
}

/// The fewest of each piece that any plan cuts.
pub(super) fn total_order(instance: &Instance) -> Vec<f64> {
    totals(&pieces_to_cut(instance, &net_demand(instance)))
}

/// The most of each piece that a cheapest plan has to cut from patterns of its own choice. Making
/// more than the demand can pay only to use up initial stock of pieces.
pub(super) fn most_worth_cutting(instance: &Instance) -> Vec<u64> {
    let initial = initial_pieces(instance);
    let extra = |product: &Product| product.pieces.iter().map(|p| initial[p.0]).sum();
    let extra: Vec<f64> = instance.products().iter().map(extra).collect();
    let amounts = total_order(instance)
        .into_iter()
        .zip(pieces_for(instance, &extra));
    amounts
        .map(|(order, extra)| (order + extra) as u64)
        .collect()
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Refuses an instance whose whole-number plans cannot be counted exactly.
pub(super) fn check_countable(instance: &Instance) -> Result<()> {
    let pieces: f64 = total_order(instance).iter().sum();
    (pieces <= COUNT_LIMIT)
        .then_some(())
        .ok_or(Error::TooManyPieces)
}

/// What the demand needs of the pieces that cannot be cut.
pub(super) fn missing_pieces(
    instance: &Instance,
    cuttable: impl Fn(usize) -> bool,
) -> Vec<Shortfall> {
    let mut shortfalls = Vec::new();
    for (period, order) in pieces_to_cut(instance, &net_demand(instance))
        .iter()
        .enumerate()
    {
        for (piece, &amount) in order.iter().enumerate() {
            if amount > 0.0 && !cuttable(piece) {
                let resource = Resource::Piece(piece);
                shortfalls.push(Shortfall {
                    period,
                    resource,
                    amount,
                });
            }
        }
    }
    shortfalls
}
