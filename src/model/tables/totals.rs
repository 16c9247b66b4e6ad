//! Rows of totals, which are no part of the data.

use super::sheet::{Cell, Row};
use super::table::Table;
use super::{label, number};

fn says_total(cell: &Cell) -> bool {
    label::is_total(cell.as_str())
}

impl<'a> Table<'a> {
    /// For each number in `row`, whether it closes the table with the sum of the rows above it, which are at `least` this many.
    fn sums(&self, row: &'a Row, least: usize) -> Vec<bool> {
        let above = match self.rows.split_last() {
            Some((last, above)) if last.number == row.number && above.len() >= least => above,
            _ => return Vec::new(),
        };
        let adds_up = |(column, cell)| {
            let sum: f64 = above
                .iter()
                .filter_map(|row| number::of(row.get(column)?))
                .sum();
            number::of(cell).is_some_and(|value| (value - sum).abs() <= 1e-6 * sum)
        };
        self.numeric_cells(row).map(adds_up).collect()
    }

    fn has_only_sums(&self, row: &'a Row) -> bool {
        let sums = self.sums(row, 2);
        !sums.is_empty() && sums.iter().all(|&sum| sum)
    }

    /// Whether `row`, which is not a whole record, says "total" or has nothing but sums.
    fn is_total(&self, row: &'a Row) -> bool {
        self.has_only_sums(row) || row.cells.iter().any(|(_, cell)| says_total(cell))
    }

    fn drop_rows(&mut self, unwanted: impl Fn(&Self, &'a Row) -> bool) {
        self.rows = self
            .rows
            .iter()
            .copied()
            .filter(|row| !unwanted(self, row))
            .collect();
    }

    /// Drops the totals of a table that defines the names in `term`. One that `is_used` elsewhere
    /// is a name, even if it is "Total".
    pub fn drop_totals(&mut self, term: &'static str, is_used: impl Fn(&str) -> bool) {
        self.drop_rows(|table, row| match table.cell(row, term) {
            Some(name) => (says_total(name) || table.has_only_sums(row)) && !is_used(&name.text()),
            None => table.is_total(row),
        });
    }

    /// Drops the totals that have nothing in one of the `needed` terms.
    pub fn drop_partial_totals(&mut self, needed: &[&'static str]) {
        self.drop_rows(|table, row| {
            let lacks = |&term: &&'static str| match table.cell(row, term) {
                Some(cell) if table.is_numeric(term) => cell.is_dash() || says_total(cell),
                Some(_) => table.is_spread(row, term),
                None => true,
            };
            needed.iter().any(lacks) && table.is_total(row)
        });
    }

    /// Drops a last row that has a sum, and says "total" in `term`.
    pub fn drop_summed_total(&mut self, term: &'static str) {
        self.drop_rows(|table, row| {
            table.cell(row, term).is_some_and(says_total) && table.sums(row, 1).contains(&true)
        });
    }
}
