//! The filled cells of one table, and their places.

use std::borrow::Cow;
use std::fmt;

use super::schema::Schema;
use crate::model::{InputError, limits, text};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Text(String),
    /// A workbook's own number. Those of a CSV file are text.
    Number(f64),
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
            Self::Number(number) => number.to_string().into(),
        }
    }
}

pub(super) struct Row {
    /// Its number as a spreadsheet or an editor shows it.
    pub number: usize,
    /// Its filled cells, by column from 0.
    pub cells: Vec<(usize, Cell)>,
}

impl Row {
    pub fn get(&self, column: usize) -> Option<&Cell> {
        let found = self
            .cells
            .binary_search_by_key(&column, |&(column, _)| column);
        found.ok().map(|at| &self.cells[at].1)
    }
}

pub(super) struct Sheet {
    pub schema: &'static Schema,
    /// The file, and the sheet in it.
    pub origin: String,
    /// What separates the cells of a CSV file.
    pub separator: Option<u8>,
    pub rows: Vec<Row>,
    cells: usize,
    bytes: usize,
}

impl Sheet {
    pub fn new(schema: &'static Schema, origin: String, separator: Option<u8>) -> Self {
        Self {
            schema,
            origin,
            separator,
            rows: Vec::new(),
            cells: 0,
            bytes: 0,
        }
    }

    /// Adds the next cell in reading order.
    pub fn push(&mut self, number: usize, column: usize, cell: Cell) -> Result<(), InputError> {
        self.cells += 1;
        if let Cell::Text(text) = &cell {
            self.bytes += text.len();
        }
        if self.cells > limits::CELLS || self.bytes as u64 > limits::FILE_BYTES {
            let (cells, size) = (limits::CELLS, limits::FILE_BYTES >> 20);
            return Err(self.error(format!(
                "the table is too large; the limit is {cells} cells or {size} MiB of text"
            )));
        }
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
            }),
        }
        Ok(())
    }

    pub fn error(&self, message: impl Into<String>) -> InputError {
        InputError::new(message).at(&self.origin)
    }

    pub fn place(&self, row: &Row, column: usize) -> Place<'_> {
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
