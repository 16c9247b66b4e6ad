//! Headings and names of settings. They compare by their letters and digits alone, in any case, and
//! without their unit.

use super::measure::{among, is_unit};

/// A label's name and the text in brackets after it, as in `Length (mm)`. A number in brackets is
/// part of the name.
pub(super) fn split_bracket(label: &str) -> (&str, Option<&str>) {
    let split = label
        .strip_suffix([')', ']'])
        .and_then(|open| open.rsplit_once(['(', '[']));
    match split {
        Some((name, unit)) if unit.trim().parse::<u64>().is_err() => (name, Some(unit.trim())),
        _ => (label, None),
    }
}

/// The ways to split a label into a name and a unit without brackets, as in `length_mm`,
/// `LengthMM`, `Length in mm` and `Holding cost €/week`.
pub(super) fn unit_endings(label: &str) -> impl Iterator<Item = (&str, &str)> {
    const LONGEST: usize = 100;
    let joined = label.split_at_checked(label.len().saturating_sub(2));
    let gaps = label.match_indices([' ', '_', ',', '/', '\n']);
    gaps.take_while(|&(at, _)| at < LONGEST)
        .map(|(at, _)| (&label[..at], label[at + 1..].trim()))
        .filter(|(_, unit)| is_unit(unit) || unit.starts_with("per "))
        .filter(|(_, unit)| !unit.starts_with("in ") || is_unit(&unit[3..]))
        .chain(joined.filter(|(_, unit)| among("mm cm MM CM Mm Cm", unit)))
}

/// The letters and digits of `text`, in lower case.
pub(super) fn squeeze(text: &str) -> String {
    let letters = text.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

pub(super) fn plain(label: &str) -> String {
    squeeze(split_bracket(label).0)
}

/// The runs of letters and the runs of digits in `label`, in lower case.
pub(super) fn words(label: &str) -> Vec<String> {
    let letters: Vec<char> = label.to_lowercase().chars().collect();
    let kind = |c: &char| (c.is_alphabetic(), c.is_ascii_digit());
    let runs = letters.chunk_by(|a, b| kind(a) == kind(b));
    let runs = runs.filter(|run| kind(&run[0]) != (false, false));
    runs.map(String::from_iter).collect()
}

/// Whether `text` announces a sum, as `Total oak` and `Weekly total` do.
pub(super) fn is_total(text: &str) -> bool {
    const WORDS: &str = "total totals subtotal sum summe gesamt soma suma totale totaal totais";
    let words = words(text);
    let mut telling = words.iter().filter(|word| !among("grand sub", word));
    let ends = [telling.next(), telling.next_back()];
    ends.into_iter().flatten().any(|word| among(WORDS, word))
}
