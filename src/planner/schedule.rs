//! The decisions of a plan. Stock on hand, times and costs follow from them.

use std::collections::{HashMap, HashSet};

use super::context::{Context, LACK_WEIGHT, area};
use super::lots::{self, Table};
use super::{Costs, Cut, Period, Plan, Resource, Shortfall};
use crate::cutting::Pattern;
use crate::model::Instance;

/// A period may pass its capacity by this fraction, the rounding error of decimal times.
pub(super) const TIME_TOLERANCE: f64 = 1e-12;

/// Patterns, and how often each is cut. A pattern may come twice.
pub(super) type Cuts = Vec<(Pattern, f64)>;

#[derive(Clone)]
pub(super) struct Schedule {
    pub production: Table,
    /// By period.
    pub cuts: Vec<Cuts>,
    /// What an LP pays of the set-ups. Otherwise each is paid in full.
    pub fractions: Option<Setups>,
}

/// Numbers of set-ups by period.
#[derive(Clone)]
pub(super) struct Setups {
    pub products: Table,
    pub patterns: Vec<f64>,
}

/// Adds `factor` times a pattern's pieces to `pieces`.
pub(super) fn add_pieces(pieces: &mut [f64], pattern: &Pattern, factor: f64) {
    for &(piece, count) in pattern.pieces() {
        pieces[piece] += factor * f64::from(count);
    }
}

/// `cuts` with each pattern once, and none that is not cut.
pub(super) fn merged(cuts: &Cuts) -> Cuts {
    let (mut places, mut merged) = (HashMap::new(), Cuts::new());
    for (pattern, count) in cuts.iter().filter(|cut| cut.1 > 0.0) {
        let place = *places.entry(pattern).or_insert(merged.len());
        match merged.get_mut(place) {
            Some(cut) => cut.1 += count,
            None => merged.push((pattern.clone(), *count)),
        }
    }
    merged
}

impl Schedule {
    pub fn idle(instance: &Instance) -> Self {
        Self {
            production: vec![vec![0.0; instance.products().len()]; instance.periods()],
            cuts: vec![Vec::new(); instance.periods()],
            fractions: None,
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

    pub fn products_held(&self, instance: &Instance) -> Table {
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

    /// The set-ups of a period: by product, and of patterns.
    fn setups(&self, t: usize) -> (Vec<f64>, f64) {
        if let Some(fractions) = &self.fractions {
            return (fractions.products[t].clone(), fractions.patterns[t]);
        }
        let made = self.production[t].iter().map(|&lot| f64::from(lot > 0.0));
        let cuts = self.cuts[t].iter().filter(|cut| cut.1 > 0.0);
        let patterns: HashSet<&Pattern> = cuts.map(|cut| &cut.0).collect();
        (made.collect(), patterns.len() as f64)
    }

    /// The saw time that a period takes.
    fn load(&self, instance: &Instance, t: usize) -> f64 {
        let Some(saw) = instance.saw() else {
            return 0.0;
        };
        let (products, patterns) = self.setups(t);
        let setups = priced(&products, instance.products().iter().map(|p| p.setup_time));
        let time = |(pattern, count): &(Pattern, f64)| count * saw.time(pattern.size());
        (self.cuts[t].iter().map(time)).fold(setups + patterns * saw.setup_time, |a, b| a + b)
    }

    pub fn time_left(&self, instance: &Instance, t: usize) -> f64 {
        (instance.saw()).map_or(f64::INFINITY, |saw| {
            saw.capacity[t] - self.load(instance, t)
        })
    }

    pub fn overtime(&self, instance: &Instance, t: usize) -> Option<f64> {
        let capacity = instance.saw()?.capacity[t];
        let over = self.load(instance, t) - capacity;
        (over > TIME_TOLERANCE * capacity).then_some(over)
    }

    /// By period and stock, how many are left at the period's end; below 0 if the supply is short.
    pub fn stock_left(&self, instance: &Instance) -> Table {
        let mut left = lots::arrived(instance);
        let mut used = vec![0.0; instance.stocks().len()];
        for (left, cuts) in left.iter_mut().zip(&self.cuts) {
            (cuts.iter()).for_each(|(pattern, count)| used[pattern.stock()] += count);
            (left.iter_mut().zip(&used)).for_each(|(left, used)| *left -= used);
        }
        left
    }

    /// The overtime and the stock that it takes beyond what there is.
    pub fn shortfalls(&self, instance: &Instance) -> Vec<Shortfall> {
        let (mut all, mut added) = (Vec::new(), vec![0.0; instance.stocks().len()]);
        for (period, left) in self.stock_left(instance).into_iter().enumerate() {
            let shortfall = |resource, amount| Shortfall {
                period,
                resource,
                amount,
            };
            let overtime = self.overtime(instance, period);
            all.extend(overtime.map(|amount| shortfall(Resource::SawTime, amount)));
            for (stock, (left, added)) in left.into_iter().zip(&mut added).enumerate() {
                if -left - *added > 1e-7 {
                    all.push(shortfall(Resource::Stock(stock), -left - *added));
                    *added = -left;
                }
            }
        }
        all
    }

    /// The shortfalls as one number, in typical bars or plates of saw time.
    pub fn excess(&self, context: &Context) -> f64 {
        let weigh = |shortfall: Shortfall| match shortfall.resource {
            Resource::SawTime => shortfall.amount / context.typical_time.unwrap_or(1.0),
            _ => shortfall.amount * LACK_WEIGHT,
        };
        let shortfalls = self.shortfalls(context.instance).into_iter();
        shortfalls.map(weigh).fold(0.0, |a, b| a + b)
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
                let (product_setups, pattern_setups) = self.setups(t);
                let stock = |cut: &(Pattern, f64)| cut.1 * instance.stocks()[cut.0.stock()].cost;
                let costs = Costs {
                    production: priced(&production, products.iter().map(|p| p.production_cost[t])),
                    product_holding: priced(
                        &products_held,
                        products.iter().map(|p| p.holding_cost[t]),
                    ),
                    piece_holding: priced(&pieces_held, pieces.iter().map(|p| p.holding_cost[t])),
                    stock: self.cuts[t].iter().map(stock).fold(0.0, |a, b| a + b),
                    setup: priced(&product_setups, products.iter().map(|p| p.setup_cost[t]))
                        + pattern_setups * instance.pattern_setup_cost(),
                };
                Period {
                    production,
                    products_held,
                    pieces_held,
                    cuts: Vec::new(),
                    product_setups,
                    pattern_setups,
                    saw_time: self.load(instance, t),
                    overtime: 0.0,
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
            let cuts = merged(cuts).into_iter();
            period.cuts = cuts.map(|(p, count)| cut(context, &p, count)).collect();
            period.cuts.sort_by(|a, b| {
                let by_pattern = || (a.stock, &a.pieces).cmp(&(b.stock, &b.pieces));
                b.count.total_cmp(&a.count).then_with(by_pattern)
            });
            period.waste = waste(context.instance, &period.cuts);
        }
        Plan {
            whole,
            costs: total_costs(&periods),
            waste: waste(context.instance, periods.iter().flat_map(|p| &p.cuts)),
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
    let (stock, pieces) = (
        &context.instance.stocks()[pattern.stock()],
        context.instance.pieces(),
    );
    let covered = |&(piece, count): &(usize, u32)| {
        area(pieces[piece].length, pieces[piece].width) * f64::from(count)
    };
    let covered: f64 = pattern.pieces().iter().map(covered).sum();
    Cut {
        count,
        stock: pattern.stock(),
        pieces: pattern.pieces().to_vec(),
        layout: context.cutter.layout(pattern),
        waste: (1.0 - covered / area(stock.length, stock.width)).max(0.0),
    }
}

/// The mean waste by size. Bars and plates have no common measure, so the two kinds count by their
/// numbers.
fn waste<'a>(instance: &Instance, cuts: impl IntoIterator<Item = &'a Cut>) -> f64 {
    let mut kinds = [(0.0, 0.0, 0.0); 2];
    for cut in cuts {
        let stock = &instance.stocks()[cut.stock];
        let size = cut.count * area(stock.length, stock.width);
        let (count, used, wasted) = &mut kinds[usize::from(stock.width.is_some())];
        (*count, *used, *wasted) = (*count + cut.count, *used + size, *wasted + size * cut.waste);
    }
    let all = kinds[0].0 + kinds[1].0;
    let part = |(count, used, wasted): (f64, f64, f64)| count / all * wasted / used;
    (kinds.into_iter().filter(|kind| kind.0 > 0.0).map(part)).fold(0.0, |a, b| a + b)
}
