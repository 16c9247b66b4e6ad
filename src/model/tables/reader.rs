//! Reads cells into a draft, and traces what validation refuses back to its cell.

use std::collections::HashMap;

use super::record::{Record, Slot};
use super::sheet::{Place, Sheet};
use super::values::Values;
use crate::model::InputError;
use crate::model::check::{Fault, Field, Owner};
use crate::model::text::Warnings;

pub(super) type Read<T> = Result<T, InputError>;

/// Finds names exactly or, where that leaves no doubt, in any letter case.
pub(super) struct Names {
    pub names: Vec<String>,
    by_lower_case: HashMap<String, Vec<usize>>,
}

impl Names {
    pub fn new(names: impl Iterator<Item = impl Into<String>>) -> Self {
        let names: Vec<String> = names.map(Into::into).collect();
        let mut by_lower_case: HashMap<_, Vec<usize>> = HashMap::new();
        for (i, name) in names.iter().enumerate() {
            let alike = by_lower_case.entry(name.to_lowercase()).or_default();
            if alike.iter().all(|&other| names[other] != *name) {
                alike.push(i);
            }
        }
        Self {
            names,
            by_lower_case,
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        match self.by_lower_case.get(&name.to_lowercase())?.as_slice() {
            [only] => Some(*only),
            several => several.iter().copied().find(|&i| self.names[i] == name),
        }
    }

    /// `name` as it is spelt here, if it is known.
    pub fn spell(&self, name: String) -> String {
        self.find(&name).map_or(name, |i| self.names[i].clone())
    }
}

pub(super) struct Reader<'a, 'b, 'c> {
    pub warnings: &'b mut Warnings<'c>,
    pub values: Values,
    /// Whose values are being read.
    pub owner: Owner,
    /// For each stock of the draft, the one that it was read as. One may serve several materials.
    pub stock_sources: Vec<usize>,
    places: Vec<(Field, Place<'a>)>,
}

impl<'a, 'b, 'c> Reader<'a, 'b, 'c> {
    pub fn new(values: Values, warnings: &'b mut Warnings<'c>) -> Self {
        Self {
            warnings,
            values,
            owner: Owner::Instance,
            stock_sources: Vec::new(),
            places: Vec::new(),
        }
    }

    pub fn remember(&mut self, key: &'static str, entry: Option<usize>, place: Place<'a>) {
        let owner = self.owner;
        self.places.push((Field { owner, key, entry }, place));
    }

    /// The error for `fault`: at its cell, or else the first of its owner, or else in `sheet`.
    pub fn blame(&self, fault: Fault, sheet: &Sheet) -> InputError {
        let mut wanted = fault.field;
        if let Owner::Stock(i) = &mut wanted.owner {
            *i = self.stock_sources[*i];
        }
        let exact = self.places.iter().find(|(field, _)| *field == wanted);
        let related = || {
            let mut places = self.places.iter();
            places.find(|(field, _)| field.owner == wanted.owner && field.owner != Owner::Instance)
        };
        match exact.or_else(related) {
            Some((_, place)) => place.error(fault.message),
            None => sheet.error(fault.message),
        }
    }

    pub fn error(
        &self,
        owner: Owner,
        key: &'static str,
        message: String,
        sheet: &Sheet,
    ) -> InputError {
        let field = Field {
            owner,
            key,
            entry: None,
        };
        self.blame(Fault { field, message }, sheet)
    }

    /// How many cells are remembered.
    pub fn remembered(&self) -> usize {
        self.places.len()
    }

    pub fn forget_from(&mut self, count: usize) {
        self.places.truncate(count);
    }

    /// The text of the term `name`, which goes to the current owner's `key`.
    pub fn text(
        &mut self,
        record: &Record<'a>,
        name: &'static str,
        key: &'static str,
    ) -> Option<String> {
        self.remember(key, None, record.get((name, None))?.place);
        record.text(name)
    }

    /// The number in `slot`, which goes to the current owner's `key`.
    pub fn number(&mut self, slot: Slot<'a>, key: &'static str, entry: Option<usize>) -> Read<f64> {
        self.remember(key, entry, slot.place);
        self.values.number(slot, self.warnings)
    }

    pub fn optional(
        &mut self,
        record: &Record<'a>,
        name: &'static str,
        key: &'static str,
    ) -> Read<Option<f64>> {
        let slot = record.filled((name, None));
        slot.map(|slot| self.number(slot, key, None)).transpose()
    }

    /// The width in the term `name`. A bar has none.
    pub fn width(&mut self, record: &Record<'a>, name: &'static str) -> Read<Option<f64>> {
        if let Some(slot) = record.get((name, None)) {
            self.remember("width", None, slot.place);
        }
        let slot = record.given(name);
        slot.map(|slot| self.number(slot, "width", None))
            .transpose()
    }
}
