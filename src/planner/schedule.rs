//! The decisions of a plan. Stock on hand, times and costs follow from them.

use std::collections::HashMap;

use super::context::Context;
use super::lots::{self, Table};
use super::{Costs, Cut, Period, Plan, Resource, Shortfall};
use crate::cutting::Pattern;
use crate::model::{Instance, Saw};

/// Patterns, and how often each is cut.
pub(super) type Cuts = Vec<(Pattern, f64)>;

#[derive(Clone)]
pub(super) struct Schedule {
    pub production: Table,
    /// By period.
    pub cuts: Vec<Cuts>,
}

/// Adds `factor` times a pattern's pieces to `pieces`.
pub(super) fn add_pieces(pieces: &mut [f64], pattern: &Pattern, factor: f64) {
    for &(piece, count) in pattern.pieces() {
        pieces[piece] += factor * f64::from(count);
    }
}

/// The saw time that `cuts` take.
pub(super) fn load(saw: &Saw, cuts: &Cuts) -> f64 {
    let time = |(pattern, count): &(Pattern, f64)| count * saw.time(pattern.size());
    cuts.iter().map(time).fold(0.0, |sum, time| sum + time)
}

/// The time by which `cuts` overrun a period, beyond the rounding error of decimal times.
pub(super) fn overrun(saw: &Saw, period: usize, cuts: &Cuts) -> Option<f64> {
    let over = load(saw, cuts) - saw.capacity[period];
    (over > 1e-13 * saw.capacity[period]).then_some(over)
}

impl Schedule {
    pub fn idle(instance: &Instance) -> Self {
        Self {
            production: vec![vec![0.0; instance.products().len()]; instance.periods()],
            cuts: vec![Vec::new(); instance.periods()],
        }
    }

    /// The period and pattern of each cut.
    pub fn patterns(&self) -> impl Iterator<Item = (usize, &Pattern)> {
        let periods = self.cuts.iter().enumerate();
        periods.flat_map(|(period, cuts)| cuts.iter().map(move |cut| (period, &cut.0)))
    }

    pub fn pieces_cut(&self, instance: &Instance) -> Table {
        let period = |cuts: &Cuts| {
            let mut pieces = vec![0.0; instance.pieces().len()];
            for (pattern, count) in cuts {
                add_pieces(&mut pieces, pattern, *count);
            }
            pieces
        };
        self.cuts.iter().map(period).collect()
    }

    pub fn pieces_held(&self, instance: &Instance) -> Table {
        let mut held = lots::initial_pieces(instance);
        let period = |(cut, lots): (Vec<f64>, &Vec<f64>)| {
            let used = lots::pieces_for(instance, lots);
            for (held, (cut, used)) in held.iter_mut().zip(cut.iter().zip(used)) {
                *held += cut - used;
            }
            held.clone()
        };
        let cut = self.pieces_cut(instance).into_iter();
        cut.zip(&self.production).map(period).collect()
    }

    fn products_held(&self, instance: &Instance) -> Table {
        let products = instance.products();
        let mut held: Vec<f64> = products.iter().map(|p| p.initial_stock as f64).collect();
        let period = |(t, lots): (usize, &Vec<f64>)| {
            for (held, (lot, product)) in held.iter_mut().zip(lots.iter().zip(products)) {
                *held += lot - product.demand[t] as f64;
            }
            held.clone()
        };
        self.production.iter().enumerate().map(period).collect()
    }

    /// Whether no stock of products or pieces falls below zero.
    pub fn meets_demand(&self, instance: &Instance) -> bool {
        let held = [self.products_held(instance), self.pieces_held(instance)];
        held.iter().flatten().flatten().all(|&held| held >= 0.0)
    }

    pub fn overruns(&self, instance: &Instance) -> Vec<Shortfall> {
        let shortfall = |(period, cuts)| {
            let amount = overrun(instance.saw()?, period, cuts)?;
            Some(Shortfall {
                period,
                resource: Resource::SawTime,
                amount,
            })
        };
        self.cuts.iter().enumerate().filter_map(shortfall).collect()
    }

    /// The periods without their cuts.
    fn accounts(&self, instance: &Instance) -> impl Iterator<Item = Period> {
        let (products, pieces) = (instance.products(), instance.pieces());
        let held = self
            .products_held(instance)
            .into_iter()
            .zip(self.pieces_held(instance));
        held.enumerate()
            .map(move |(t, (mut products_held, mut pieces_held))| {
                // An LP leaves rounding errors here. Anything larger then fails the plan's check.
                for held in products_held.iter_mut().chain(&mut pieces_held) {
                    *held = if *held < 1e-9 { 0.0 } else { *held };
                }
                let production = self.production[t].clone();
                let costs = Costs {
                    production: priced(&production, products.iter().map(|p| p.production_cost[t])),
                    product_holding: priced(
                        &products_held,
                        products.iter().map(|p| p.holding_cost[t]),
                    ),
                    piece_holding: priced(&pieces_held, pieces.iter().map(|p| p.holding_cost[t])),
                    stock: stock_used(&self.cuts[t]) * instance.stock().cost,
                    setup: 0.0,
                };
                Period {
                    product_setups: production.iter().map(|&lot| lot.min(1.0)).collect(),
                    pattern_setups: self.cuts[t].len() as f64,
                    overtime: 0.0,
                    production,
                    products_held,
                    pieces_held,
                    cuts: Vec::new(),
                    saw_time: instance.saw().map_or(0.0, |saw| load(saw, &self.cuts[t])),
                    costs,
                    waste: 0.0,
                }
            })
    }

    pub fn cost(&self, instance: &Instance) -> f64 {
        total_costs(&self.accounts(instance).collect::<Vec<_>>()).total()
    }

    pub fn plan(&self, context: &Context, whole: bool) -> Plan {
        let mut periods: Vec<Period> = self.accounts(context.instance).collect();
        for (period, cuts) in periods.iter_mut().zip(&self.cuts) {
            let mut counts: HashMap<&Pattern, f64> = HashMap::new();
            for (pattern, count) in cuts.iter().filter(|cut| cut.1 > 0.0) {
                *counts.entry(pattern).or_default() += count;
            }
            period.cuts = counts
                .into_iter()
                .map(|(p, count)| cut(context, p, count))
                .collect();
            (period.cuts).sort_by(|a, b| b.count.total_cmp(&a.count).then(a.pieces.cmp(&b.pieces)));
            period.waste = waste(&period.cuts);
        }
        Plan {
            whole,
            costs: total_costs(&periods),
            waste: waste(periods.iter().flat_map(|period| &period.cuts)),
            periods,
        }
    }
}

pub(super) fn stock_used(cuts: &Cuts) -> f64 {
    cuts.iter().fold(0.0, |sum, cut| sum + cut.1)
}

fn priced(amounts: &[f64], prices: impl Iterator<Item = f64>) -> f64 {
    amounts.iter().zip(prices).map(|(a, price)| a * price).sum()
}

fn total_costs(periods: &[Period]) -> Costs {
    let total = |kind: fn(&Costs) -> f64| periods.iter().map(|period| kind(&period.costs)).sum();
    Costs {
        production: total(|costs| costs.production),
        product_holding: total(|costs| costs.product_holding),
        piece_holding: total(|costs| costs.piece_holding),
        stock: total(|costs| costs.stock),
        setup: total(|costs| costs.setup),
    }
}

fn cut(context: &Context, pattern: &Pattern, count: f64) -> Cut {
    let area =
        |length: u64, width: Option<u64>| u128::from(length) * u128::from(width.unwrap_or(1));
    let (stock, pieces) = (context.instance.stock(), context.instance.pieces());
    let covered = |&(piece, count): &(usize, u32)| {
        area(pieces[piece].length, pieces[piece].width) * u128::from(count)
    };
    let covered: u128 = pattern.pieces().iter().map(covered).sum();
    Cut {
        count,
        stock: 0,
        pieces: pattern.pieces().to_vec(),
        layout: context.cutter.layout(pattern),
        waste: 1.0 - covered as f64 / area(stock.length, stock.width) as f64,
    }
}

fn waste<'a>(cuts: impl IntoIterator<Item = &'a Cut>) -> f64 {
    let add = |(wasted, used), cut: &Cut| (wasted + cut.count * cut.waste, used + cut.count);
    let (wasted, used) = cuts.into_iter().fold((0.0, 0.0), add);
    if used > 0.0 { wasted / used } else { 0.0 }
}
