//! A plan as people and programs read it.

mod csv;
mod diagram;
pub mod json;
mod label;
mod packed;
mod page;
mod steps;
#[cfg(test)]
mod tests;
mod tidy;
pub mod verdict;
mod words;
mod work_sheet;

use std::collections::HashMap;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Table;
use super::format::{counted, percent};
use crate::cutting::Layout;
use crate::model::{Instance, PieceCounts};
use crate::planner::{Costs, Cut, Outcome, Period, Plan};
pub use page::Sheets;
use words::{load, missing, money, quantity, shape, size, stock_heading};

/// A plan with its patterns numbered, from 1, in the order of their first use.
pub struct PlanReport<'a> {
    instance: &'a Instance,
    plan: &'a Plan,
    nearest: bool,
    has_setups: bool,
    /// The first cut of each pattern.
    patterns: Vec<&'a Cut>,
    /// The patterns' numbers, by their stock and their pieces.
    numbers: HashMap<(usize, &'a PieceCounts), usize>,
    /// One layout for each pattern, so that the saw needs one set-up for all its cuts.
    layouts: OnceLock<Vec<Layout>>,
}

impl<'a> PlanReport<'a> {
    /// The report of the plan in `outcome`, or else of the nearest one.
    pub fn new(instance: &'a Instance, outcome: &'a Outcome) -> Option<Self> {
        let plan = outcome.plan.as_ref().or(outcome.nearest.as_ref())?;
        let mut patterns = Vec::new();
        let mut numbers = HashMap::new();
        for cut in plan.periods.iter().flat_map(|period| &period.cuts) {
            numbers.entry((cut.stock, &cut.pieces)).or_insert_with(|| {
                patterns.push(cut);
                patterns.len()
            });
        }
        Some(Self {
            instance,
            plan,
            nearest: outcome.plan.is_none(),
            has_setups: instance.has_setups(),
            patterns,
            numbers,
            layouts: OnceLock::new(),
        })
    }

    /// Whether the plan overruns the saw.
    pub fn is_nearest(&self) -> bool {
        self.nearest
    }

    /// A few lines for the terminal: the stock cut, the costs and, unless they are many, the stocks
    /// and the periods.
    pub fn summary(&self) -> String {
        const MOST_ROWS: usize = 26;
        let costs = self.cost_kinds(&self.plan.costs);
        let costs: Vec<_> = costs
            .map(|(kind, cost)| format!("{} {}", kind.to_lowercase(), money(cost)))
            .collect();
        let stocks = self.instance.stocks();
        let counts = self.stock_counts(self.all_cuts());
        let of_shape = |wanted| {
            let counts = stocks
                .iter()
                .zip(&counts)
                .filter(|(stock, _)| shape(stock) == wanted);
            let total = counts.map(|(_, count)| *count).reduce(|a, b| a + b)?;
            Some(counted(quantity(total), wanted))
        };
        let cut: Vec<_> = ["plate", "bar"].into_iter().filter_map(of_shape).collect();
        let mut summary = format!(
            "Cuts {} in {}, with {} waste.\nCosts: {}.\n",
            cut.join(" and "),
            counted(quantity(self.patterns.len() as f64), "pattern"),
            percent(self.plan.waste, 1),
            costs.join(", ")
        );
        if !self.instance.has_plain_stock() && stocks.len() <= MOST_ROWS {
            summary += &format!("\n{}", self.stock_table());
        }
        if self.plan.periods.len() <= MOST_ROWS {
            summary += &format!("\n{}", self.overview());
        }
        summary
    }

    /// Each stock, and how much of it is cut.
    fn stock_table(&self) -> Table {
        let instance = self.instance;
        let mut table = Table::new()
            .text("Stock")
            .text("Material")
            .numbers(["Size", "Kerf", "Each", "Supply", "Cut", "Cost"]);
        for (stock, count) in instance
            .stocks()
            .iter()
            .zip(self.stock_counts(self.all_cuts()))
        {
            let supply = stock
                .supply
                .as_ref()
                .map(|arrivals| arrivals.iter().sum::<u64>());
            table.row([
                stock.name.clone(),
                instance.materials()[stock.material].clone(),
                size(instance, stock.length, stock.width),
                size(instance, stock.kerf, None),
                money(stock.cost),
                supply.map_or("any".into(), |supply| quantity(supply as f64)),
                quantity(count),
                money(count * stock.cost),
            ]);
        }
        table
    }

    /// What each period makes, cuts and holds.
    fn overview(&self) -> Table {
        let saw = self.instance.saw();
        let heads = ["Made", stock_heading(self.instance), "Waste"]
            .into_iter()
            .chain(saw.map(|_| "Saw load"))
            .chain(self.nearest.then_some("Overtime"));
        let overtime = |time: f64| {
            self.nearest.then(|| {
                if time > 0.0 {
                    missing(time)
                } else {
                    String::new()
                }
            })
        };
        let mut table = Table::new().text("Period").numbers(heads).numbers([
            "Products held",
            "Pieces held",
            "Cost",
        ]);
        let sum = |values: &[f64]| values.iter().sum::<f64>();
        let periods = &self.plan.periods;
        for (t, period) in periods.iter().enumerate() {
            let mut cells = vec![
                self.instance.period_name(t),
                quantity(sum(&period.production)),
                quantity(period.stock_used()),
                percent(period.waste, 1),
            ];
            cells.extend(saw.map(|saw| load(period.saw_time, saw.capacity[t])));
            cells.extend(overtime(period.overtime));
            cells.extend([
                quantity(sum(&period.products_held)),
                quantity(sum(&period.pieces_held)),
                money(period.costs.total()),
            ]);
            table.row(cells);
        }
        let made = periods.iter().map(|period| sum(&period.production)).sum();
        let saw_time = periods.iter().map(|period| period.saw_time).sum();
        let mut cells = vec![
            "Total".into(),
            quantity(made),
            quantity(self.stock_used()),
            percent(self.plan.waste, 1),
        ];
        cells.extend(saw.map(|saw| load(saw_time, sum(&saw.capacity))));
        cells.extend(overtime(verdict::overtime(self.plan)));
        cells.extend([String::new(), String::new(), money(self.plan.costs.total())]);
        table.total(cells);
        table
    }

    fn number(&self, cut: &Cut) -> usize {
        self.numbers[&(cut.stock, &cut.pieces)]
    }

    /// The layout shown for a cut.
    fn layout(&self, cut: &Cut) -> &Layout {
        let (stocks, pieces) = (self.instance.stocks(), self.instance.pieces());
        let tidied = |&cut: &&Cut| {
            let layout = tidy::layout(&stocks[cut.stock], pieces, &cut.layout);
            let tidied = Cut {
                layout,
                ..cut.clone()
            };
            let passes = tidied.is_drawn_right(self.instance);
            debug_assert!(passes, "{tidied:?}");
            if passes {
                tidied.layout
            } else {
                cut.layout.clone()
            }
        };
        let layouts = self
            .layouts
            .get_or_init(|| self.patterns.par_iter().map(tidied).collect());
        &layouts[self.number(cut) - 1]
    }

    fn all_cuts(&self) -> impl Iterator<Item = &'a Cut> {
        self.plan.periods.iter().flat_map(|period| &period.cuts)
    }

    /// How many of each stock `cuts` take.
    fn stock_counts<'b>(&self, cuts: impl IntoIterator<Item = &'b Cut>) -> Vec<f64> {
        let mut counts = vec![0.0; self.instance.stocks().len()];
        for cut in cuts {
            counts[cut.stock] += cut.count;
        }
        counts
    }

    fn stock_used(&self) -> f64 {
        self.plan.periods.iter().map(Period::stock_used).sum()
    }

    /// How many of each piece a period cuts, and how many it assembles.
    fn piece_flows(&self, period: &Period) -> [Vec<f64>; 2] {
        let tally = |lists: &mut dyn Iterator<Item = (&PieceCounts, f64)>| {
            let mut totals = vec![0.0; self.instance.pieces().len()];
            for (counts, times) in lists {
                for &(piece, count) in counts {
                    totals[piece] += times * f64::from(count);
                }
            }
            totals
        };
        let bills = self
            .instance
            .products()
            .iter()
            .map(|product| &product.pieces);
        [
            tally(&mut period.cuts.iter().map(|cut| (&cut.pieces, cut.count))),
            tally(&mut bills.zip(period.production.iter().copied())),
        ]
    }

    /// Costs by kind. Set-ups come last, if the instance has any.
    fn cost_kinds(&self, costs: &Costs) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let kinds = [
            (stock_heading(self.instance), costs.stock),
            ("Production", costs.production),
            ("Holding products", costs.product_holding),
            ("Holding pieces", costs.piece_holding),
        ];
        kinds
            .into_iter()
            .chain(self.has_setups.then_some(("Set-ups", costs.setup)))
    }
}
