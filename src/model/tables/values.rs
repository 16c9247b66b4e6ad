//! The numbers in cells, with their decimal marks settled and their units made one.
//!
//! A number's unit is the one in its cell, or else its heading's. One that has neither is taken to
//! be in the unit of the others, unless that is in doubt.

use std::collections::HashMap;

use super::measure::{self, Measure, Stated, Symbol};
use super::number::{self, Mark, Reading};
use super::record::Slot;
use super::schema::{self, Holds};
use super::sheet::{Cell, Place, Sheet};
use crate::model::text::Warnings;
use crate::model::{InputError, Unit, limits};

type Read<T> = Result<T, InputError>;

/// Significant digits to which a size with endless decimals is rounded.
const SIZE_DIGITS: i32 = 6;
/// The largest stock and kerf, in mm, that a number without a unit is believed to be.
const LONGEST_STOCK: f64 = 20_000.0;
const WIDEST_STOCK: f64 = 6_000.0;
const WIDEST_KERF: f64 = 20.0;
/// The shortest stock that is believed to be in mm on the word of the kerf alone.
const SHORTEST_STOCK: f64 = 400.0;
/// The longest time that is believed to be in hours: a month.
const MOST_HOURS: f64 = 744.0;

/// A number as it is written.
struct Written {
    value: f64,
    stated: Stated,
    /// Whether the unit is the cell's own.
    in_cell: bool,
}

/// Where one unit is stated.
struct Use<'a> {
    symbol: Symbol,
    first: Place<'a>,
    in_heading: bool,
    beyond_kerf: bool,
    for_pieces: usize,
}

/// The units of one measure, and the largest number without a unit for each kind of term.
#[derive(Default)]
struct Survey<'a> {
    uses: Vec<Use<'a>>,
    bare: Vec<(Slot<'a>, f64)>,
}

pub(super) struct Values {
    /// The decimal mark that the settings give.
    declared_mark: Option<Mark>,
    /// The decimal mark that each table's numbers show.
    marks: HashMap<&'static str, Option<Mark>>,
    /// What the common unit of each measure is worth.
    common: HashMap<Measure, f64>,
}

impl Values {
    pub fn new(sheets: &[Sheet], declared_mark: Option<Mark>) -> Self {
        let mark = |sheet: &Sheet| (sheet.schema.name, number::decimal_mark(sheet, sheets));
        Self {
            declared_mark,
            marks: sheets.iter().map(mark).collect(),
            common: HashMap::new(),
        }
    }

    /// Chooses the common units from all the `slots` that will be read. `span` is the length of a
    /// period, if its heading tells it.
    pub fn settle_units<'a>(
        &mut self,
        slots: impl Iterator<Item = Slot<'a>>,
        span: Option<&'static str>,
        warnings: &mut Warnings,
    ) -> Read<()> {
        let mut span = span.map(|span| (span, format!("the periods are {span}s")));
        let mut surveys: HashMap<Measure, Survey> = HashMap::new();
        for slot in slots.filter(|slot| slot.cell.is_some()) {
            // Whoever reads a bad cell refuses it.
            let Some((measure, Ok(written))) = slot
                .holds
                .measure()
                .map(|measure| (measure, self.written(slot)))
            else {
                continue;
            };
            if let Some(per) = written.stated.span {
                if span.is_none() && per != "year" {
                    warnings.add(slot.place, format_args!("took a period to be a {per}"));
                    span = Some((per, format!("{} is per {per}", slot.place)));
                }
                let unlikely = ("", "the periods are not headed as years".into());
                let (known, why) = span.as_ref().unwrap_or(&unlikely);
                if per != *known {
                    return Err(slot.place.error(format!(
                        "this is per {per} but {why}; give it for one period"
                    )));
                }
            }
            if written.value != 0.0 && measure != Measure::Count {
                surveys.entry(measure).or_default().add(slot, written)?;
            }
        }
        for measure in [Measure::Size, Measure::Time, Measure::Money] {
            if let Some(survey) = surveys
                .get(&measure)
                .filter(|survey| !survey.uses.is_empty())
            {
                let worth = survey.common(warnings)?;
                self.common.extend(worth.map(|worth| (measure, worth)));
            }
        }
        Ok(())
    }

    fn written(&self, slot: Slot) -> Read<Written> {
        let cell = slot.filled()?;
        let refuse = |problem: &str| {
            let shown: String = cell.text().chars().take(60).collect();
            slot.place.error(format!("{shown:?} {problem}"))
        };
        let measure = slot.holds.measure().unwrap_or(Measure::Count);
        if slot.spread && measure == Measure::Count {
            return Err(refuse(
                "is merged over several columns; give each its own number",
            ));
        }
        let (reading, own, format) = match cell {
            Cell::Number(value) => (Reading::Certain(*value, None), None, None),
            Cell::Formatted(value, unit) => (Reading::Certain(*value, None), None, Some(&**unit)),
            Cell::Text(text) => {
                let (reading, unit) = number::with_unit(text, measure == Measure::Size);
                (reading, unit, None)
            }
        };
        let value = self
            .settle_mark(slot, reading)
            .map_err(|problem| refuse(&problem))?;
        let mut stated = Stated::default();
        for unit in slot.unit.into_iter().chain(format) {
            let outer = measure::stated(unit, measure, false)
                .map_err(|problem| slot.place.error(format!("the unit {unit:?} {problem}")))?;
            stated.symbol = outer.symbol.or(stated.symbol);
            stated.span = outer.span.or(stated.span);
        }
        if let Some(unit) = own {
            let inner = measure::stated(unit, measure, true).map_err(|problem| refuse(&problem))?;
            stated.symbol = inner.symbol.or(stated.symbol);
            stated.span = inner.span.or(stated.span);
        }
        Ok(Written {
            value,
            stated,
            in_cell: own.is_some(),
        })
    }

    fn settle_mark(&self, slot: Slot, reading: Reading) -> Result<f64, String> {
        let table = slot.place.sheet.schema.name;
        // A count has no decimals, whatever the decimal mark around it.
        let shown_mark = self.marks[table].filter(|_| slot.holds != Holds::Count);
        match reading {
            Reading::Certain(value, _) => Ok(value),
            Reading::Ambiguous {
                mark,
                decimal,
                grouped,
            } => match self.declared_mark {
                Some(declared) => Ok(if declared == mark { decimal } else { grouped }),
                None if shown_mark == Some(mark) => Ok(decimal),
                None => Err(format!(
                    "is ambiguous: it could be {grouped} or {decimal}; write it without a thousands separator, or {}",
                    match self.marks.contains_key(schema::SETTINGS.name) {
                        true => "add the setting decimal_mark (point or comma)",
                        false => "with a fourth decimal",
                    }
                )),
            },
            Reading::NotANumber if slot.cell.is_some_and(|cell| cell.as_str().starts_with('=')) => {
                Err("is a formula without a value; calculate and save it in a spreadsheet".into())
            }
            Reading::NotANumber => {
                Err("is not a number; write one number, with at most its unit".into())
            }
        }
    }

    /// The number in `slot`, in the common unit. A size is rounded to the safe side if it must be.
    pub fn number(&self, slot: Slot, warnings: &mut Warnings) -> Read<f64> {
        let Written {
            mut value, stated, ..
        } = self.written(slot)?;
        if let Some(Symbol {
            measure,
            worth: Some(worth),
            ..
        }) = stated.symbol
            && let Some(&common) = self.common.get(&measure).filter(|&&common| common != worth)
        {
            value = without_noise(value * worth / common);
        }
        let is_size = slot.holds.measure() == Some(Measure::Size);
        if !is_size || !(0.0..=limits::SIZE).contains(&value) || Unit::fitting(value).is_some() {
            return Ok(value);
        }
        if Unit::fitting(without_noise(value)).is_some() && value < 1e5 {
            return Ok(without_noise(value));
        }
        let decimals =
            (SIZE_DIGITS - 1 - value.log10().floor() as i32).clamp(0, limits::SIZE_DECIMALS as i32);
        let scale = 10f64.powi(decimals);
        let (rounded, way) = match slot.holds {
            Holds::StockLength | Holds::StockWidth => ((value * scale).floor() / scale, "down"),
            _ => ((value * scale).ceil() / scale, "up"),
        };
        warnings.add(
            slot.place,
            format_args!("rounded {value} {way} to {rounded}"),
        );
        Ok(rounded)
    }
}

/// `value` without the last digits, which arithmetic leaves wrong.
fn without_noise(value: f64) -> f64 {
    format!("{value:.12e}").parse().unwrap_or(value)
}

impl<'a> Survey<'a> {
    fn add(&mut self, slot: Slot<'a>, written: Written) -> Read<()> {
        let Some(symbol) = written.stated.symbol else {
            match self
                .bare
                .iter_mut()
                .find(|(other, _)| other.holds == slot.holds)
            {
                Some(largest) if largest.1 < written.value => *largest = (slot, written.value),
                Some(_) => {}
                None => self.bare.push((slot, written.value)),
            }
            return Ok(());
        };
        let at = self.uses.iter().position(|known| known.symbol == symbol);
        if let (None, Some(other)) = (at, self.uses.first())
            && symbol.worth.and(other.symbol.worth).is_none()
        {
            return Err(slot.place.error(format!(
                "this {} is in {} but {} is in {}; give all in one unit",
                symbol.measure.noun(),
                symbol.name,
                other.first,
                other.symbol.name
            )));
        }
        let at = at.unwrap_or_else(|| {
            self.uses.push(Use {
                symbol,
                first: slot.place,
                in_heading: false,
                beyond_kerf: false,
                for_pieces: 0,
            });
            self.uses.len() - 1
        });
        let known = &mut self.uses[at];
        known.in_heading |= !written.in_cell;
        known.beyond_kerf |= slot.holds != Holds::Kerf;
        known.for_pieces += usize::from(slot.holds == Holds::PieceSize);
        Ok(())
    }

    fn named(&self, name: &str) -> Option<&Use<'a>> {
        self.uses.iter().find(|known| known.symbol.name == name)
    }

    /// Whether only the stock or the kerf lack a unit, and can be in mm but not in `stated`.
    fn rest_is_in_mm(&self, stated: &Use) -> bool {
        let has_length = self
            .bare
            .iter()
            .any(|bare| bare.0.holds == Holds::StockLength);
        self.bare.iter().all(|&(slot, value)| match slot.holds {
            Holds::StockLength => {
                (SHORTEST_STOCK..=LONGEST_STOCK).contains(&value)
                    && stated.is_unlikely(slot.holds, value)
            }
            Holds::StockWidth => has_length,
            Holds::Kerf => (1.0..=WIDEST_KERF).contains(&value),
            _ => false,
        })
    }

    /// The worth of the unit to convert to, which is also that of the numbers without one.
    fn common(&self, warnings: &mut Warnings) -> Read<Option<f64>> {
        let Some(&(bare, _)) = self.bare.first() else {
            let usual = self.uses.iter().rev().max_by_key(|known| known.for_pieces);
            let usual = usual.unwrap_or(&self.uses[0]);
            // Inches are endless decimals of a foot.
            let inches = self.named("in").filter(|_| usual.symbol.name == "ft");
            return Ok(inches.or(self.named("min")).unwrap_or(usual).symbol.worth);
        };
        let is_bare = |holds| self.bare.iter().any(|(slot, _)| slot.holds == holds);
        let headed: Vec<_> = self.uses.iter().filter(|known| known.in_heading).collect();
        let common = match (&self.uses[..], &headed[..], self.named("mm")) {
            ([only], ..) => only,
            (_, [only], _) if only.beyond_kerf => only,
            // Were the stock in a larger unit, no piece would fit it.
            (.., Some(mm)) if is_bare(Holds::StockLength) && !is_bare(Holds::PieceSize) => mm,
            (all, ..) => {
                let [one, other] = [&all[0], &all[1]]
                    .map(|known| format!("{} is in {}", known.first, known.symbol.name));
                return Err(bare.place.error(format!(
                    "this {} has no unit, while {one} and {other}; give it its unit, or all in one unit",
                    all[0].symbol.measure.noun()
                )));
            }
        };
        let Symbol { measure, name, .. } = &common.symbol;
        let beside_inches = name == "mm" && self.named("in").or(self.named("ft")).is_some();
        let is_in_inches =
            |slot: &Slot, value| beside_inches && slot.holds == Holds::Kerf && value < 1.0;
        if let Some((slot, value)) = self.bare.iter().find(|(slot, value)| {
            common.is_unlikely(slot.holds, *value) || is_in_inches(slot, *value)
        }) {
            if self.rest_is_in_mm(common) {
                warnings.add(
                    slot.place,
                    "took the stock's and the kerf's sizes without a unit to be in mm",
                );
                return Ok(Some(1.0));
            }
            return Err(slot.place.error(format!(
                "{value} has no unit, and may not be in {name} as {} is; give it its unit",
                common.first
            )));
        }
        if *measure == Measure::Time && name != "min" {
            warnings.add(
                bare.place,
                format_args!("took this and all other times without a unit to be in {name}"),
            );
        }
        Ok(common.symbol.worth)
    }
}

impl Use<'_> {
    /// Whether a `value` without a unit is too likely to be in another unit than this.
    fn is_unlikely(&self, holds: Holds, value: f64) -> bool {
        let worth = self.symbol.worth.unwrap_or(1.0);
        let larger = worth > 1.0;
        match holds {
            Holds::StockLength if self.symbol.name == "mm" => {
                !self.beyond_kerf && value < SHORTEST_STOCK
            }
            // A coil may be 100 m long, but 6000 is in mm.
            Holds::StockLength => larger && value >= 1000.0 && value * worth > LONGEST_STOCK,
            Holds::StockWidth => larger && value * worth > WIDEST_STOCK,
            Holds::Kerf => larger && value * worth > WIDEST_KERF,
            Holds::Time if self.symbol.name == "h" => !self.in_heading || value > MOST_HOURS,
            Holds::Time => !self.in_heading && self.symbol.name != "min",
            Holds::Money => measure::is_multiple(&self.symbol.name),
            _ => false,
        }
    }
}
