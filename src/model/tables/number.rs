//! Numbers as people write them, with a decimal point or a decimal comma.
//!
//! Most can be read in one way only. `1.250` and `1,250` can be read in two, and are accepted only
//! where the tables show that their mark is the decimal mark.

use super::sheet::{Cell, Sheet};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

#[derive(Debug, PartialEq)]
pub(super) enum Reading {
    /// One value, and the decimal mark that it gives away, if any.
    Certain(f64, Option<Mark>),
    /// `decimal` if `mark` is the decimal mark, or else `grouped`.
    Ambiguous {
        mark: Mark,
        decimal: f64,
        grouped: f64,
    },
    NotANumber,
}

pub(super) fn read(text: &str) -> Reading {
    match (parse(text, '.', ','), parse(text, ',', '.')) {
        (Some(point), Some(comma)) if point == comma => Reading::Certain(point, None),
        (Some(decimal), Some(grouped)) if text.contains('.') => Reading::Ambiguous {
            mark: Mark::Point,
            decimal,
            grouped,
        },
        (Some(grouped), Some(decimal)) => Reading::Ambiguous {
            mark: Mark::Comma,
            decimal,
            grouped,
        },
        (Some(value), None) => Reading::Certain(value, Some(Mark::Point)),
        (None, Some(value)) => Reading::Certain(value, Some(Mark::Comma)),
        (None, None) => Reading::NotANumber,
    }
}

fn parse(text: &str, decimal: char, thousands: char) -> Option<f64> {
    let (whole, rest) = text.split_at(text.find([decimal, 'e', 'E']).unwrap_or(text.len()));
    let groups: Vec<&str> = whole.split([thousands, ' ', '\'', '’']).collect();
    if let [first, others @ ..] = &groups[..]
        && !others.is_empty()
    {
        let first = first.trim_start_matches(['+', '-']);
        let in_threes =
            (1..=3).contains(&first.len()) && others.iter().all(|group| group.len() == 3);
        if !in_threes || first.starts_with('0') || rest.contains(['e', 'E']) {
            return None;
        }
    }
    if rest.contains(thousands) {
        return None;
    }
    let value: f64 = (groups.concat() + &rest.replace(decimal, "."))
        .parse()
        .ok()?;
    value.is_finite().then_some(value)
}

/// Which decimal marks the numbers of some sheets give away.
#[derive(Clone, Copy, Default, PartialEq)]
struct Seen {
    point: bool,
    comma: bool,
}

impl Seen {
    fn among<'a>(sheets: impl IntoIterator<Item = &'a Sheet>) -> Self {
        let mut seen = Self::default();
        for (_, cell) in sheets
            .into_iter()
            .flat_map(|sheet| &sheet.rows)
            .flat_map(|row| &row.cells)
        {
            if let Cell::Text(text) = cell
                && text.contains(['.', ','])
                && let Reading::Certain(_, Some(mark)) = read(text)
            {
                seen.point |= mark == Mark::Point;
                seen.comma |= mark == Mark::Comma;
            }
        }
        seen
    }
}

/// The decimal mark of `sheet`: that of its own numbers, else the point if commas separate its
/// cells, else that of the sheets saved like it.
pub(super) fn decimal_mark(sheet: &Sheet, all: &[Sheet]) -> Option<Mark> {
    let mut seen = Seen::among([sheet]);
    if seen == Seen::default() {
        if sheet.separator == Some(b',') {
            return Some(Mark::Point);
        }
        seen = Seen::among(
            all.iter()
                .filter(|other| other.separator == sheet.separator),
        );
    }
    match (seen.point, seen.comma) {
        (true, false) => Some(Mark::Point),
        (false, true) => Some(Mark::Comma),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_with_one_reading_is_certain() {
        let point = Some(Mark::Point);
        let comma = Some(Mark::Comma);
        for (text, value, mark) in [
            ("12", 12.0, None),
            ("1 234", 1234.0, None),
            ("0.125", 0.125, point),
            ("0,125", 0.125, comma),
            ("1234,567", 1234.567, comma),
            ("1,234.5", 1234.5, point),
            ("1.234,5", 1234.5, comma),
            ("1.234.567", 1_234_567.0, comma),
            ("1'234.5", 1234.5, point),
            ("1.250E+3", 1250.0, point),
            ("-,5", -0.5, comma),
        ] {
            assert_eq!(read(text), Reading::Certain(value, mark), "{text}");
        }
    }

    #[test]
    fn three_digits_after_one_mark_are_ambiguous() {
        assert_eq!(
            read("2,750"),
            Reading::Ambiguous {
                mark: Mark::Comma,
                decimal: 2.75,
                grouped: 2750.0
            }
        );
    }

    #[test]
    fn words_units_fractions_and_dates_are_not_numbers() {
        for text in [
            "NaN", "inf", "1e999", "12 mm", "1 2", "3 1/2", "1.2.2024", "1,2,3", "-", "5%",
        ] {
            assert_eq!(read(text), Reading::NotANumber, "{text}");
        }
    }
}
