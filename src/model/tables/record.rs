//! The cells of one row, by what they mean.

use std::collections::BTreeMap;

use super::schema::{Holds, Key};
use super::sheet::{Cell, Place};
use crate::model::InputError;

/// A cell that the schema has a use for. It may be empty.
#[derive(Clone, Copy)]
pub(super) struct Slot<'a> {
    pub place: Place<'a>,
    pub cell: Option<&'a Cell>,
    pub holds: Holds,
    /// The unit that its heading or its row states.
    pub unit: Option<&'a str>,
    /// Whether it is merged with the cell to its left.
    pub spread: bool,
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

    /// Refuses a value for a `period`, from 1, that is not among the `periods`.
    pub fn check_period(self, period: usize, periods: usize) -> Result<(), InputError> {
        if (1..=periods).contains(&period) {
            return Ok(());
        }
        Err(self.place.error(format!(
            "there is no period {period}; the periods are 1 to {periods}"
        )))
    }
}

/// One row of a table, or all the settings. It has every required term.
pub(super) struct Record<'a>(pub BTreeMap<Key, Slot<'a>>);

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

    /// The slot of a term for which a dash means "none", if it has another value.
    pub fn given(&self, name: &'static str) -> Option<Slot<'a>> {
        self.get((name, None))
            .filter(|slot| slot.cell.is_some_and(|cell| !cell.is_dash()))
    }

    /// The text of an optional term.
    pub fn text(&self, name: &'static str) -> Option<String> {
        Some(self.filled((name, None))?.cell?.text().into())
    }

    /// The slots of a term for single periods, by rising period.
    pub fn numbered(&self, name: &'static str) -> impl Iterator<Item = (usize, Slot<'a>)> {
        let range = self.0.range((name, Some(0))..=(name, Some(usize::MAX)));
        range.filter_map(|(&(_, period), &slot)| Some((period?, slot)))
    }

    /// Lets a value for one period have the unit of the general value, unless it has its own.
    pub fn share_units(&mut self) {
        let mut general = ("", None);
        for (&(name, period), slot) in &mut self.0 {
            if period.is_none() {
                general = (name, slot.unit);
            } else if general.0 == name {
                slot.unit = slot.unit.or(general.1);
            }
        }
    }
}
