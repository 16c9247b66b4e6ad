//! The filled cells of one table, and their places.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::schema::Schema;
use crate::model::{InputError, limits, text};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Text(String),
    /// A workbook's own number. Those of a CSV file are text.
    Number(f64),
    /// Such a number, and the unit that its format shows.
    Formatted(f64, Box<str>),
}

impl Cell {
    /// Blank text is no cell.
    pub fn tidy(text: &str) -> Option<Self> {
        let text = text::tidy(text);
        (!text.is_empty()).then_some(Self::Text(text))
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) | Self::Formatted(number, _) => number.to_string().into(),
        }
    }

    /// Its text, of which a workbook's number has none.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Text(text) => text,
            _ => "",
        }
    }

    pub fn is_dash(&self) -> bool {
        matches!(self.as_str(), "-" | "--" | "–" | "—" | "−")
    }
}

pub(super) struct Row {
    /// Its number as a spreadsheet or an editor shows it.
    pub number: usize,
    /// Its filled cells, by column from 0.
    pub cells: Vec<(usize, Cell)>,
    /// The cells that a merge covers, by column, each with the merged value and whether that comes
    /// from another column.
    covered: BTreeMap<usize, (Rc<Cell>, bool)>,
}

impl Row {
    /// The cell that is written in this row and column.
    pub fn own(&self, column: usize) -> Option<&Cell> {
        let found = self
            .cells
            .binary_search_by_key(&column, |&(column, _)| column);
        found.ok().map(|at| &self.cells[at].1)
    }

    /// The cell that shows in this row and column.
    pub fn get(&self, column: usize) -> Option<&Cell> {
        let merged = self.covered.get(&column).map(|(cell, _)| &**cell);
        merged.or_else(|| self.own(column))
    }

    pub fn is_spread(&self, column: usize) -> bool {
        self.covered.get(&column).is_some_and(|&(_, spread)| spread)
    }
}

pub(in crate::model) struct Sheet {
    pub(super) schema: &'static Schema,
    /// The file, and the sheet in it.
    pub origin: String,
    /// What separates the cells of a CSV file.
    pub separator: Option<u8>,
    pub(super) rows: Vec<Row>,
    cells: usize,
    bytes: usize,
}

impl Sheet {
    pub(super) fn new(schema: &'static Schema, origin: String, separator: Option<u8>) -> Self {
        Self {
            schema,
            origin,
            separator,
            rows: Vec::new(),
            cells: 0,
            bytes: 0,
        }
    }

    /// Counts `times` copies of `cell` against the limits.
    fn count(&mut self, cell: &Cell, times: usize) -> Result<(), InputError> {
        self.cells = self.cells.saturating_add(times);
        self.bytes = self
            .bytes
            .saturating_add(cell.as_str().len().saturating_mul(times));
        if self.cells > limits::CELLS || self.bytes as u64 > limits::FILE_BYTES {
            let (cells, size) = (limits::CELLS, limits::FILE_BYTES >> 20);
            return Err(self.error(format!(
                "the table is too large; the limit is {cells} cells or {size} MiB of text"
            )));
        }
        Ok(())
    }

    /// Shows the first cell of a merged range in all its columns, in those of its rows that have
    /// cells of their own. The other rows only make the first one taller.
    pub fn merge(
        &mut self,
        rows: RangeInclusive<usize>,
        columns: RangeInclusive<usize>,
    ) -> Result<(), InputError> {
        let start = self.rows.partition_point(|row| row.number < *rows.start());
        let end = self.rows.partition_point(|row| row.number <= *rows.end());
        let first = self
            .rows
            .get(start)
            .filter(|row| row.number == *rows.start() && start < end);
        let Some(cell) = first.and_then(|row| row.own(*columns.start())).cloned() else {
            return Ok(());
        };
        self.count(&cell, (end - start).saturating_mul(columns.clone().count()))?;
        let cell = Rc::new(cell);
        for row in &mut self.rows[start..end] {
            let covered = |column| (column, (cell.clone(), column != *columns.start()));
            row.covered.extend(columns.clone().map(covered));
        }
        Ok(())
    }

    /// Adds the next cell in reading order.
    pub(super) fn push(
        &mut self,
        number: usize,
        column: usize,
        cell: Cell,
    ) -> Result<(), InputError> {
        self.count(&cell, 1)?;
        let last = self
            .rows
            .last()
            .and_then(|row| Some((row.number, row.cells.last()?.0)));
        if last >= Some((number, column)) {
            return Err(self
                .error("its cells are out of order; open it in a spreadsheet and save it again"));
        }
        match self.rows.last_mut() {
            Some(row) if row.number == number => row.cells.push((column, cell)),
            _ => self.rows.push(Row {
                number,
                cells: vec![(column, cell)],
                covered: BTreeMap::new(),
            }),
        }
        Ok(())
    }

    pub fn error(&self, message: impl Into<String>) -> InputError {
        InputError::new(message).at(&self.origin)
    }

    pub(super) fn place(&self, row: &Row, column: usize) -> Place<'_> {
        Place {
            sheet: self,
            row: row.number,
            column,
            label: None,
        }
    }
}

/// Where a cell is, filled or not.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub sheet: &'a Sheet,
    /// From 1. The value of a flag is in row 0.
    pub row: usize,
    pub column: usize,
    /// The heading of its column, or the name of its setting.
    pub label: Option<&'a Cell>,
}

impl Place<'_> {
    pub fn error(self, message: impl Into<String>) -> InputError {
        InputError::new(message).at(self)
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.row == 0 {
            return f.write_str(&self.sheet.origin);
        }
        write!(
            f,
            "{}, row {}, column {}",
            self.sheet.origin,
            self.row,
            letters(self.column)
        )?;
        self.label
            .map_or(Ok(()), |label| write!(f, " ({})", label.text()))
    }
}

/// A column's name in a spreadsheet: A to Z, then AA.
fn letters(column: usize) -> String {
    let before = if column < 26 {
        String::new()
    } else {
        letters(column / 26 - 1)
    };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}
