//! A plan as CSV tables.

use super::PlanReport;
use super::json::direction_word;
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

    fn production(&self) -> Table {
        let mut table = Table::new()
            .number("period")
            .text("product")
            .numbers(["demand", "quantity"]);
        for (t, period) in self.plan.periods.iter().enumerate() {
            for (product, &made) in self.instance.products().iter().zip(&period.production) {
                table.row([
                    (t + 1).to_string(),
                    product.name.clone(),
                    product.demand[t].to_string(),
                    precise(made),
                ]);
            }
        }
        table
    }

    fn stock(&self) -> Table {
        let mut table = Table::new()
            .number("period")
            .text("kind")
            .text("name")
            .number("quantity");
        for (t, period) in (1..).zip(&self.plan.periods) {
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
                table.row([format!("{t}"), kind.into(), name.clone(), precise(held)]);
            }
        }
        table
    }

    fn cuts(&self) -> Table {
        let mut table = Table::new()
            .numbers(["period", "pattern", "count"])
            .text("piece")
            .numbers(["length", "width", "per_stock", "quantity"]);
        for (t, period) in (1..).zip(&self.plan.periods) {
            for cut in &period.cuts {
                for &(piece, copies) in &cut.pieces {
                    let piece = &self.instance.pieces()[piece];
                    table.row([
                        format!("{t}"),
                        self.numbers[&cut.pieces].to_string(),
                        precise(cut.count),
                        piece.name.clone(),
                        self.length(piece.length),
                        piece
                            .width
                            .map(|width| self.length(width))
                            .unwrap_or_default(),
                        copies.to_string(),
                        precise(cut.count * f64::from(copies)),
                    ]);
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
        for (number, cut) in (1..).zip(&self.patterns) {
            let direction = cut.layout.direction;
            let on_plate = |cell: String| direction.map(|_| cell).unwrap_or_default();
            for placed in &cut.layout.placements {
                table.row([
                    format!("{number}"),
                    direction.map_or("", direction_word).into(),
                    self.instance.pieces()[placed.piece].name.clone(),
                    self.length(placed.x),
                    on_plate(self.length(placed.y)),
                    self.length(placed.length),
                    on_plate(self.length(placed.width)),
                    on_plate(if placed.rotated { "yes" } else { "no" }.into()),
                ]);
            }
        }
        table
    }

    fn periods(&self) -> Table {
        let mut table = Table::new()
            .numbers(["period", "stock_cut", "waste", "saw_time", "saw_capacity"])
            .numbers([
                "stock_cost",
                "production_cost",
                "product_holding_cost",
                "piece_holding_cost",
            ]);
        for (t, period) in self.plan.periods.iter().enumerate() {
            let saw = self
                .instance
                .saw()
                .map(|saw| [period.saw_time, saw.capacity[t]].map(precise));
            let costs = super::cost_kinds(&period.costs, "").map(|(_, cost)| precise(cost));
            let first = [(t + 1) as f64, period.stock_used(), period.waste].map(precise);
            table.row(
                first
                    .into_iter()
                    .chain(saw.unwrap_or_default())
                    .chain(costs),
            );
        }
        table
    }
}
