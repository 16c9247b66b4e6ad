//! A plan as CSV tables. Columns for stocks, set-ups and overtime come last, where there are any.

use super::PlanReport;
use super::json::direction_word;
use crate::planner::{Cut, Period};
use crate::report::Table;
use crate::report::format::precise;

impl PlanReport<'_> {
    /// The names of the files that [`csv_files`](Self::csv_files) makes.
    pub const CSV_NAMES: [&'static str; 5] = [
        "production.csv",
        "stock.csv",
        "cuts.csv",
        "layouts.csv",
        "periods.csv",
    ];

    /// The name and contents of each CSV file.
    pub fn csv_files(&self) -> impl Iterator<Item = (&'static str, Vec<u8>)> {
        let tables = [
            self.production(),
            self.stock(),
            self.cuts(),
            self.layouts(),
            self.periods(),
        ];
        Self::CSV_NAMES
            .into_iter()
            .zip(tables.map(|table| table.to_csv()))
    }

    fn length(&self, steps: u64) -> String {
        self.instance.unit().to_user(steps).to_string()
    }

    /// The cell that marks each row of a plan that overruns the saw.
    fn overtime(&self, period: &Period) -> Option<String> {
        self.nearest.then(|| precise(period.overtime))
    }

    fn with_overtime(&self, table: Table) -> Table {
        table.numbers(self.nearest.then_some("overtime"))
    }

    fn stock_of(&self, cut: &Cut) -> impl Iterator<Item = String> {
        let stock = &self.instance.stocks()[cut.stock];
        let names = [&stock.name, &self.instance.materials()[stock.material]];
        names
            .into_iter()
            .filter(|_| !self.instance.has_plain_stock())
            .cloned()
    }

    fn with_stock(&self, table: Table) -> Table {
        match self.instance.has_plain_stock() {
            true => table,
            false => table.text("stock").text("material"),
        }
    }

    fn production(&self) -> Table {
        let mut table = Table::new()
            .text("period")
            .text("product")
            .numbers(["demand", "quantity"]);
        table = self.with_overtime(table);
        for (t, period) in self.plan.periods.iter().enumerate() {
            for (product, &made) in self.instance.products().iter().zip(&period.production) {
                table.row(
                    [
                        self.instance.period_name(t),
                        product.name.clone(),
                        product.demand[t].to_string(),
                        precise(made),
                    ]
                    .into_iter()
                    .chain(self.overtime(period)),
                );
            }
        }
        table
    }

    fn stock(&self) -> Table {
        let mut table = Table::new()
            .text("period")
            .text("kind")
            .text("name")
            .number("quantity");
        for (t, period) in self.plan.periods.iter().enumerate() {
            let products = self
                .instance
                .products()
                .iter()
                .map(|product| ("product", &product.name));
            let pieces = self
                .instance
                .pieces()
                .iter()
                .map(|piece| ("piece", &piece.name));
            for ((kind, name), &held) in products
                .chain(pieces)
                .zip(period.products_held.iter().chain(&period.pieces_held))
            {
                table.row([
                    self.instance.period_name(t),
                    kind.into(),
                    name.clone(),
                    precise(held),
                ]);
            }
        }
        table
    }

    fn cuts(&self) -> Table {
        let mut table = Table::new()
            .text("period")
            .numbers(["pattern", "count"])
            .text("piece")
            .numbers(["length", "width", "per_stock", "quantity"]);
        table = self.with_overtime(self.with_stock(table));
        for (t, period) in self.plan.periods.iter().enumerate() {
            for cut in &period.cuts {
                for &(piece, copies) in &cut.pieces {
                    let piece = &self.instance.pieces()[piece];
                    table.row(
                        [
                            self.instance.period_name(t),
                            self.number(cut).to_string(),
                            precise(cut.count),
                            piece.name.clone(),
                            self.length(piece.length),
                            piece
                                .width
                                .map(|width| self.length(width))
                                .unwrap_or_default(),
                            copies.to_string(),
                            precise(cut.count * f64::from(copies)),
                        ]
                        .into_iter()
                        .chain(self.stock_of(cut))
                        .chain(self.overtime(period)),
                    );
                }
            }
        }
        table
    }

    fn layouts(&self) -> Table {
        let mut table = Table::new()
            .number("pattern")
            .text("strips")
            .text("piece")
            .numbers(["x", "y", "length", "width"])
            .text("rotated");
        table = self.with_stock(table);
        for (number, cut) in (1..).zip(&self.patterns) {
            let layout = self.layout(cut);
            let direction = layout.direction;
            let on_plate = |cell: String| direction.map(|_| cell).unwrap_or_default();
            for placed in &layout.placements {
                table.row(
                    [
                        format!("{number}"),
                        direction.map_or("", direction_word).into(),
                        self.instance.pieces()[placed.piece].name.clone(),
                        self.length(placed.x),
                        on_plate(self.length(placed.y)),
                        self.length(placed.length),
                        on_plate(self.length(placed.width)),
                        on_plate(if placed.rotated { "yes" } else { "no" }.into()),
                    ]
                    .into_iter()
                    .chain(self.stock_of(cut)),
                );
            }
        }
        table
    }

    fn periods(&self) -> Table {
        let mut table = Table::new()
            .text("period")
            .numbers(["stock_cut", "waste", "saw_time", "saw_capacity"])
            .numbers([
                "stock_cost",
                "production_cost",
                "product_holding_cost",
                "piece_holding_cost",
            ])
            .numbers(self.has_setups.then_some("setup_cost"));
        table = self.with_overtime(table);
        for (t, period) in self.plan.periods.iter().enumerate() {
            let saw = self
                .instance
                .saw()
                .map(|saw| [period.saw_time, saw.capacity[t]].map(precise));
            let costs = self
                .cost_kinds(&period.costs)
                .map(|(_, cost)| precise(cost));
            let first = [
                self.instance.period_name(t),
                precise(period.stock_used()),
                precise(period.waste),
            ];
            table.row(
                first
                    .into_iter()
                    .chain(saw.unwrap_or_default())
                    .chain(costs)
                    .chain(self.overtime(period)),
            );
        }
        table
    }
}
