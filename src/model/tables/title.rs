//! Units that a title, a footer or a heading over several columns states, as in `Sizes in cm`.

use super::label;
use super::measure::{self, Measure, Symbol, among};

/// The words that say what a unit is for.
const SUBJECTS: [(Measure, &str); 4] = [
    (
        Measure::Size,
        "size sizes dimension dimensions dims measurement measurements length lengths maße masse abmessungen cotes medidas dimensões dimensiones misure",
    ),
    (Measure::Time, "time times zeiten temps tempos tiempos"),
    (
        Measure::Money,
        "cost costs price prices kosten coûts custos",
    ),
    (Measure::Count, "demand orders quantity quantities figures"),
];
/// Words that leave it to the unit.
const GENERAL: &str =
    "all unit units values list cut cutting cutlist parts pieces alle einheit unité unidade unidad";

/// The unit that `text` ends in, and what it measures.
pub(super) fn unit(text: &str) -> Option<(Measure, &str)> {
    let (head, bracket) = label::split_bracket(text);
    let (subject, unit) = match (head, bracket) {
        (subject, Some(unit)) => (subject, unit.rsplit(' ').next()?),
        (text, None) => (text.rsplit_once([' ', ':', '='])).unwrap_or(("", text)),
    };
    let mut words = label::words(subject);
    words.extend(label::words(bracket.unwrap_or("")));
    let says = |known: &str| words.iter().any(|word| among(known, word));
    // In "Oak, size 18 mm" the unit is that of one number.
    if subject.trim_end().ends_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    // A "walk in" is no unit.
    let is_announced = subject.is_empty()
        || text.ends_with([')', ']'])
        || subject.trim_end().ends_with([':', '=']);
    if unit.eq_ignore_ascii_case("in") && !is_announced && !subject.ends_with(" in") {
        return None;
    }
    let is_general = subject.is_empty() || says(GENERAL);
    let measures = |&(measure, subjects): &(Measure, &str)| match measure {
        Measure::Size => (says(subjects) || is_general) && Symbol::of(unit, measure).is_some(),
        Measure::Count | Measure::Money => says(subjects) && measure::is_multiple(unit),
        Measure::Time => says(subjects) && Symbol::of(unit, measure).is_some(),
    };
    let (measure, _) = SUBJECTS.into_iter().find(measures)?;
    Some((measure, unit))
}

/// The unit of a note that says no more than `hours`, `in cm` or `min per week`.
pub(super) fn unit_alone(text: &str) -> Option<&str> {
    let unit = text.trim_matches(['(', ')', '[', ']']);
    let unit = unit.strip_prefix("in ").unwrap_or(unit);
    let head = unit.split('/').next()?.split(" per ").next()?;
    let converts = Symbol::all(head).any(|symbol| symbol.measure != Measure::Count);
    (converts || head == "%").then_some(unit)
}
