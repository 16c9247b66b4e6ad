//! Columns that are not understood: passed over with a warning, unless they would change the plan.

use std::collections::{BTreeMap, HashMap};

use super::calendar::{self, Calendar};
use super::label;
use super::measure::among;
use super::number;
use super::schema::{self, PARTS};
use super::sheet::Cell;
use super::table::Table;
use crate::model::InputError;
use crate::model::text::Warnings;

/// Terms, and the words in a heading that suggest them.
const HINTS: [(&str, &str); 12] = [
    (
        "material",
        "material materials board species substrate decor wood timber",
    ),
    ("thickness", "thickness thick"),
    (
        "quantity",
        "quantity quantities qty count pcs copies needed required perunit perproduct",
    ),
    ("supply", "supply quantity qty count available"),
    ("width", "width wide breadth"),
    ("kerf", "kerf blade"),
    (
        "rotate",
        "rotate rotation rotated rotatable grain turn orientation",
    ),
    (
        "enabled",
        "enabled disabled active inactive exclude excluded skip ignore include",
    ),
    ("holding_cost", "holding storage"),
    ("setup_cost", "setup changeover"),
    ("initial_stock", "inventory instock opening"),
    ("stock", "stock"),
];
/// Words that make a heading one of edge bands or prices, whatever else it says.
const BESIDE_THE_POINT: &str = "edge edges edging band banding price supplier location";
/// In a cut list, words for what parts must share to be cut from one bar or plate.
const OF_STOCK: &str = "material board sheet stock species substrate decor dekor wood timber colour color finish grade alloy diameter thickness farbe couleur cor";
/// In a cut list, words for a factor on the quantity.
const FACTORS: &str = "sets units multiplier";
/// Words for amounts that a plan would have to meet, and that an instance cannot state.
const UNPLANNED: &str = "safety backlog backorder backorders scrap moq oversize allowance";
/// With more columns passed over than this, one warning lists them.
const WARNED_SINGLY: usize = 3;

/// Whether one of the words of `label`, or all of it, is among the `known` ones.
fn says(label: &str, known: &str) -> bool {
    let mut words = label::words(label).into_iter().chain([label::plain(label)]);
    words.any(|word| among(known, &word))
}

/// The term that `label` would be in a cut list, which knows more languages than the other tables.
fn listed_term(label: &str) -> Option<&'static str> {
    let meaning = schema::recognize(label, PARTS.columns, &Calendar::default());
    Some(meaning.ok()??.term.name)
}

fn unplanned(label: &str, numbers: &[f64]) -> Option<String> {
    (says(label, UNPLANNED) && numbers.iter().any(|&number| number != 0.0))
        .then(|| "work it into the sizes or the quantities and remove it".into())
}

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
                .or_else(|| self.rival(&label, column))
                .or_else(|| unplanned(&label, numbers.as_ref()?))
                .or_else(|| {
                    numbers
                        .as_ref()
                        .and_then(|_| self.stray_period(&label, column))
                })
                .or_else(|| self.stray_numbers(column, &cells, &numbers?));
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
        let says = |known: &str| says(label, known);
        let listed = listed_term(label);
        let schema = self.sheet.schema;
        let is_there = |term| {
            let stand_ins: &[_] = match term {
                "rotate" => &["grain"],
                "width" => &["cutting_width", "height", "depth"],
                "thickness" => &["cutting_thickness"],
                _ => &[],
            };
            let repeats = matches!(term, "material" | "thickness")
                && pieces.is_some_and(|pieces| pieces.has("material"));
            repeats || self.has(term) || stand_ins.iter().any(|other| self.has(other))
        };
        let &(term, _) = HINTS.iter().find(|&&(term, hints)| {
            let is_its_cost = says("cost") && !term.ends_with("cost");
            schema.vital.contains(&term)
                && (says(hints) || listed == Some(term) && label.len() > 1)
                && !is_its_cost
                && !is_there(term)
        })?;
        if says(BESIDE_THE_POINT) || says("total") {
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

    /// The remedy, if a cut list's `column` tells apart parts of one material, or gives them other
    /// quantities.
    fn rival(&self, label: &str, column: usize) -> Option<String> {
        if !self.sheet.schema.has("label") || says(label, BESIDE_THE_POINT) {
            return None;
        }
        let text = |cell: Option<&Cell>| cell.map(|cell| number::normal(cell).to_lowercase());
        let (mut first, mut rows) = (HashMap::new(), self.rows.iter());
        let is_factor = says(label, FACTORS);
        if is_factor || says(label, "quantity qty") {
            let differs = rows.any(|row| {
                let quantity = self.cell(row, "quantity").and_then(number::of);
                let same = if is_factor { Some(1.0) } else { quantity };
                (row.get(column).and_then(number::of)).is_some_and(|own| Some(own) != same)
            });
            return differs
                .then(|| "give the number to cut in one column headed \"quantity\"".into());
        }
        let splits = (says(label, OF_STOCK) || listed_term(label) == Some("material"))
            && !says(label, "length width area cost weight")
            && rows.any(|row| {
                let stock = ["material", "thickness", "cutting_thickness"];
                let (stock, own) = (
                    stock.map(|term| text(self.cell(row, term))),
                    text(row.get(column)),
                );
                own.is_some() && *first.entry(stock).or_insert_with(|| own.clone()) != own
            });
        splits.then(|| "make it part of the name in a column headed \"material\"".into())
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
    fn stray_numbers(&self, column: usize, cells: &[&Cell], numbers: &[f64]) -> Option<String> {
        if !self.sheet.schema.has("label") || self.has("quantity") {
            return None;
        }
        let are_ones = numbers.iter().all(|&number| number == 1.0);
        (!are_ones
            && !self.numbers_rows(column, cells)
            && numbers.iter().all(|number| number.fract() == 0.0))
        .then(|| "head it \"quantity\" if it counts the parts".into())
    }
}
