//! What a solved [`Horizon`] says, in the instance's units.

use std::collections::BTreeMap;

use super::{Base, Horizon, LooseOrder, Role};
use crate::glpk::BasisStatus;
use crate::model::Variable;
use crate::planner::lots::{self, Table};
use crate::planner::lp::master::Round;
use crate::planner::lp::setups::Point;
use crate::planner::schedule::{Schedule, Setups};
use crate::planner::{Resource, Result, Shortfall};

/// A shortfall below this, in scaled units, is rounding error.
const SHORTFALL_TOLERANCE: f64 = 1e-8;

impl Horizon<'_> {
    /// The objective, in the instance's money.
    pub fn cost(&self) -> Result<f64> {
        Ok(self.master.problem.objective()? * self.money * self.quantity)
    }

    /// By period, what a unit of saw time is worth in the instance's money.
    pub fn time_prices(&self) -> Result<Vec<f64>> {
        let (duals, layout) = (self.master.problem.duals()?, self.master.layout);
        let price = |period| (-duals[layout.saw_row(period)]).max(0.0) * self.money / self.time;
        Ok((0..layout.periods).map(price).collect())
    }

    /// A lower bound on the cost among all patterns, from a round priced at a solution of `cost`.
    /// Each bar or plate saves at most its excess, and the saw, the cost and the supply all limit
    /// their number.
    pub fn bound(&self, cost: f64, round: &Round) -> f64 {
        let instance = self.master.context.instance;
        let mut by_period = vec![0.0f64; instance.periods()];
        let mut by_stock = vec![0.0f64; instance.stocks().len()];
        for verdict in &round.verdicts {
            let excess = verdict.excess * self.money;
            by_period[verdict.period] = by_period[verdict.period].max(excess);
            by_stock[verdict.stock] = by_stock[verdict.stock].max(excess);
        }
        let (mut by_supply, mut by_cost) = (0.0, 0.0f64);
        for (stock, excess) in instance.stocks().iter().zip(by_stock) {
            match &stock.supply {
                Some(supply) => {
                    let count = (cost / stock.cost).min(supply.iter().sum::<u64>() as f64);
                    by_supply += excess * count;
                }
                None if stock.cost > 0.0 => by_cost = by_cost.max(excess * cost / stock.cost),
                None => by_cost = f64::INFINITY,
            }
        }
        let by_saw = (instance.saw().filter(|saw| saw.time(1) > 0.0))
            .map_or(f64::INFINITY, |saw| {
                lots::dot(&by_period, &saw.capacity) / saw.time(1)
            });
        (cost - (by_supply + by_cost).min(by_saw)).max(0.0)
    }

    /// The values of the columns before the patterns, in the instance's quantities.
    fn base_values(&self) -> Result<impl Iterator<Item = (&Base, f64)>> {
        let values = self.base.iter().zip(self.master.problem.values()?);
        Ok(values.map(|(base, value)| (base, value * base.shrink * self.quantity)))
    }

    pub fn point(&self) -> Result<Point> {
        let layout = self.master.layout;
        let table = |width: usize| vec![vec![0.0; width]; layout.periods];
        let mut point = Point {
            production: table(layout.products),
            products_held: table(layout.products),
            pieces_held: table(layout.pieces),
            product_setups: table(layout.products),
            pattern_setups: vec![0.0; layout.periods],
        };
        for (base, value) in self.base_values()?.filter(|(_, value)| *value > 1e-10) {
            let Role::Model(variable) = base.role else {
                continue;
            };
            let t = base.period;
            match variable {
                Variable::Production(index) => point.production[t][index] = value,
                Variable::ProductsHeld(index) => point.products_held[t][index] = value,
                Variable::PiecesHeld(index) => point.pieces_held[t][index] = value,
                Variable::ProductSetup(index) => point.product_setups[t][index] = value,
                Variable::PatternSetups => point.pattern_setups[t] = value,
                _ => {}
            }
        }
        Ok(point)
    }

    /// The overtime and the stock that the solution takes beyond what there is, by rising period.
    pub fn shortfalls(&self) -> Result<Vec<Shortfall>> {
        let shortfall = |(base, value): (&Base, f64)| {
            let (resource, lack, unit) = match base.role {
                Role::Model(Variable::SawSlack) => (Resource::SawTime, -value, self.time),
                Role::Lack(stock) => (Resource::Stock(stock), value, 1.0),
                _ => return None,
            };
            (lack > SHORTFALL_TOLERANCE * self.quantity).then_some(Shortfall {
                period: base.period,
                resource,
                amount: lack * unit,
            })
        };
        let mut all: Vec<_> = self.base_values()?.filter_map(shortfall).collect();
        all.sort_by_key(|shortfall| shortfall.period);
        Ok(all)
    }

    pub fn loose_orders(&self) -> Result<Vec<LooseOrder>> {
        let mut orders = BTreeMap::new();
        let statuses = self.master.problem.column_statuses()?;
        for ((base, value), status) in self.base_values()?.zip(statuses) {
            if let (Role::Loose { source, piece }, BasisStatus::Basic) = (base.role, status) {
                let order = orders.entry((base.period, source));
                let order = order.or_insert_with(|| LooseOrder {
                    period: base.period,
                    source,
                    amounts: vec![None; self.master.layout.pieces],
                });
                order.amounts[piece] = Some(value.max(0.0));
            }
        }
        Ok(orders.into_values().collect())
    }

    /// The count of each pattern column, in the instance's quantities.
    pub fn counts(&self) -> Result<Vec<f64>> {
        let values = self.master.with(self.master.problem.values()?);
        Ok(values.map(|(_, count)| count * self.quantity).collect())
    }

    /// The LP's solution, and the pieces that it cuts in each period, loose ones included.
    pub fn solution(&self) -> Result<(Schedule, Table)> {
        let instance = self.master.context.instance;
        let mut schedule = Schedule::idle(instance);
        let values = self.master.with(self.master.problem.values()?);
        for ((period, pattern), count) in values.filter(|(_, count)| *count > 1e-10) {
            schedule.cuts[period].push((pattern.clone(), count * self.quantity));
        }
        let mut pieces = schedule.pieces_cut(instance);
        for (base, value) in self.base_values()?.filter(|(_, value)| *value > 1e-10) {
            if let Role::Loose { piece, .. } = base.role {
                pieces[base.period][piece] += value;
            }
        }
        let point = self.point()?;
        schedule.production = point.production;
        schedule.fractions = instance.has_setups().then_some(Setups {
            products: point.product_setups,
            patterns: point.pattern_setups,
        });
        Ok((schedule, pieces))
    }
}
