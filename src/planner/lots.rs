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

/// The production with the least cost of making and holding products, and that cost.
pub(super) fn cheapest_lots(instance: &Instance) -> (Table, f64) {
    let demand = net_demand(instance);
    let mut lots = vec![vec![0.0; instance.products().len()]; instance.periods()];
    let mut total = 0.0;
    for (index, product) in instance.products().iter().enumerate() {
        let mut initial = product.initial_stock;
        for (t, (source, cost)) in cheapest_sources(product).into_iter().enumerate() {
            lots[source][index] += demand[t][index];
            initial = initial.saturating_sub(product.demand[t]);
            total += demand[t][index] * cost + initial as f64 * product.holding_cost[t];
        }
    }
    (lots, total)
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
