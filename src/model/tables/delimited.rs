//! Loads CSV files.

use std::fs;
use std::path::Path;

use super::heading;
use super::schema::Schema;
use super::sheet::{Cell, Sheet};
use crate::model::InputError;
use crate::model::text::{self, Warnings};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// Bytes at the start of a file from which its separator is told.
const SAMPLE_BYTES: usize = 1 << 17;
const SAMPLE_ROWS: usize = 200;
/// A last line that no text has. A quote left open swallows it.
const END: &str = "\0";

/// The names of the CSV files in `folder`.
pub(super) fn names(folder: &Path) -> Result<Vec<String>, InputError> {
    let listing = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let entries = listing.map_err(|error| {
        InputError::new(format!("cannot read it: {error}")).at(folder.display())
    })?;
    let mut names: Vec<String> = entries
        .iter()
        .filter_map(|entry| entry.file_name().into_string().ok())
        .collect();
    // Hidden files and those of an open spreadsheet are not the user's.
    names.retain(|name| {
        !name.starts_with(['.', '~'])
            && matches!(&*text::extension(name.as_ref()), "csv" | "tsv" | "txt")
    });
    names.sort();
    Ok(names)
}

pub(super) fn load(
    schema: &'static Schema,
    path: &Path,
    bytes: &[u8],
    warnings: &mut Warnings,
) -> Result<Sheet, InputError> {
    parse(schema, path, &text::decode(path, bytes, warnings)?)
}

fn reader(bytes: &[u8], separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes)
}

/// The separator under which some row looks most like the table's headings.
fn separator(schema: &Schema, text: &str) -> u8 {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let best_row = |&separator: &u8| {
        let rows = reader(sample, separator).into_records().flatten();
        rows.take(SAMPLE_ROWS)
            .map(|row| heading::score(schema, row.iter()))
            .max()
    };
    SEPARATORS
        .into_iter()
        .rev()
        .max_by_key(best_row)
        .unwrap_or(b',')
}

fn parse(schema: &'static Schema, path: &Path, text: &str) -> Result<Sheet, InputError> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n") + "\n" + END;
    let separator = separator(schema, &text);
    let mut sheet = Sheet::new(schema, path.display().to_string(), Some(separator));
    let mut reader = reader(text.as_bytes(), separator);
    let mut record = csv::StringRecord::new();
    loop {
        // The reader passes over empty lines, which count all the same.
        let start = reader.position();
        let empty_lines = text.as_bytes()[start.byte() as usize..]
            .iter()
            .take_while(|&&byte| byte == b'\n');
        let line = start.line() as usize + empty_lines.count();
        reader
            .read_record(&mut record)
            .map_err(|error| sheet.error(error.to_string()))?;
        match record.iter().next_back() {
            None | Some(END) => return Ok(sheet),
            Some(last) if last.ends_with(END) => {
                return Err(sheet.error(format!(
                    "row {line} opens a quote (\") that is never closed"
                )));
            }
            Some(_) => {}
        }
        for (column, field) in record.iter().enumerate() {
            if let Some(cell) = Cell::tidy(text::undefuse(&unpadded(field))) {
                sheet.push(line, column, cell)?;
            }
        }
    }
}

/// A field without its padding, behind which the reader does not see quotes.
fn unpadded(field: &str) -> String {
    let trimmed = field.trim();
    match trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
    {
        Some(quoted) if field.starts_with(' ') => quoted.replace("\"\"", "\""),
        _ => trimmed.into(),
    }
}
