//! Columns that are not understood: passed over with a warning, unless they would change the plan.

use std::collections::BTreeMap;

use super::calendar::{self, Calendar};
use super::label;
use super::measure::among;
use super::number;
use super::table::Table;
use crate::model::InputError;
use crate::model::text::Warnings;

/// Terms, and the words in a heading that suggest them.
const HINTS: [(&str, &str); 11] = [
    (
        "material",
        "material materials board species substrate decor wood timber",
    ),
    ("thickness", "thickness thick"),
    (
        "quantity",
        "quantity quantities qty count pcs copies needed required",
    ),
    ("supply", "supply quantity qty count available"),
    ("width", "width wide breadth"),
    ("kerf", "kerf blade"),
    ("rotate", "rotate rotation rotated rotatable grain turn"),
    (
        "enabled",
        "enabled disabled active inactive exclude excluded skip ignore include",
    ),
    ("holding_cost", "holding storage"),
    ("setup_cost", "setup changeover"),
    ("stock", "stock"),
];
/// Words that make a heading one of sums, edge bands or prices, whatever else it says.
const BESIDE_THE_POINT: &str = "total edge edges band banding price supplier location";
/// With more columns passed over than this, one warning lists them.
const WARNED_SINGLY: usize = 3;

impl Table<'_> {
    /// Refuses or warns of the unknown columns. One may repeat what the table of `pieces` has.
    pub fn check_unread(
        &self,
        pieces: Option<&Table>,
        warnings: &mut Warnings,
    ) -> Result<(), InputError> {
        let mut passed = Vec::new();
        let unknown = self.columns.unknown.iter();
        let mut unknown: BTreeMap<_, _> = unknown.map(|&column| (column, Vec::new())).collect();
        for (column, cell) in self.rows.iter().flat_map(|row| &row.cells) {
            unknown.entry(*column).and_modify(|cells| cells.push(cell));
        }
        for (column, cells) in unknown {
            let label = self.heading.labels[&column].0.text();
            let place = self.heading.place(column);
            let numbers: Option<Vec<f64>> = cells.iter().copied().map(number::of).collect();
            let remedy = (self.suggested(&label, pieces))
                .or_else(|| {
                    numbers
                        .as_ref()
                        .and_then(|_| self.stray_period(&label, column))
                })
                .or_else(|| self.stray_numbers(&numbers?));
            match remedy {
                Some(remedy) if !cells.is_empty() => {
                    return Err(place.error(format!(
                        "the column {label:?} would change the plan, but is not understood; {remedy}, or head it \"note\" to have it ignored"
                    )));
                }
                _ if label::is_total(&label) => {}
                _ => passed.push((place, format!("{label:?}"))),
            }
        }
        if passed.len() > WARNED_SINGLY {
            let labels: Vec<_> = passed.into_iter().map(|(_, label)| label).collect();
            warnings.add(
                &self.sheet.origin,
                format_args!("ignored the columns {}", labels.join(", ")),
            );
        } else {
            for (place, label) in passed {
                warnings.add(place, format_args!("ignored the column {label}"));
            }
        }
        Ok(())
    }

    /// The remedy, if `label` suggests a vital term that no column has.
    fn suggested(&self, label: &str, pieces: Option<&Table>) -> Option<String> {
        let mut words = label::words(label);
        words.push(label::plain(label));
        let says = |known: &str| words.iter().any(|word| among(known, word));
        let schema = self.sheet.schema;
        let is_there = |term| {
            let stand_ins: &[_] = match term {
                "rotate" => &["grain"],
                "width" => &["cutting_width", "height"],
                "thickness" => &["cutting_thickness"],
                _ => &[],
            };
            let repeats = matches!(term, "material" | "thickness")
                && pieces.is_some_and(|pieces| pieces.has("material"));
            repeats || self.has(term) || stand_ins.iter().any(|other| self.has(other))
        };
        let &(term, _) = HINTS.iter().find(|&&(term, hints)| {
            let is_its_cost = says("cost") && !term.ends_with("cost");
            schema.vital.contains(&term) && says(hints) && !is_its_cost && !is_there(term)
        })?;
        if says(BESIDE_THE_POINT) {
            return None;
        }
        Some(match term {
            _ if schema.has(term) => format!("head it {term:?}"),
            "quantity" => {
                "give the quantities in the bill of materials and the periods' columns".into()
            }
            "material" | "thickness" => "give each piece its material in the pieces table".into(),
            "stock" => "let each pattern be cut from any stock that holds it".into(),
            _ => "remove it with the rows that it switches off".into(),
        })
    }

    /// The remedy, if a column of numbers looks like one more of the periods beside it.
    fn stray_period(&self, label: &str, column: usize) -> Option<String> {
        let periods = self
            .columns
            .known
            .range(("period", Some(0))..=("period", Some(usize::MAX)));
        let columns = periods.map(|(_, &(column, _))| column);
        let (first, last) = (columns.clone().min()?, columns.max()?);
        let beside = (first.saturating_sub(1)..=last + 1).contains(&column);
        let Calendar { periods, names, .. } = &self.columns.calendar;
        let mut numbers = label::words(label)
            .into_iter()
            .filter_map(|word| word.parse::<usize>().ok());
        let alike = match names {
            Some(_) => {
                numbers.next().is_some()
                    || (first..last).contains(&column)
                    || calendar::is_like_month(label)
            }
            None => numbers.any(|number| number == periods + 1),
        };
        ((beside && alike && !label::is_total(label)) || calendar::is_period(label))
            .then(|| "head it like the other periods".into())
    }

    /// The remedy, if a cut list lacks its quantities, and the column has whole numbers that do not
    /// just number the rows.
    fn stray_numbers(&self, numbers: &[f64]) -> Option<String> {
        if !self.sheet.schema.has("label") || self.has("quantity") {
            return None;
        }
        let counts_rows = numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
            && numbers.first() == Some(&1.0);
        (!counts_rows && numbers.iter().all(|number| number.fract() == 0.0))
            .then(|| "head it \"quantity\" if it counts the parts".into())
    }
}
