//! Numbers as people write them, with a decimal point or a decimal comma.
//!
//! Most can be read in one way only. `1.250` and `1,250` can be read in two, and are accepted only
//! where the tables show that their mark is the decimal mark.

use unicode_normalization::UnicodeNormalization;

use super::measure::{self, Symbol};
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
    if text.contains(|c| ('０'..='９').contains(&c)) {
        return read(&text.nfkc().collect::<String>());
    }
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

const DASHES: [char; 4] = ['-', '–', '—', '−'];
const FRACTIONS: [(char, &str); 9] = [
    ('½', "1/2"),
    ('¼', "1/4"),
    ('¾', "3/4"),
    ('⅓', "1/3"),
    ('⅔', "2/3"),
    ('⅛', "1/8"),
    ('⅜', "3/8"),
    ('⅝', "5/8"),
    ('⅞', "7/8"),
];

/// `23 1/2`, `23-1/2`, `23½` or `1/2`.
fn fraction(text: &str) -> Option<f64> {
    /// Past this it is more likely two sizes.
    const FINEST: u32 = 128;
    let spelt = FRACTIONS.iter().find(|(sign, _)| text.ends_with(*sign));
    let text = spelt.map_or(text.into(), |(sign, spelt)| {
        text.replace(*sign, &format!(" {spelt}"))
    });
    let (rest, below) = text.split_once(['/', '⁄'])?;
    let (whole, above) = rest.rsplit_once([' ', '-']).unwrap_or(("0", rest));
    let whole = if whole.is_empty() && !rest.starts_with('-') {
        "0"
    } else {
        whole
    };
    let [whole, above, below] = [whole, above, below].map(|part| part.trim().parse::<u32>().ok());
    let (whole, above, below) = (whole?, above?, below?);
    (above < below && below <= FINEST)
        .then(|| f64::from(whole) + f64::from(above) / f64::from(below))
}

/// A number with a unit before or after it. A dash is 0.
fn simple(text: &str, fractions: bool) -> (Reading, Option<&str>) {
    let in_number = |c: char| c.is_numeric() && !matches!(c, '²' | '³');
    let start = text
        .find(|c| in_number(c) || DASHES.contains(&c))
        .unwrap_or(0);
    let start = text[..start]
        .strip_suffix(['.', ','])
        .filter(|before| !before.ends_with(char::is_alphabetic))
        .map_or(start, str::len);
    let after = text.trim_end_matches(|c| !in_number(c) && !DASHES.contains(&c));
    let (before, digits, after) = match after.get(start..) {
        Some(digits) => (text[..start].trim(), digits, text[after.len()..].trim()),
        None => return (Reading::NotANumber, None),
    };
    // Prices are also written as 58,- and 58.-
    let whole = digits
        .strip_suffix(DASHES)
        .and_then(|rest| rest.strip_suffix([',', '.']));
    let reading = match read(whole.unwrap_or(digits)) {
        _ if !digits.is_empty() && digits.chars().all(|c| DASHES.contains(&c)) => {
            Reading::Certain(0.0, None)
        }
        Reading::NotANumber => match fraction(digits).filter(|_| fractions) {
            Some(value) => Reading::Certain(value, None),
            None => Reading::NotANumber,
        },
        reading => reading,
    };
    match (before, after) {
        ("", "") => (reading, None),
        (unit, "") | ("", unit) if measure::is_unit(unit) => (reading, Some(unit)),
        _ => (Reading::NotANumber, None),
    }
}

/// `1' 6"` or `1 h 30 min` in the smaller unit, or `1:30:00` in minutes.
fn compound(text: &str, fractions: bool) -> Option<(f64, &str)> {
    if let [hours, minutes, seconds] = text.split(':').collect::<Vec<_>>()[..] {
        let [hours, minutes] = [hours, minutes].map(|part| part.parse::<u32>().ok().map(f64::from));
        let seconds = seconds
            .parse::<f64>()
            .ok()
            .filter(|seconds| (0.0..60.0).contains(seconds));
        return Some((hours? * 60.0 + minutes? + seconds? / 60.0, "min"));
    }
    let unit = text.find(|c: char| !c.is_ascii_digit())?;
    let second = unit + text[unit..].find(char::is_numeric)?;
    let first = text[..second].trim_end_matches([' ', '-']);
    let [
        (Reading::Certain(many, _), Some(large)),
        (Reading::Certain(few, _), Some(small)),
    ] = [first, &text[second..]].map(|part| simple(part, fractions))
    else {
        return None;
    };
    let lesser = Symbol::all(small).next()?;
    let ratio = Symbol::of(large, lesser.measure)?.worth? / lesser.worth?;
    (ratio > 1.0).then_some((many * (ratio * 1e6).round() / 1e6 + few, small))
}

/// The number in a cell's `text`, and the unit written with it. Only sizes come in `fractions`.
pub(super) fn with_unit(text: &str, fractions: bool) -> (Reading, Option<&str>) {
    // OpenCutList marks a size that it has rounded.
    let text = text.trim_start_matches(['~', '≈', ' ']);
    match read(text) {
        Reading::NotANumber => match compound(text, fractions) {
            Some((value, unit)) => (Reading::Certain(value, None), Some(unit)),
            None => simple(text, fractions),
        },
        reading => (reading, None),
    }
}

/// The number that a cell seems to hold, whatever its unit.
pub(super) fn of(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Number(value) | Cell::Formatted(value, _) => Some(*value),
        Cell::Text(text) => match with_unit(text, true).0 {
            Reading::Certain(value, _) | Reading::Ambiguous { decimal: value, .. } => Some(value),
            Reading::NotANumber => None,
        },
    }
}

/// One spelling for `18`, `18,0` and `18 mm`.
pub(super) fn normal(cell: &Cell) -> String {
    of(cell).map_or_else(|| cell.text().into(), |value| value.to_string())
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
                && let Reading::Certain(_, Some(mark)) = with_unit(text, false).0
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
            ("７２．５", 72.5, point),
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
    fn units_fractions_and_dashes_are_read_apart_from_the_number() {
        for (text, value, unit) in [
            ("720mm", 720.0, Some("mm")),
            ("~ 72,5 cm", 72.5, Some("cm")),
            ("23 1/2", 23.5, None),
            ("23-1/2\"", 23.5, Some("\"")),
            ("23½ in.", 23.5, Some("in.")),
            ("¾", 0.75, None),
            ("2' 3 1/4\"", 27.25, Some("\"")),
            ("8'", 8.0, Some("'")),
            ("1 h 30 min", 90.0, Some("min")),
            ("7:30:30", 450.5, Some("min")),
            ("R$ 1.234,50", 1234.5, Some("R$")),
            ("$.5", 0.5, Some("$")),
            ("Fr. 58.-", 58.0, Some("Fr.")),
            ("€-3", -3.0, Some("€")),
            ("$ -", 0.0, Some("$")),
            ("–", 0.0, None),
        ] {
            let (Reading::Certain(read, _), found) = with_unit(text, true) else {
                panic!("{text} is not read");
            };
            assert_eq!((read, found), (value, unit), "{text}");
        }
        for text in [
            "560/720",
            "3/2",
            "-1/2",
            "10-12",
            "2 x 4",
            "(5)",
            "-€3",
            "mm",
            "",
            "12 or so",
            "2026-01-05",
            "8:30",
        ] {
            assert_eq!(with_unit(text, true).0, Reading::NotANumber, "{text}");
        }
    }

    #[test]
    fn words_units_fractions_and_dates_are_not_plain_numbers() {
        for text in [
            "NaN", "inf", "1e999", "12 mm", "1 2", "3 1/2", "1.2.2024", "1,2,3", "-", "5%",
        ] {
            assert_eq!(read(text), Reading::NotANumber, "{text}");
        }
    }
}
