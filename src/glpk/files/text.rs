//! A model file's text, whatever its encoding, line ends and compression.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::bufread::MultiGzDecoder;

/// The largest model file, unpacked.
const MOST_BYTES: u64 = 1 << 30;
/// Bytes at the start of a file that tell whether it is text.
const START_BYTES: u64 = 4096;
const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];
const DOS_END_OF_FILE: u8 = 0x1a;

/// What is wrong at a line, which counts from 1.
pub(super) struct Fault {
    pub line: usize,
    pub cause: String,
}

pub(super) type Parsed<T = ()> = Result<T, Fault>;

impl Fault {
    pub fn at<T>(line: usize, cause: impl Into<String>) -> Parsed<T> {
        let cause = cause.into();
        Err(Self { line, cause })
    }

    /// A kind of model that is beyond GLPK.
    pub fn unsupported<T>(line: usize, what: &str) -> Parsed<T> {
        Self::at(line, format!("GLPK cannot solve models with {what}"))
    }
}

/// A word of the file, for a message.
pub(super) fn quoted(word: &[u8]) -> String {
    const SHOWN: usize = 60;
    let more = if word.len() > SHOWN { "..." } else { "" };
    let start = String::from_utf8_lossy(&word[..word.len().min(SHOWN)]);
    format!("'{start}{more}'")
}

/// The lines of a text that ends with `\n`.
pub(super) fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text)
        .map(move |end| &text[std::mem::replace(&mut start, end + 1)..end])
}

pub(super) fn contains(text: &[u8], part: &str) -> bool {
    memchr::memmem::find(text, part.as_bytes()).is_some()
}

/// A number other than NaN.
pub(super) fn number(word: &[u8]) -> Option<f64> {
    let value: f64 = std::str::from_utf8(word).ok()?.parse().ok()?;
    (!value.is_nan()).then_some(value)
}

/// Refuses control characters, which GLPK does not take in a name.
pub(super) fn check_printable(text: &[u8]) -> Parsed {
    let is_bad = |byte: &u8| byte.is_ascii_control() & !byte.is_ascii_whitespace();
    // A fold has no early exit, and so is vectorized.
    if text.iter().fold(false, |found, byte| found | is_bad(byte)) {
        for (number, line) in (1..).zip(lines(text)) {
            if let Some(byte) = line.iter().find(|byte| is_bad(byte)) {
                return Fault::at(number, format!("invalid control character {byte:#04x}"));
            }
        }
    }
    Ok(())
}

/// The file's text, unpacked, in one byte a letter of ASCII, with `\n` after each line.
pub(super) fn load(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = without_encoding(unpack(path)?);
    if memchr::memchr(b'\r', &bytes).is_some() {
        let mut after_return = false;
        bytes.retain_mut(|byte| {
            let second_half = after_return && *byte == b'\n';
            after_return = *byte == b'\r';
            if after_return {
                *byte = b'\n';
            }
            !second_half
        });
    }
    bytes.pop_if(|last| *last == DOS_END_OF_FILE);
    if bytes.trim_ascii().is_empty() {
        return Err(io::Error::other("the file is empty"));
    }
    if !bytes.ends_with(b"\n") {
        bytes.push(b'\n');
    }
    Ok(bytes)
}

fn unpack(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::other(format!(
            "the file is too large; the limit is {} MiB unpacked",
            MOST_BYTES >> 20
        ))
    };
    let unreadable = |error| io::Error::other(format!("cannot read it: {error}"));
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    if file.get_ref().metadata()?.len() > MOST_BYTES {
        return Err(too_large());
    }
    let packed = file.fill_buf().map_err(unreadable)?.starts_with(&GZIP_MARK);
    let mut source: Box<dyn Read> = if packed {
        Box::new(MultiGzDecoder::new(file))
    } else {
        Box::new(file)
    };
    let mut bytes = Vec::new();
    source
        .by_ref()
        .take(START_BYTES)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if contains(&bytes, "\0\0\0") {
        return Err(io::Error::other("this is not a text file"));
    }
    source
        .take(MOST_BYTES)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

/// Drops a byte-order mark, and turns UTF-16, with or without one, into UTF-8.
fn without_encoding(mut bytes: Vec<u8>) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    if encoding == UTF_8 {
        bytes.drain(..mark);
        return bytes;
    }
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    text.into_owned().into_bytes()
}
