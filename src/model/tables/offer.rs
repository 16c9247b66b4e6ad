//! The stock and the kerf that flags give for a cut list, as sheets of one row.

use std::collections::BTreeMap;

use super::number;
use super::record::{Record, Slot};
use super::schema::{self, Holds};
use super::sheet::{Cell, Sheet};
use crate::model::InputError;

/// The columns of such a sheet.
const TERMS: [(&str, Holds); 8] = [
    ("length", Holds::StockLength),
    ("width", Holds::StockWidth),
    ("thickness", Holds::Text),
    ("material", Holds::Text),
    ("cost", Holds::Money),
    ("count", Holds::Count),
    ("name", Holds::Text),
    ("kerf", Holds::Kerf),
];
const SIDES: usize = 3;
const KEYS: std::ops::Range<usize> = SIDES..7;
const FORM: &str =
    "write it as 2800x2070 or 6000, then any of ,material=NAME ,cost=AMOUNT ,count=N ,name=NAME";

fn sheet(origin: String, texts: [Option<String>; TERMS.len()]) -> Result<Sheet, InputError> {
    // As in a comma-separated file, a point is a decimal point.
    let mut sheet = Sheet::new(&schema::STOCKS, origin, Some(b','));
    for (column, text) in texts.into_iter().enumerate() {
        match text.map(|text| Cell::tidy(&text)) {
            Some(Some(cell)) => sheet.push(0, column, cell)?,
            Some(None) => {
                return Err(sheet.error(format!("the {} is empty; {FORM}", TERMS[column].0)));
            }
            None => {}
        }
    }
    Ok(sheet)
}

pub(super) fn kerf(text: &str) -> Result<Sheet, InputError> {
    let texts = TERMS.map(|(name, _)| (name == "kerf").then(|| text.into()));
    sheet(format!("--kerf {text:?}"), texts)
}

/// Parses `2800x2070,material=Oak,cost=58,count=3`.
pub(super) fn stock(text: &str) -> Result<Sheet, InputError> {
    let origin = format!("--stock {text:?}");
    let refuse = |cause: String| Err(InputError::new(format!("{cause}; {FORM}")).at(&origin));
    let mut texts: [Option<String>; TERMS.len()] = Default::default();
    // A comma that no key follows belongs to a name or a number.
    let mut open = 0;
    for part in text.split(',') {
        let Some((key, value)) = part.split_once('=') else {
            texts[open] = Some(
                texts[open]
                    .take()
                    .map_or(part.into(), |start| format!("{start},{part}")),
            );
            continue;
        };
        let key = key.trim().to_lowercase();
        match KEYS.into_iter().find(|&column| TERMS[column].0 == key) {
            None => return refuse(format!("{key:?} is no key")),
            Some(column) if texts[column].is_some() => {
                return refuse(format!("the {key} is given twice"));
            }
            Some(column) => (open, texts[column]) = (column, Some(value.into())),
        }
    }
    let size = texts[0].take().unwrap_or_default();
    let sides: Vec<&str> = size.split(['x', 'X', '×', '*']).map(str::trim).collect();
    let is_size = |side: &&str| Cell::tidy(side).as_ref().and_then(number::of).is_some();
    if sides.len() > SIDES || !sides.iter().all(is_size) {
        return refuse(format!("{size:?} is no size"));
    }
    // In 96x48in, the unit is that of both sides.
    let last_unit = sides
        .iter()
        .rev()
        .find_map(|side| number::with_unit(side, true).1);
    for (text, side) in texts.iter_mut().zip(&sides) {
        let unit = last_unit.filter(|_| number::with_unit(side, true).1.is_none());
        *text = Some(format!("{side}{}", unit.unwrap_or_default()));
    }
    sheet(origin, texts)
}

/// The values of a flag's sheet.
pub(super) fn record(sheet: &Sheet) -> Record<'_> {
    let row = &sheet.rows[0];
    let slot = |(column, (name, holds))| {
        let slot = Slot {
            place: sheet.place(row, column),
            cell: row.get(column),
            holds,
            unit: None,
            spread: false,
        };
        ((name, None), slot)
    };
    Record(
        TERMS
            .into_iter()
            .enumerate()
            .map(slot)
            .collect::<BTreeMap<_, _>>(),
    )
}
