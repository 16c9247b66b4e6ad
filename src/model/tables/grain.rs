//! Whether a piece may be turned, from a column for its rotation or its grain.

use super::measure::among;
use super::record::{Record, Slot};
use super::sheet::Cell;
use super::table::Table;
use crate::model::text::Warnings;
use crate::model::{InputError, draft};

// Spreadsheets export TRUE and FALSE in their own language.
const YES: &str =
    "yes y true 1 1.0 1,0 x ✓ ✔ on sim sí si ja oui verdadeiro verdadero wahr vrai vero";
const NO: &str = "no n false 0 0.0 0,0 off não nao nein non falso falsch faux";

fn answer(cell: &Cell) -> Option<bool> {
    let text = cell.text().to_lowercase();
    let no = among(NO, &text) || cell.is_dash();
    (no || among(YES, &text)).then_some(!no)
}

pub(super) fn yes_or_no(slot: Slot) -> Result<bool, InputError> {
    let cell = slot.filled()?;
    let refuse = || {
        slot.place.error(format!(
            "{:?} is neither yes nor no; write one of them",
            cell.text()
        ))
    };
    answer(cell).ok_or_else(refuse)
}

fn may_turn(slot: Slot) -> Result<bool, InputError> {
    match &*super::label::squeeze(slot.filled()?.as_str()) {
        "allowed" | "free" | "any" => Ok(true),
        "notallowed" | "fixed" | "locked" | "none" => Ok(false),
        _ => yes_or_no(slot),
    }
}

/// The way a piece's grain runs.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    Any,
    Along,
    Across,
    /// As drawn by another program, which does not say which side it drew level.
    Horizontal,
    Vertical,
}

fn run(slot: Slot) -> Result<Run, InputError> {
    let Some(cell) = slot.cell else {
        return Ok(Run::Any);
    };
    let mut words = super::label::words(&cell.text());
    words.retain(|word| !among("the grain", word));
    let text = words.concat();
    let ways = [
        (Run::Any, "none any free either both no na"),
        (
            Run::Along,
            "l length lengthwise long along alonglength with fixed locked längs",
        ),
        (
            Run::Across,
            "w width widthwise cross crosswise across alongwidth short quer",
        ),
        (Run::Horizontal, "h horizontal"),
        (Run::Vertical, "v vertical"),
    ];
    let worded = ways.into_iter().find(|(_, words)| among(words, &text));
    let has_grain = answer(cell).or(cell.as_str().eq_ignore_ascii_case("grain").then_some(true));
    let answered = has_grain.map(|has_grain| if has_grain { Run::Along } else { Run::Any });
    answered.or(worded.map(|(run, _)| run)).ok_or_else(|| {
        slot.place.error(format!(
            "{:?} is no direction of grain; write length, width or none",
            cell.text()
        ))
    })
}

/// How a table tells the grain.
pub(super) struct Grain {
    /// Whether "vertical" stands against "horizontal", and so means across.
    both_ways: bool,
}

impl Grain {
    pub fn of(table: &Table, warnings: &mut Warnings) -> Self {
        let rows = table.rows.iter().filter(|_| table.has("grain"));
        let slots = rows.filter_map(|row| table.record(row).get(("grain", None)));
        let runs: Vec<_> = slots.filter_map(|slot| run(slot).ok()).collect();
        let both_ways = runs.contains(&Run::Horizontal) && runs.contains(&Run::Vertical);
        if runs.contains(&Run::Vertical) {
            let side = if both_ways { "width" } else { "length" };
            let message = format!(
                "took vertical grain to run along a part's {side}; write length or width to choose"
            );
            warnings.add(&table.sheet.origin, message);
        }
        Self { both_ways }
    }

    /// Sets whether `piece` may be turned, if its `row` says. A piece whose grain runs across it
    /// has its sides exchanged, since the stock's grain runs along its length.
    pub fn apply(&self, row: &Record, piece: &mut draft::Piece) -> Result<(), InputError> {
        let rotate = row.filled(("rotate", None)).map(may_turn).transpose()?;
        let run = row.get(("grain", None)).map(run).transpose()?;
        piece.rotate = match run {
            None => rotate,
            Some(Run::Any) => rotate.or(Some(true)),
            Some(_) => Some(false),
        };
        let across = run == Some(Run::Across) || (run == Some(Run::Vertical) && self.both_ways);
        if let Some(width) = piece.width.as_mut().filter(|_| across) {
            std::mem::swap(&mut piece.length, width);
        }
        Ok(())
    }
}
