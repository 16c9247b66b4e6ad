//! A sheet as records: its rows without headings and units.

use std::collections::{BTreeMap, HashSet};

use super::calendar::{self, Calendar};
use super::heading::{Columns, Heading};
use super::measure::{self, Measure, Symbol};
use super::record::{Record, Slot};
use super::schema::{self, Holds, Meaning, SETTING_TERMS};
use super::sheet::{Cell, Row, Sheet};
use super::{label, number, title};
use crate::model::InputError;
use crate::model::text::Warnings;

/// A sheet whose headings are known.
pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub heading: Heading<'a>,
    pub columns: Columns<'a>,
    /// The rows that have more than remarks.
    pub rows: Vec<&'a Row>,
    /// The units that its titles and footers state.
    titled: Vec<(Measure, &'a str)>,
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
            titled: Vec::new(),
        };
        if table.columns.known.is_empty() {
            return Ok(table);
        }
        table.check_stray_cells(below, warnings)?;
        table.take_titles()?;
        table.take_dates();
        table.take_units();
        table.doubt_units();
        if table.rows.is_empty() {
            return Err(sheet.error(format!(
                "there is nothing below the headings in row {}",
                table.heading.row()
            )));
        }
        Ok(table)
    }

    /// A cell under no heading is a jotting in a workbook. Past the first heading of a CSV file, it
    /// betrays a split value. In every row of a cut list, it may be a quantity or a material.
    fn check_stray_cells(
        &self,
        rows: &'a [Row],
        warnings: &mut Warnings,
    ) -> Result<(), InputError> {
        let split = "the cell has no heading; if a name or a decimal comma split a cell in two, put it in quotes";
        let first = self.heading.labels.keys().next();
        let (has_values, mut checked) = (self.has("value"), HashSet::new());
        for row in rows {
            for (column, cell) in &row.cells {
                let text = cell.as_str();
                let is_unit = has_values && title::unit_alone(text).is_some();
                if self.heading.label(*column).is_some() || label::is_total(text) || is_unit {
                    continue;
                }
                let place = self.sheet.place(row, *column);
                if self.sheet.separator.is_some() && Some(column) > first {
                    return Err(place.error(split));
                }
                if checked.insert(column) && self.lacks_heading(*column) {
                    return Err(place.error("the column has no heading; give it one, or head it \"note\" to have it ignored"));
                }
                warnings.add(place, "ignored a cell that has no heading");
            }
        }
        Ok(())
    }

    /// Whether every part of a cut list has something in `column` other than its number.
    fn lacks_heading(&self, column: usize) -> bool {
        let cells: Option<Vec<_>> = self.rows.iter().map(|row| row.get(column)).collect();
        self.sheet.schema.has("label")
            && cells.is_some_and(|cells| cells.len() > 1 && !self.numbers_rows(column, &cells))
    }

    /// Whether `cells` count up from 0 or 1, in a `column` before all sizes.
    pub fn numbers_rows(&self, column: usize, cells: &[&Cell]) -> bool {
        let counts_from = |first: u32| {
            let mut pairs = cells.iter().zip(first..);
            pairs.all(|(cell, count)| number::of(cell) == Some(count.into()))
        };
        let mut known = self.columns.known.values();
        known.all(|(other, meaning)| meaning.term.holds != Holds::PieceSize || column < *other)
            && (counts_from(0) || counts_from(1))
    }

    /// Notes the units that stand above the headings, or alone in a row below them.
    fn take_titles(&mut self) -> Result<(), InputError> {
        let rows = self.sheet.rows.iter().enumerate();
        let last = self.heading.last;
        for (_, row) in rows.filter(|(at, row)| *at < last || *at > last && row.cells.len() == 1) {
            for (column, cell) in &row.cells {
                let heads = self
                    .heading
                    .label(*column)
                    .is_some_and(|label| std::ptr::eq(label, cell));
                let Some((measure, unit)) = title::unit(cell.as_str()).filter(|_| !heads) else {
                    continue;
                };
                match self.titled(measure) {
                    None => self.titled.push((measure, unit)),
                    Some(other) if Symbol::of(other, measure) == Symbol::of(unit, measure) => {}
                    Some(other) => {
                        return Err(self.sheet.place(row, *column).error(format!(
                            "this says {unit}, but an earlier title {other}; put each column's unit in its heading"
                        )));
                    }
                }
            }
        }
        Ok(())
    }

    fn titled(&self, measure: Measure) -> Option<&'a str> {
        let mut titled = self.titled.iter();
        titled.find(|title| title.0 == measure).map(|title| title.1)
    }

    /// Drops a first row that has nothing but a date under each period's heading.
    fn take_dates(&mut self) {
        let is_date =
            |cell: &Cell| number::of(cell).is_none() && calendar::is_period(cell.as_str());
        if let Some(&row) = self.rows.first().filter(|_| self.has("period"))
            && self.numeric_cells(row).count() == self.columns.calendar.periods
            && self.numeric_cells(row).all(|(_, cell)| is_date(cell))
        {
            self.rows.remove(0);
        }
    }

    /// Beside sizes, a column "Unit" without any unit is about something else, such as cabinets.
    fn doubt_units(&mut self) {
        let mut cells = self.rows.iter().filter_map(|row| self.cell(row, "unit"));
        if self.sheet.schema.has("length")
            && !cells.any(|cell| measure::is_unit(cell.as_str()))
            && let Some((column, _)) = self.columns.known.remove(&("unit", None))
        {
            self.columns.unknown.push(column);
        }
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
        self.with_shared_units(Record(self.columns.known.iter().map(slot).collect()))
    }

    /// Gives a slot without a unit that of its general value, or else that of the titles.
    fn with_shared_units(&self, mut record: Record<'a>) -> Record<'a> {
        record.share_units();
        for slot in record.0.values_mut() {
            slot.unit = slot.unit.or_else(|| self.titled(slot.holds.measure()?));
        }
        record
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'a>> {
        self.rows.iter().map(|row| self.record(row))
    }

    /// The rows of the settings table as one record.
    pub fn settings(&self) -> Result<Record<'a>, InputError> {
        let mut settings = BTreeMap::new();
        for (cells, row) in self.rows.iter().zip(self.records()) {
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
            // A unit may also be jotted beside the value, in any column.
            let mut beside = cells
                .cells
                .iter()
                .filter(|cell| cell.0 > value.place.column);
            value.unit = unit
                .or(meaning.unit)
                .or_else(|| beside.find_map(|(_, cell)| title::unit_alone(cell.as_str())))
                .filter(|_| value.holds != Holds::Count);
            if let Some(first) = settings.insert(meaning.key(), value) {
                return Err(name.place.error(format!(
                    "{label:?} is already set in row {}; remove one",
                    first.place.row
                )));
            }
        }
        Ok(self.with_shared_units(Record(settings)))
    }
}
