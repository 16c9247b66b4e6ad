//! Writes an instance as tables that read back as the same instance.

use rust_xlsxwriter::{Color, Format, FormatAlign, Workbook, XlsxError};

use super::number::{self, Reading};
use super::schema::{self, Schema};
use super::sheet::Cell;
use crate::model::{InputError, Instance, PieceCounts, draft, text};

/// A table with its headings in the first row.
struct Grid {
    name: &'static str,
    rows: Vec<Vec<Cell>>,
}

impl Grid {
    fn new(schema: &Schema, headings: &[&str]) -> Self {
        Self {
            name: schema.name,
            rows: vec![headings.iter().map(|&heading| word(heading)).collect()],
        }
    }

    /// A table of one column, to which more are added.
    fn of_names<'a>(
        schema: &Schema,
        heading: &str,
        names: impl Iterator<Item = &'a String>,
    ) -> Self {
        let mut grid = Self::new(schema, &[heading]);
        grid.rows.extend(names.map(|name| vec![word(name)]));
        grid
    }

    fn column(&mut self, heading: &str, cells: impl Iterator<Item = Cell>) {
        for (row, cell) in self
            .rows
            .iter_mut()
            .zip([word(heading)].into_iter().chain(cells))
        {
            row.push(cell);
        }
    }

    fn numbers(&mut self, heading: &str, values: impl Iterator<Item = f64>) {
        self.column(heading, values.map(Cell::Number));
    }

    /// One column if no row's value changes, or else one for each period.
    fn by_period<'a>(
        &mut self,
        name: &'static str,
        lists: impl Iterator<Item = &'a Vec<f64>> + Clone,
    ) {
        if lists
            .clone()
            .all(|values| values.iter().all(|&value| value == values[0]))
        {
            return self.numbers(name, lists.map(|values| values[0]));
        }
        for t in 0..lists.clone().next().map_or(0, Vec::len) {
            self.numbers(
                &schema::spell((name, Some(t + 1))),
                lists.clone().map(|values| values[t]),
            );
        }
    }
}

fn word(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn number_if_any(value: Option<f64>) -> Cell {
    value.map_or(word(""), Cell::Number)
}

impl Instance {
    /// The names and contents of the CSV files that make up the instance as a folder.
    #[doc(hidden)]
    pub fn to_csv_files(&self) -> Vec<(String, Vec<u8>)> {
        let field = |cell: &Cell| match cell {
            Cell::Text(text) => text::defuse(text),
            // A fourth decimal keeps 1.125 from looking like a thousand and more.
            _ if matches!(number::read(&cell.text()), Reading::Ambiguous { .. }) => {
                format!("{}0", cell.text())
            }
            _ => cell.text().into(),
        };
        let file = |grid: Grid| {
            (
                format!("{}.csv", grid.name),
                text::to_csv(grid.rows.iter().map(|row| row.iter().map(field))),
            )
        };
        self.grids().into_iter().map(file).collect()
    }

    /// The instance as an xlsx workbook.
    #[doc(hidden)]
    pub fn to_workbook(&self) -> Result<Vec<u8>, InputError> {
        workbook(&self.grids()).map_err(|error| {
            InputError::new(format!("the instance does not fit a workbook: {error}"))
        })
    }

    fn grids(&self) -> Vec<Grid> {
        let bills = self
            .products
            .iter()
            .map(|product| (word(&product.name), &product.pieces));
        let mut grids = vec![
            self.settings_grid(),
            self.pieces_grid(),
            self.counts_grid(&schema::BILL, bills),
            self.demand_grid(),
        ];
        if !self.has_plain_stock() {
            grids.insert(1, self.stocks_grid());
        }
        if let Some(pool) = self.patterns() {
            let labels = (1..).map(|i| Cell::Number(i.into()));
            grids.push(self.counts_grid(&schema::PATTERNS, labels.zip(pool)));
        }
        grids
    }

    fn settings_grid(&self) -> Grid {
        let mut grid = Grid::new(&schema::SETTINGS, &["setting", "value", "note"]);
        let mut set = |name: &str, value, note: &str| {
            grid.rows
                .push(vec![word(name), Cell::Number(value), word(note)])
        };
        let size = |steps| self.unit.to_user(steps);
        set("version", draft::VERSION, "The version of this layout");
        set(
            "periods",
            self.periods as f64,
            "As many as the demand table has period columns",
        );
        if self.has_plain_stock() {
            let stock = self.stock();
            set(
                "stock_length",
                size(stock.length),
                "All sizes are in one unit such as mm",
            );
            if let Some(width) = stock.width {
                set(
                    "stock_width",
                    size(width),
                    "Remove this row and the widths of the pieces to cut bars",
                );
            }
            set("stock_cost", stock.cost, "The cost of one plate or bar");
            set(
                "kerf",
                size(stock.kerf),
                "What the blade removes between two pieces",
            );
        }
        if let Some(saw) = self.saw() {
            let usual = saw.capacity[0];
            set(
                "saw_capacity",
                usual,
                "Saw time in each period in one unit such as minutes",
            );
            for (t, &capacity) in saw
                .capacity
                .iter()
                .enumerate()
                .filter(|&(_, &capacity)| capacity != usual)
            {
                set(
                    &schema::spell(("saw_capacity", Some(t + 1))),
                    capacity,
                    &format!("Saw time in period {} only", t + 1),
                );
            }
            set(
                "time_per_stock",
                saw.time_per_stock,
                "Saw time for each plate or bar",
            );
            set(
                "time_per_piece",
                saw.time_per_piece,
                "Saw time for each piece cut from it",
            );
            if saw.setup_time > 0.0 {
                set(
                    "setup_time",
                    saw.setup_time,
                    "Saw time for each different pattern in a period",
                );
            }
        }
        if self.pattern_setup_cost > 0.0 {
            set(
                "setup_cost",
                self.pattern_setup_cost,
                "The cost of each different pattern in a period",
            );
        }
        for (t, name) in (1..).zip(self.period_names().unwrap_or_default()) {
            let key = schema::spell(("period_name", Some(t)));
            grid.rows.push(vec![
                word(&key),
                word(name),
                word(&format!("What the plan calls period {t}")),
            ]);
        }
        grid
    }

    /// Adds the column of materials, unless none has a name.
    fn add_materials(&self, grid: &mut Grid, materials: impl Iterator<Item = usize>) {
        if self.materials.iter().any(|name| !name.is_empty()) {
            grid.column("material", materials.map(|i| word(&self.materials[i])));
        }
    }

    fn stocks_grid(&self) -> Grid {
        let stocks = || self.stocks.iter();
        let size = |steps| self.unit.to_user(steps);
        let mut grid = Grid::of_names(&schema::STOCKS, "stock", stocks().map(|stock| &stock.name));
        self.add_materials(&mut grid, stocks().map(|stock| stock.material));
        grid.numbers("length", stocks().map(|stock| size(stock.length)));
        grid.column(
            "width",
            stocks().map(|stock| number_if_any(stock.width.map(size))),
        );
        grid.numbers("cost", stocks().map(|stock| stock.cost));
        grid.numbers("kerf", stocks().map(|stock| size(stock.kerf)));
        for t in 0..self.periods {
            let arrivals = || stocks().map(|stock| Some(stock.supply.as_ref()?[t] as f64));
            if t == 0 || arrivals().flatten().any(|count| count > 0.0) {
                let heading = schema::spell(("supply", (t > 0).then_some(t + 1)));
                grid.column(&heading, arrivals().map(number_if_any));
            }
        }
        grid
    }

    fn pieces_grid(&self) -> Grid {
        let pieces = || self.pieces.iter();
        let size = |steps| self.unit.to_user(steps);
        let mut grid = Grid::of_names(&schema::PIECES, "piece", pieces().map(|piece| &piece.name));
        self.add_materials(&mut grid, pieces().map(|piece| piece.material));
        grid.numbers("length", pieces().map(|piece| size(piece.length)));
        if pieces().any(|piece| piece.width.is_some()) {
            grid.column(
                "width",
                pieces().map(|piece| number_if_any(piece.width.map(size))),
            );
            grid.column(
                "rotate",
                pieces().map(|piece| word(if piece.rotate { "yes" } else { "no" })),
            );
        }
        grid.by_period("holding_cost", pieces().map(|piece| &piece.holding_cost));
        grid.numbers(
            "initial_stock",
            pieces().map(|piece| piece.initial_stock as f64),
        );
        grid
    }

    fn demand_grid(&self) -> Grid {
        let products = || self.products.iter();
        let mut grid = Grid::of_names(
            &schema::DEMAND,
            "product",
            products().map(|product| &product.name),
        );
        grid.by_period(
            "production_cost",
            products().map(|product| &product.production_cost),
        );
        grid.by_period(
            "holding_cost",
            products().map(|product| &product.holding_cost),
        );
        grid.numbers(
            "initial_stock",
            products().map(|product| product.initial_stock as f64),
        );
        if products()
            .flat_map(|product| &product.setup_cost)
            .any(|&cost| cost > 0.0)
        {
            grid.by_period("setup_cost", products().map(|product| &product.setup_cost));
        }
        if products().any(|product| product.setup_time > 0.0) {
            grid.numbers("setup_time", products().map(|product| product.setup_time));
        }
        for t in 0..self.periods {
            grid.numbers(
                &schema::spell(("period", Some(t + 1))),
                products().map(|product| product.demand[t] as f64),
            );
        }
        grid
    }

    fn counts_grid<'a>(
        &self,
        schema: &Schema,
        lists: impl Iterator<Item = (Cell, &'a PieceCounts)>,
    ) -> Grid {
        let mut grid = Grid::new(schema, &[schema.columns[0].name, "piece", "quantity"]);
        for (owner, counts) in lists {
            // A product that takes no pieces still needs a row.
            for &(piece, count) in if counts.is_empty() {
                &[(0, 0)]
            } else {
                &counts[..]
            } {
                grid.rows.push(vec![
                    owner.clone(),
                    word(&self.pieces[piece].name),
                    Cell::Number(count.into()),
                ]);
            }
        }
        grid
    }
}

fn workbook(grids: &[Grid]) -> Result<Vec<u8>, XlsxError> {
    let heading = Format::new()
        .set_bold()
        .set_background_color(Color::RGB(0xe4_ea_f0));
    let number_heading = heading.clone().set_align(FormatAlign::Right);
    let mut book = Workbook::new();
    for grid in grids {
        let sheet = book.add_worksheet().set_name(grid.name)?;
        for (row, cells) in (0..).zip(&grid.rows) {
            for (column, cell) in (0..).zip(cells) {
                match (cell, &grid.rows[1][usize::from(column)]) {
                    (Cell::Text(text), Cell::Text(_)) if row == 0 => {
                        sheet.write_with_format(row, column, text, &heading)
                    }
                    (Cell::Text(text), _) if row == 0 => {
                        sheet.write_with_format(row, column, text, &number_heading)
                    }
                    (Cell::Text(text), _) if text.is_empty() => continue,
                    (Cell::Text(text), _) => sheet.write_string(row, column, text),
                    (Cell::Number(value) | Cell::Formatted(value, _), _) => {
                        sheet.write_number(row, column, *value)
                    }
                }?;
            }
        }
        sheet.set_freeze_panes(1, 1)?.autofit();
    }
    book.save_to_buffer()
}
