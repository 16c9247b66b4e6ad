//! Finds a sheet's headings, and gives each row's cells by what they mean.

use std::collections::BTreeMap;

use super::schema::{self, Key, Role, SETTING_TERMS, Schema, Term};
use super::sheet::{Cell, Place, Row, Sheet};
use crate::model::InputError;
use crate::model::text::Warnings;

/// Filled rows at the top of a sheet among which its headings must be.
const HEADING_ROWS: usize = 100;

/// A cell that the schema has a use for. It may be empty.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub place: Place<'a>,
    pub cell: Option<&'a Cell>,
}

impl<'a> Slot<'a> {
    pub fn filled(self) -> Result<&'a Cell, InputError> {
        self.cell.ok_or_else(|| {
            self.place
                .error("the cell is empty; fill it in, or remove the row")
        })
    }

    pub fn text(self) -> Result<String, InputError> {
        Ok(self.filled()?.text().into())
    }
}

/// One row of a table, or all the settings. It has every required term.
pub(super) struct Record<'a>(BTreeMap<Key, Slot<'a>>);

impl<'a> Record<'a> {
    pub fn required(&self, name: &'static str) -> Slot<'a> {
        self.0[&(name, None)]
    }

    pub fn get(&self, key: Key) -> Option<Slot<'a>> {
        self.0.get(&key).copied()
    }

    /// The slot of an optional term, if it has a value.
    pub fn filled(&self, key: Key) -> Option<Slot<'a>> {
        self.get(key).filter(|slot| slot.cell.is_some())
    }

    /// The slots of a term for single periods, by rising period.
    pub fn numbered(&self, name: &'static str) -> impl Iterator<Item = (usize, Slot<'a>)> {
        let range = self.0.range((name, Some(0))..=(name, Some(usize::MAX)));
        range.filter_map(|(&(_, period), &slot)| Some((period?, slot)))
    }
}

/// How many of the table's columns a row of `labels` names: the required ones, then all.
pub(super) fn heading_score(
    schema: &Schema,
    labels: impl Iterator<Item = impl AsRef<str>>,
) -> (usize, usize) {
    let known = labels.filter_map(|label| schema::recognize(label.as_ref().trim(), schema.columns));
    let roles: BTreeMap<_, _> = known.map(|(term, _)| (term.name, term.role)).collect();
    (
        roles
            .values()
            .filter(|&&role| role == Role::Required)
            .count(),
        roles.len(),
    )
}

/// A sheet whose headings are known.
pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    heading: &'a Row,
    columns: BTreeMap<Key, usize>,
    rows: &'a [Row],
}

impl<'a> Table<'a> {
    pub fn new(sheet: &'a Sheet, warnings: &mut Warnings) -> Result<Self, InputError> {
        let terms = sheet.schema.columns;
        let score =
            |row: &Row| heading_score(sheet.schema, row.cells.iter().map(|(_, cell)| cell.text()));
        let top = sheet.rows.iter().take(HEADING_ROWS).enumerate();
        let Some((at, heading)) = top.rev().max_by_key(|(_, row)| score(row)) else {
            return Err(sheet.error("the table is empty; `stairlu template` writes an example"));
        };
        let mut columns = BTreeMap::new();
        let mut unknown = Vec::new();
        for (column, cell) in &heading.cells {
            let place = sheet.place(heading, *column);
            match schema::recognize(&cell.text(), terms) {
                Some((term, _)) if term.role == Role::Remark => {}
                Some((_, key)) if columns.insert(key, *column).is_some() => {
                    return Err(place.error(format!(
                        "{:?} is a second {} column; remove one",
                        cell.text(),
                        schema::spell(key)
                    )));
                }
                Some(_) => {}
                None => unknown.push((place, cell.text())),
            }
        }
        for (place, label) in &unknown {
            if let Some(key) = schema::intended(label, terms)
                .filter(|key| !columns.contains_key(key) && key != &("period", None))
            {
                return Err(place.error(format!(
                    "unknown column {label:?}; did you mean {:?}?",
                    schema::spell(key)
                )));
            }
        }
        if let Some(name) = missing(terms, &columns) {
            return Err(sheet.error(format!(
                "row {} has no column headed {name:?}; add it",
                heading.number
            )));
        }
        for (place, label) in unknown {
            warnings.add(place, format_args!("ignored the column {label:?}"));
        }
        let table = Self {
            sheet,
            heading,
            columns,
            rows: &sheet.rows[at + 1..],
        };
        table.check_stray_cells(warnings)?;
        if table.rows.is_empty() {
            return Err(sheet.error(format!(
                "there is nothing below the headings in row {}",
                heading.number
            )));
        }
        Ok(table)
    }

    /// A cell under no heading is a jotting in a workbook. In CSV it betrays a split value.
    fn check_stray_cells(&self, warnings: &mut Warnings) -> Result<(), InputError> {
        let split = "the cell has no heading; if a name or a decimal comma split a cell in two, put it in quotes";
        for row in self.rows {
            for (column, _) in row
                .cells
                .iter()
                .filter(|(column, _)| self.heading.get(*column).is_none())
            {
                let place = self.sheet.place(row, *column);
                if self.sheet.separator.is_some() {
                    return Err(place.error(split));
                }
                warnings.add(place, "ignored a cell that has no heading");
            }
        }
        Ok(())
    }

    /// The rows that have more than remarks.
    fn data(&self) -> impl Iterator<Item = &'a Row> {
        self.rows.iter().filter(|row| {
            self.columns
                .values()
                .any(|&column| row.get(column).is_some())
        })
    }

    pub fn len(&self) -> usize {
        self.data().count()
    }

    fn record(&self, row: &'a Row) -> Record<'a> {
        let slot = |(&key, &column)| {
            let place = Place {
                label: self.heading.get(column),
                ..self.sheet.place(row, column)
            };
            (
                key,
                Slot {
                    place,
                    cell: row.get(column),
                },
            )
        };
        Record(self.columns.iter().map(slot).collect())
    }

    pub fn headings(&self) -> Record<'a> {
        self.record(self.heading)
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'a>> {
        self.data().map(|row| self.record(row))
    }

    /// The rows of the settings table as one record.
    pub fn settings(&self) -> Result<Record<'a>, InputError> {
        let mut settings = BTreeMap::new();
        for row in self.records() {
            let (name, mut value) = (row.required("setting"), row.required("value"));
            let label = name.text()?;
            let Some((_, key)) = schema::recognize(&label, SETTING_TERMS) else {
                let remedy = match schema::intended(&label, SETTING_TERMS) {
                    Some(key) => format!("did you mean {:?}?", schema::spell(key)),
                    None => format!(
                        "the settings are {}",
                        SETTING_TERMS
                            .iter()
                            .map(|term| term.name)
                            .collect::<Vec<_>>()
                            .join(", ")
                    ),
                };
                return Err(name
                    .place
                    .error(format!("unknown setting {label:?}; {remedy}")));
            };
            value.place.label = name.cell;
            if let Some(first) = settings.insert(key, value) {
                return Err(name.place.error(format!(
                    "{label:?} is already set in row {}; remove one",
                    first.place.row
                )));
            }
        }
        match missing(SETTING_TERMS, &settings) {
            Some(name) => Err(self
                .sheet
                .error(format!("the setting {name:?} is missing; add a row for it"))),
            None => Ok(Record(settings)),
        }
    }
}

fn missing<T>(terms: &[Term], present: &BTreeMap<Key, T>) -> Option<&'static str> {
    let required = terms.iter().filter(|term| term.role == Role::Required);
    required
        .map(|term| term.name)
        .find(|&name| !present.contains_key(&(name, None)))
}
