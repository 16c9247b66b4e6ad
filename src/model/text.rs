//! Text in and out: files of bounded size decoded however they were saved, and CSV that stays text.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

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

/// The first bytes of a gzip file.
pub const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];

/// The extension of a file's name in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// The encoding that a byte-order mark or the zeros of UTF-16 declare, and the bytes after any mark.
pub fn declared_encoding(bytes: &[u8]) -> Option<(&'static Encoding, &[u8])> {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, mark)), _) => Some((encoding, &bytes[mark..])),
        (None, [1..=255, 0, ..]) => Some((UTF_16LE, bytes)),
        (None, [0, 1..=255, ..]) => Some((UTF_16BE, bytes)),
        _ => None,
    }
}

/// Decodes the file at `path` as UTF-8 or UTF-16 or else, with a warning, as Windows-1252.
pub(super) fn decode<'a>(
    path: &Path,
    bytes: &'a [u8],
    warnings: &mut Warnings,
) -> Result<Cow<'a, str>, InputError> {
    let fail = |message: &str| InputError::new(message).at(path.display());
    let (encoding, bytes) = declared_encoding(bytes).unwrap_or_else(|| {
        (
            if is_mostly_utf8(bytes) {
                UTF_8
            } else {
                WINDOWS_1252
            },
            bytes,
        )
    });
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    let line_of = |c| text.split(c).next().unwrap_or_default().split('\n').count();
    if text.contains('\0') {
        return Err(fail(&format!(
            "line {} has a NUL byte, so this is not a text file",
            line_of('\0')
        )));
    }
    if damaged {
        let line = line_of(char::REPLACEMENT_CHARACTER);
        return Err(fail(&format!(
            "line {line} is not valid {}; retype its accents and save it as UTF-8",
            encoding.name()
        )));
    }
    if encoding == WINDOWS_1252 {
        warnings.add(
            path.display(),
            "read as Windows-1252; if names look wrong, save it as UTF-8",
        );
    }
    Ok(text)
}

/// Tells UTF-8, even with a few stray bytes, from a code page, whose letters rarely form UTF-8.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid
}

/// Passes on the first warnings of a reader.
pub(super) struct Warnings<'a> {
    sink: &'a mut dyn FnMut(&str),
    count: usize,
}

impl<'a> Warnings<'a> {
    const SHOWN: usize = 20;

    pub fn new(sink: &'a mut dyn FnMut(&str)) -> Self {
        Self { sink, count: 0 }
    }

    pub fn add(&mut self, place: impl Display, message: impl Display) {
        match self.count.cmp(&Self::SHOWN) {
            Ordering::Less => (self.sink)(&format!("{place}: {message}")),
            Ordering::Equal => (self.sink)("further warnings are not shown"),
            Ordering::Greater => {}
        }
        self.count += 1;
    }
}

/// Text without padding, and with one spelling for accents and spaces. Names that look the same
/// come out the same.
pub(super) fn tidy(text: &str) -> String {
    let text =
        text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    text.nfc()
        .map(|c| {
            if matches!(c, '\u{a0}' | '\u{202f}') {
                ' '
            } else {
                c
            }
        })
        .collect()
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

/// Undoes [`defuse`].
pub(super) fn undefuse(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| is_formula(rest))
        .unwrap_or(cell)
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
