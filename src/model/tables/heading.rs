//! Finds a sheet's headings, and what each of them means.

use std::collections::{BTreeMap, HashMap};

use super::calendar::{self, Calendar};
use super::label;
use super::schema::{self, Key, Meaning, Role, Schema};
use super::sheet::{Cell, Place, Row, Sheet};
use crate::model::{InputError, limits};

/// Filled rows at the top of a sheet among which its headings must be.
const HEADING_ROWS: usize = 100;
/// Cells of a row that tell whether it holds headings.
const TELLING_CELLS: usize = 60;

/// How many required columns, columns in all, and periods a row of `labels` names.
pub(super) fn score(
    schema: &Schema,
    labels: impl Iterator<Item = impl AsRef<str>>,
) -> (usize, usize, usize) {
    let (mut roles, mut periods) = (HashMap::new(), 0);
    let mut words = 0;
    for label in labels.take(limits::COLUMNS) {
        let label = label.as_ref().trim();
        let is_period = schema.has("period") && calendar::is_period(label);
        periods += usize::from(is_period);
        if !is_period
            && words < TELLING_CELLS
            && label.contains(char::is_alphabetic)
            && !label.contains(|c: char| c.is_ascii_digit())
        {
            words += 1;
            if let Ok(Some(Meaning { term, .. })) =
                schema::recognize(label, schema.columns, &Calendar::default())
            {
                roles.insert(term.name, term.role);
            }
        }
    }
    let count = |wanted: fn(Role) -> bool| roles.values().filter(|&&role| wanted(role)).count();
    (
        count(|role| role == Role::Required),
        count(|role| role != Role::Remark),
        periods,
    )
}

/// A sheet's headings, in one row or two.
pub(super) struct Heading<'a> {
    sheet: &'a Sheet,
    /// The position of the last row of headings.
    pub last: usize,
    /// Each column's heading, and the row that has it.
    pub labels: BTreeMap<usize, (&'a Cell, &'a Row)>,
}

/// The meanings of a sheet's columns.
pub(super) struct Columns<'a> {
    pub known: BTreeMap<Key, (usize, Meaning<'a>)>,
    pub unknown: Vec<usize>,
    pub calendar: Calendar,
}

impl<'a> Heading<'a> {
    /// The headings in these rows, the lower one first where both have a cell.
    fn of(sheet: &'a Sheet, first: usize, last: usize) -> Self {
        let cells = |row: &'a Row| {
            row.cells
                .iter()
                .map(move |(column, cell)| (*column, (cell, row)))
        };
        Self {
            sheet,
            last,
            labels: sheet.rows[first..=last].iter().flat_map(cells).collect(),
        }
    }

    pub fn score(&self) -> (usize, usize, usize) {
        score(
            self.sheet.schema,
            self.labels.values().map(|(cell, _)| cell.text()),
        )
    }

    pub fn find(sheet: &'a Sheet) -> Result<Self, InputError> {
        let top = (0..sheet.rows.len().min(HEADING_ROWS)).map(|at| Self::of(sheet, at, at));
        let Some(best) = top.rev().max_by_key(Self::score) else {
            return Err(sheet.error("the table is empty; `stairlu template` writes an example"));
        };
        // A heading over a group of columns pushes theirs into a second row.
        let (at, score) = (best.last, best.score());
        let with_lower = (at + 1 < sheet.rows.len()).then(|| Self::of(sheet, at, at + 1));
        let with_upper = (at > 0).then(|| Self::of(sheet, at - 1, at));
        Ok(with_lower
            .filter(|both| both.score() > score)
            .or(with_upper.filter(|both| both.score().1 > score.1))
            .unwrap_or(best))
    }

    /// The number of the last row of headings.
    pub fn row(&self) -> usize {
        self.sheet.rows[self.last].number
    }

    pub fn label(&self, column: usize) -> Option<&'a Cell> {
        self.labels.get(&column).map(|&(cell, _)| cell)
    }

    pub fn place(&self, column: usize) -> Place<'a> {
        self.sheet.place(self.labels[&column].1, column)
    }

    /// The calendar that the headings make, and the columns of its periods.
    fn periods(&self) -> Result<(Calendar, Vec<usize>), InputError> {
        let texts = self
            .labels
            .iter()
            .map(|(&column, (cell, _))| (column, cell.text()));
        let mut periods: Vec<_> = texts
            .filter(|(_, text)| calendar::is_period(text))
            .collect();
        // Beside numbered periods, a column "Set" or "Out" is no month.
        let numbered = periods
            .iter()
            .filter(|(_, text)| calendar::is_numbered(text));
        if 2 * numbered.count() > periods.len() {
            periods.retain(|(_, text)| calendar::is_numbered(text));
        }
        if periods.is_empty() {
            return Err(self.sheet.error(
                "no column is a period; head them period_1, period_2 and so on, or with weeks, months or dates",
            ));
        }
        let texts: Vec<&str> = periods.iter().map(|(_, text)| &**text).collect();
        let (calendar, order) = Calendar::new(&texts)
            .map_err(|(i, message)| self.place(periods[i].0).error(message))?;
        Ok((calendar, order.into_iter().map(|i| periods[i].0).collect()))
    }

    /// What the columns mean. The demand table has a calendar of its own.
    pub fn columns(&self, calendar: &Calendar) -> Result<Columns<'a>, InputError> {
        if self.labels.len() > limits::COLUMNS {
            return Err(self.sheet.error(format!(
                "the table has too many columns; the limit is {}",
                limits::COLUMNS
            )));
        }
        let terms = self.sheet.schema.columns;
        let (calendar, periods) = match self.sheet.schema.has("period") {
            true => self.periods()?,
            false => (calendar.clone(), Vec::new()),
        };
        let periods: HashMap<usize, usize> = periods.into_iter().zip(1..).collect();
        let (mut known, mut unknown) = (BTreeMap::new(), Vec::new());
        let mut meanings = Vec::new();
        for (&column, &(cell, _)) in &self.labels {
            let (place, text) = (self.place(column), cell.as_str());
            let meaning = match periods.get(&column) {
                Some(&period) => Some(Meaning {
                    term: &schema::PERIOD,
                    period: Some(period),
                    unit: label::split_bracket(text).1,
                    yields: false,
                }),
                None => {
                    schema::recognize(text, terms, &calendar).map_err(|doubt| place.error(doubt))?
                }
            };
            meanings.push((column, meaning));
        }
        meanings.sort_by_key(|(_, meaning)| meaning.is_some_and(|meaning| meaning.yields));
        for (column, meaning) in meanings {
            let (place, text) = (self.place(column), self.labels[&column].0.as_str());
            match meaning {
                Some(meaning) if meaning.term.role == Role::Remark => {}
                Some(meaning) if !known.contains_key(&meaning.key()) => {
                    known.insert(meaning.key(), (column, meaning));
                }
                Some(meaning) if meaning.term.role != Role::Spare && !meaning.yields => {
                    let key = schema::spell(meaning.key());
                    return Err(
                        place.error(format!("{text:?} is a second {key} column; remove one"))
                    );
                }
                _ => unknown.push(column),
            }
        }
        for &column in &unknown {
            let label = self.labels[&column].0.text();
            if let Some(key) = schema::intended(&label, terms)
                .filter(|key| !known.contains_key(key) && key != &("period", None))
            {
                return Err(self.place(column).error(format!(
                    "unknown column {label:?}; did you mean {:?}?",
                    schema::spell(key)
                )));
            }
        }
        let mut required = terms.iter().filter(|term| term.role == Role::Required);
        if let Some(term) = required.find(|term| !known.contains_key(&(term.name, None))) {
            return Err(self.sheet.error(format!(
                "row {} has no column headed {:?}; add it",
                self.row(),
                term.name
            )));
        }
        Ok(Columns {
            known,
            unknown,
            calendar,
        })
    }
}
