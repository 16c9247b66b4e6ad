//! Loads the sheets of an xlsx workbook.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, NumberFormat, Reader, Xlsx};

use super::measure::is_unit;
use super::schema::Schema;
use super::sheet::{Cell, Sheet};
use crate::model::{InputError, limits};

pub(super) struct Workbook<'a> {
    path: &'a Path,
    book: Xlsx<Cursor<&'a [u8]>>,
}

fn damaged(path: &Path, error: impl Display) -> InputError {
    let message =
        format!("not a readable xlsx workbook ({error}); save it as xlsx, without a password");
    InputError::new(message).at(path.display())
}

impl<'a> Workbook<'a> {
    pub fn open(path: &'a Path, bytes: &'a [u8]) -> Result<Self, InputError> {
        if unpacked_size(bytes).map_err(|error| damaged(path, error))? > limits::FILE_BYTES {
            let limit = limits::FILE_BYTES >> 20;
            let message = format!("the workbook is too large; the limit is {limit} MiB unpacked");
            return Err(InputError::new(message).at(path.display()));
        }
        let book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
        Ok(Self { path, book })
    }

    pub fn sheet_names(&self) -> Vec<String> {
        self.book.sheet_names()
    }

    pub fn sheet(&mut self, schema: &'static Schema, name: &str) -> Result<Sheet, InputError> {
        let path = self.path;
        let damaged = |error| damaged(path, error);
        let mut sheet = Sheet::new(schema, format!("{}, sheet {name:?}", path.display()), None);
        let shown = self.formats(name).map_err(damaged)?;
        // Cell by cell: a stray cell far out would make the sheet's rectangle huge.
        let mut cells = self.book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(next) = cells.next_cell_with_formula().map_err(damaged)? {
            if let Some(cell) = convert(&next.value, next.formula, shown.get(&next.pos)) {
                sheet.push(next.pos.0 as usize + 1, next.pos.1 as usize, cell)?;
            }
        }
        drop(cells);
        for range in self.book.merge_cells_by_sheet_name(name).map_err(damaged)? {
            let rows = range.start.0 as usize + 1..=range.end.0 as usize + 1;
            sheet.merge(rows, range.start.1 as usize..=range.end.1 as usize)?;
        }
        Ok(sheet)
    }

    /// The cells whose format changes what their number means, by position.
    fn formats(&mut self, name: &str) -> Result<HashMap<(u32, u32), Shown>, calamine::XlsxError> {
        let mut cells = self.book.worksheet_cells_reader(name)?;
        let styles = cells.styles().iter();
        let styles: Vec<_> = styles
            .map(|style| Shown::of(style.number_format.as_ref()?))
            .collect();
        let mut shown = HashMap::new();
        let any = styles.iter().any(Option::is_some);
        while any && let Some((row, column, style)) = cells.next_style_id()? {
            shown.extend(styles[style].clone().map(|style| ((row, column), style)));
        }
        Ok(shown)
    }
}

/// What a number's format shows it as.
#[derive(Clone)]
enum Shown {
    Percentage,
    Unit(Box<str>),
    /// A date without its day.
    Month,
}

impl Shown {
    fn of(format: &NumberFormat) -> Option<Self> {
        /// The formats below this are built in, and their currency is that of whoever opens the file.
        const FIRST_CUSTOM: u32 = 164;
        const LONGEST: usize = 255;
        let positive = format.format_code.split(';').next()?;
        let (mut code, mut literal) = (String::new(), String::new());
        let mut letters = positive.chars().take(LONGEST);
        while let Some(letter) = letters.next() {
            match letter {
                '"' => literal.extend(letters.by_ref().take_while(|&c| c != '"')),
                '\\' => literal.extend(letters.next()),
                '_' | '*' => drop(letters.next()),
                '[' => {
                    let inside: String = letters.by_ref().take_while(|&c| c != ']').collect();
                    literal.extend(
                        inside
                            .strip_prefix('$')
                            .and_then(|rest| rest.split('-').next()),
                    );
                }
                '$' | '€' | '£' | '¥' => literal.push(letter),
                _ => code.push(letter.to_ascii_lowercase()),
            }
        }
        if code.contains('%') {
            Some(Self::Percentage)
        } else if code.contains("mmm") && !code.contains('d') {
            Some(Self::Month)
        } else {
            let custom = format.format_id.is_none_or(|id| id >= FIRST_CUSTOM);
            (custom && is_unit(&literal)).then(|| Self::Unit(literal.trim().into()))
        }
    }
}

/// The bytes in an archive, counted to just past the limit. Its own directory could understate them.
fn unpacked_size(bytes: &[u8]) -> io::Result<u64> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut room = limits::FILE_BYTES + 1;
    for i in 0..archive.len() {
        room -= io::copy(&mut archive.by_index(i)?.take(room), &mut io::sink())?;
    }
    Ok(limits::FILE_BYTES + 1 - room)
}

/// Percentages, dates, errors and formulas that were never calculated become text.
fn convert(value: &DataRef, formula: Option<String>, shown: Option<&Shown>) -> Option<Cell> {
    // Spreadsheets show 15 digits; the rest is the noise of their formulas.
    let clean = |number: f64| format!("{number:.14e}").parse().unwrap_or(number);
    let number = |number: f64| match shown {
        Some(Shown::Percentage) => Cell::Text(format!("{}%", clean(100.0 * number))),
        Some(Shown::Unit(unit)) => Cell::Formatted(number, unit.clone()),
        _ => Cell::Number(number),
    };
    match value {
        DataRef::Int(whole) => Some(number(*whole as f64)),
        DataRef::Float(float) => Some(number(clean(*float))),
        DataRef::SharedString(text) => Cell::tidy(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::tidy(text)
        }
        DataRef::Bool(truth) => Cell::tidy(&truth.to_string()),
        DataRef::DateTime(moment) => Cell::tidy(&date_or_time(moment, shown)),
        DataRef::Error(error) => Cell::tidy(&error.to_string()),
        DataRef::Empty => Cell::tidy(&format!("={}", formula?)),
    }
}

/// `2026-01-31`, `Jan 2026`, or a length of time as `7:30:00`.
fn date_or_time(moment: &ExcelDateTime, shown: Option<&Shown>) -> String {
    /// The days from 1900 to the year 10000.
    const DAYS: std::ops::Range<f64> = 0.0..2_958_466.0;
    const MONTHS: &str = "JanFebMarAprMayJunJulAugSepOctNovDec";
    let days = moment.as_f64();
    if !DAYS.contains(&days) {
        return "(a date or time)".into();
    }
    if moment.is_duration() || days < 1.0 {
        let ms = (days * 86_400_000.0).round() as u64;
        let seconds = (ms % 60_000) as f64 / 1000.0;
        return format!("{}:{:02}:{seconds:02}", ms / 3_600_000, ms / 60_000 % 60);
    }
    let (year, month, day, ..) = moment.to_ymd_hms_milli();
    let at = 3 * usize::from(month.clamp(1, 12) - 1);
    match shown {
        Some(Shown::Month) => format!("{} {year}", &MONTHS[at..at + 3]),
        _ => format!("{year}-{month:02}-{day:02}"),
    }
}
