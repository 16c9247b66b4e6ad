//! Loads the sheets of an xlsx workbook.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};

use super::sheet::{Cell, Sheet};
use crate::model::text::Warnings;
use crate::model::{InputError, limits};

pub(super) fn load(
    path: &Path,
    bytes: &[u8],
    warnings: &mut Warnings,
) -> Result<Vec<Sheet>, InputError> {
    let fail = |message: String| InputError::new(message).at(path.display());
    let damaged = |error: &dyn Display| {
        fail(format!(
            "not a readable xlsx workbook ({error}); save it as xlsx, without a password"
        ))
    };
    if unpacked_size(bytes).map_err(|error| damaged(&error))? > limits::FILE_BYTES {
        return Err(fail(format!(
            "the workbook is too large; the limit is {} MiB unpacked",
            limits::FILE_BYTES >> 20
        )));
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    let mut sheets = Vec::new();
    for (schema, name) in super::assign(path, "sheet", book.sheet_names(), |name| name, warnings)? {
        let mut sheet = Sheet::new(schema, format!("{}, sheet {name:?}", path.display()), None);
        // Cell by cell: a stray cell far out would make the sheet's rectangle huge.
        let mut cells = book
            .worksheet_cells_reader(&name)
            .map_err(|error| damaged(&error))?;
        while let Some(next) = cells
            .next_cell_with_formula()
            .map_err(|error| damaged(&error))?
        {
            if let Some(cell) = convert(&next.value, next.formula) {
                sheet.push(next.pos.0 as usize + 1, next.pos.1 as usize, cell)?;
            }
        }
        sheets.push(sheet);
    }
    Ok(sheets)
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

/// Dates, errors and formulas that were never calculated become text, which no number column takes.
fn convert(value: &DataRef, formula: Option<String>) -> Option<Cell> {
    match value {
        DataRef::Int(number) => Some(Cell::Number(*number as f64)),
        // Spreadsheets show 15 digits; the rest is the noise of their formulas.
        DataRef::Float(number) => Some(Cell::Number(
            format!("{number:.14e}").parse().unwrap_or(*number),
        )),
        DataRef::SharedString(text) => Cell::tidy(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::tidy(text)
        }
        DataRef::Bool(truth) => Cell::tidy(&truth.to_string()),
        DataRef::DateTime(_) => Cell::tidy("(a date or time)"),
        DataRef::Error(error) => Cell::tidy(&error.to_string()),
        DataRef::Empty => Cell::tidy(&format!("={}", formula?)),
    }
}
