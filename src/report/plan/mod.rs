//! A plan as people and programs read it.

mod csv;
mod diagram;
pub mod json;
mod page;
pub mod verdict;

use std::collections::HashMap;

use super::Table;
use super::format::{counted, fixed, percent, rounded};
use crate::cutting::Layout;
use crate::model::{Instance, PieceCounts};
use crate::planner::{Costs, Cut, Period, Plan};

/// A plan with its patterns numbered, from 1, in the order of their first use.
pub struct PlanReport<'a> {
    instance: &'a Instance,
    plan: &'a Plan,
    /// The first cut of each pattern.
    patterns: Vec<&'a Cut>,
    numbers: HashMap<&'a PieceCounts, usize>,
}

impl<'a> PlanReport<'a> {
    /// The report of a plan for `instance`.
    pub fn new(instance: &'a Instance, plan: &'a Plan) -> Self {
        let mut patterns = Vec::new();
        let mut numbers = HashMap::new();
        for cut in plan.periods.iter().flat_map(|period| &period.cuts) {
            numbers.entry(&cut.pieces).or_insert_with(|| {
                patterns.push(cut);
                patterns.len()
            });
        }
        Self {
            instance,
            plan,
            patterns,
            numbers,
        }
    }

    /// A few lines for the terminal: the stock cut, the costs and, unless they are many, the periods.
    pub fn summary(&self) -> String {
        const MOST_PERIODS: usize = 26;
        let costs = cost_kinds(&self.plan.costs, self.stock_word())
            .map(|(kind, cost)| format!("{} {}", kind.to_lowercase(), money(cost)));
        let totals = format!(
            "Cuts {} in {}, with {} waste.\nCosts: {}.\n",
            counted(
                quantity(self.stock_used()),
                &self.stock_word().to_lowercase()
            ),
            counted(quantity(self.patterns.len() as f64), "pattern"),
            percent(self.plan.waste, 1),
            costs.join(", ")
        );
        if self.plan.periods.len() > MOST_PERIODS {
            return totals;
        }
        format!("{totals}\n{}", self.overview())
    }

    /// What each period makes, cuts and holds.
    fn overview(&self) -> Table {
        let stock = format!("{}s", self.stock_word());
        let saw = self.instance.saw();
        let heads = ["Made", &stock, "Waste"]
            .into_iter()
            .chain(saw.map(|_| "Saw load"));
        let mut table = Table::new().text("Period").numbers(heads).numbers([
            "Products held",
            "Pieces held",
            "Cost",
        ]);
        let sum = |values: &[f64]| values.iter().sum::<f64>();
        let periods = &self.plan.periods;
        for (t, period) in periods.iter().enumerate() {
            let mut cells = vec![
                (t + 1).to_string(),
                quantity(sum(&period.production)),
                quantity(period.stock_used()),
                percent(period.waste, 1),
            ];
            cells.extend(saw.map(|saw| load(period.saw_time, saw.capacity[t])));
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
        cells.extend([String::new(), String::new(), money(self.plan.costs.total())]);
        table.total(cells);
        table
    }

    /// The layout shown for a cut: its pattern's first, so that the saw needs one setup for all.
    fn layout(&self, cut: &Cut) -> &Layout {
        &self.patterns[self.numbers[&cut.pieces] - 1].layout
    }

    fn stock_word(&self) -> &'static str {
        if self.instance.stock().width.is_some() {
            "Plate"
        } else {
            "Bar"
        }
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
}

fn cost_kinds(costs: &Costs, stock_word: &str) -> [(String, f64); 4] {
    [
        (format!("{stock_word}s"), costs.stock),
        ("Production".into(), costs.production),
        ("Holding products".into(), costs.product_holding),
        ("Holding pieces".into(), costs.piece_holding),
    ]
}

fn money(amount: f64) -> String {
    fixed(amount, 2)
}

/// A count, which has decimals only in a relaxed plan.
fn quantity(count: f64) -> String {
    rounded(count, 2)
}

fn load(time: f64, capacity: f64) -> String {
    if capacity > 0.0 {
        percent(time / capacity, 1)
    } else {
        "closed".into()
    }
}

/// A length, or a length by a width, in the user's unit.
fn size(instance: &Instance, length: u64, width: Option<u64>) -> String {
    let user = |steps| instance.unit().to_user(steps);
    match width {
        Some(width) => format!("{} × {}", user(length), user(width)),
        None => user(length).to_string(),
    }
}
