//! A sheet as records: its rows without headings and units.

use std::collections::BTreeMap;

use super::calendar::Calendar;
use super::heading::{Columns, Heading};
use super::measure::{self, Measure, Symbol};
use super::record::{Record, Slot};
use super::schema::{self, Holds, Meaning, SETTING_TERMS};
use super::sheet::{Cell, Row, Sheet};
use super::{label, number};
use crate::model::InputError;
use crate::model::text::Warnings;

/// A sheet whose headings are known.
pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub heading: Heading<'a>,
    pub columns: Columns<'a>,
    /// The rows that have more than remarks.
    pub rows: Vec<&'a Row>,
}

impl<'a> Table<'a> {
    pub fn new(
        sheet: &'a Sheet,
        calendar: &Calendar,
        warnings: &mut Warnings,
    ) -> Result<Self, InputError> {
        let heading = Heading::find(sheet)?;
        let columns = heading.columns(calendar)?;
        let mut is_known = vec![
            false;
            columns
                .known
                .values()
                .map(|(column, _)| column + 1)
                .max()
                .unwrap_or(0)
        ];
        for (column, _) in columns.known.values() {
            is_known[*column] = true;
        }
        let below = &sheet.rows[heading.last + 1..];
        let has_data = |row: &&Row| {
            row.cells
                .iter()
                .any(|(column, _)| is_known.get(*column) == Some(&true))
        };
        let repeats_heading =
            |row: &Row| row.cells.len() > 1 && row.cells == sheet.rows[heading.last].cells;
        let rows = below
            .iter()
            .filter(has_data)
            .filter(|row| !repeats_heading(row))
            .collect();
        let mut table = Self {
            sheet,
            heading,
            columns,
            rows,
        };
        table.check_stray_cells(below, warnings)?;
        table.take_units();
        if table.rows.is_empty() {
            return Err(sheet.error(format!(
                "there is nothing below the headings in row {}",
                table.heading.row()
            )));
        }
        Ok(table)
    }

    /// A cell under no heading is a jotting in a workbook. In CSV it betrays a split value.
    fn check_stray_cells(
        &self,
        rows: &'a [Row],
        warnings: &mut Warnings,
    ) -> Result<(), InputError> {
        let split = "the cell has no heading; if a name or a decimal comma split a cell in two, put it in quotes";
        for row in rows {
            for (column, cell) in &row.cells {
                if self.heading.label(*column).is_some() || label::is_total(cell.as_str()) {
                    continue;
                }
                let place = self.sheet.place(row, *column);
                if self.sheet.separator.is_some() {
                    return Err(place.error(split));
                }
                warnings.add(place, "ignored a cell that has no heading");
            }
        }
        Ok(())
    }

    /// The filled cells of `row` in the columns for numbers.
    pub fn numeric_cells(&self, row: &'a Row) -> impl Iterator<Item = (usize, &'a Cell)> {
        let numeric = self
            .columns
            .known
            .values()
            .filter(|(_, meaning)| meaning.term.holds != Holds::Text);
        numeric.filter_map(|&(column, _)| Some((column, row.own(column)?)))
    }

    /// Moves a first row that has units, and no numbers, into the columns' meanings.
    fn take_units(&mut self) {
        let Some(&row) = self.rows.first() else {
            return;
        };
        let cells = || {
            self.numeric_cells(row)
                .map(|(_, cell)| cell)
                .filter(|cell| !cell.is_dash())
        };
        if cells().any(|cell| number::of(cell).is_some())
            || !cells().any(|cell| measure::is_unit(cell.as_str()))
        {
            return;
        }
        for (column, meaning) in self.columns.known.values_mut() {
            let unit = row.own(*column).filter(|cell| !cell.is_dash());
            meaning.unit = unit.map(Cell::as_str).or(meaning.unit);
        }
        self.rows.remove(0);
    }

    fn column(&self, name: &'static str) -> Option<(usize, Meaning<'a>)> {
        self.columns.known.get(&(name, None)).copied()
    }

    pub fn cell(&self, row: &'a Row, name: &'static str) -> Option<&'a Cell> {
        row.get(self.column(name)?.0)
    }

    pub fn is_numeric(&self, name: &'static str) -> bool {
        self.column(name)
            .is_some_and(|(_, meaning)| meaning.term.holds != Holds::Text)
    }

    pub fn is_spread(&self, row: &Row, name: &'static str) -> bool {
        self.column(name)
            .is_some_and(|(column, _)| row.is_spread(column))
    }

    pub fn has(&self, name: &'static str) -> bool {
        let mut keys = self.columns.known.range((name, None)..);
        keys.next().is_some_and(|(key, _)| key.0 == name)
    }

    pub fn record(&self, row: &'a Row) -> Record<'a> {
        // A column of units is for the sizes or, in a table without any, for the counts.
        let unit = self.cell(row, "unit").map(Cell::as_str);
        let row_unit = |holds: Holds| match (holds.measure(), self.sheet.schema.has("length")) {
            (Some(Measure::Size), _) => {
                unit.filter(|unit| Symbol::of(unit, Measure::Size).is_some())
            }
            (Some(Measure::Count), false) => unit,
            _ => None,
        };
        let slot = |(&key, &(column, Meaning { term, unit, .. })): (_, &(usize, Meaning<'a>))| {
            let mut place = self.sheet.place(row, column);
            place.label = self.heading.label(column);
            let slot = Slot {
                place,
                cell: row.get(column),
                holds: term.holds,
                unit: row_unit(term.holds).or(unit),
                spread: row.is_spread(column),
            };
            (key, slot)
        };
        let mut record = Record(self.columns.known.iter().map(slot).collect());
        record.share_units();
        record
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'a>> {
        self.rows.iter().map(|row| self.record(row))
    }

    /// The rows of the settings table as one record.
    pub fn settings(&self) -> Result<Record<'a>, InputError> {
        let mut settings = BTreeMap::new();
        for row in self.records() {
            let (name, mut value) = (row.required("setting"), row.required("value"));
            let label = name.filled()?.as_str();
            let meaning = schema::recognize(label, SETTING_TERMS, &self.columns.calendar);
            let Some(meaning) = meaning.map_err(|doubt| name.place.error(doubt))? else {
                let remedy = match schema::intended(label, SETTING_TERMS) {
                    Some(key) => format!("did you mean {:?}?", schema::spell(key)),
                    None => {
                        let terms = SETTING_TERMS.iter();
                        let names: Vec<_> = terms.map(|term| term.name).collect();
                        format!("the settings are {}", names.join(", "))
                    }
                };
                return Err(name
                    .place
                    .error(format!("unknown setting {:?}; {remedy}", name.text()?)));
            };
            value.place.label = name.cell;
            value.holds = meaning.term.holds;
            let unit = row
                .given("unit")
                .and_then(|slot| slot.cell)
                .map(Cell::as_str);
            value.unit = unit
                .or(meaning.unit)
                .filter(|_| value.holds != Holds::Count);
            if let Some(first) = settings.insert(meaning.key(), value) {
                return Err(name.place.error(format!(
                    "{label:?} is already set in row {}; remove one",
                    first.place.row
                )));
            }
        }
        let mut settings = Record(settings);
        settings.share_units();
        Ok(settings)
    }
}
