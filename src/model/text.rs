//! Reads files of bounded size, and decodes them however they were saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{InputError, limits};

/// The bytes of an instance file or table. Errors do not name the file.
pub(super) fn read(path: &Path) -> Result<Vec<u8>, InputError> {
    let unreadable = |error| InputError::new(format!("cannot read it: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    within_limit(file.metadata().map_err(unreadable)?.len())?;
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    within_limit(bytes.len() as u64)?;
    Ok(bytes)
}

pub(super) fn within_limit(bytes: u64) -> Result<(), InputError> {
    if bytes > limits::FILE_BYTES {
        let limit = limits::FILE_BYTES >> 20;
        return Err(InputError::new(format!(
            "the file is too large; the limit is {limit} MiB"
        )));
    }
    Ok(())
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, InputError> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| {
            InputError::new("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")
        })
}

/// Whether a spreadsheet would run this cell as a formula, were its apostrophes not there.
fn is_formula(cell: &str) -> bool {
    let cell = cell.trim_start_matches('\'');
    cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Text for a CSV cell, behind an apostrophe if it would be taken for a formula.
pub(crate) fn defuse(cell: &str) -> String {
    if is_formula(cell) {
        format!("'{cell}")
    } else {
        cell.into()
    }
}

/// CSV in UTF-8. Unless it is all ASCII it has a byte-order mark, without which Excel garbles it.
pub(crate) fn to_csv(rows: impl Iterator<Item = impl Iterator<Item = String>>) -> Vec<u8> {
    const INFALLIBLE: &str = "writing to memory does not fail";
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for row in rows {
        writer.write_record(row).expect(INFALLIBLE);
    }
    let bytes = writer.into_inner().expect(INFALLIBLE);
    if bytes.is_ascii() {
        bytes
    } else {
        ["\u{feff}".as_bytes(), &bytes].concat()
    }
}
