//! The formats, and telling which one a file has.

use std::path::Path;

use super::text::lines;

/// A model file format. A file that is read may be gzipped, and one that is written is if its name
/// ends in `.gz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// MPS with fields in fixed columns.
    FixedMps,
    /// MPS with fields apart by blanks.
    FreeMps,
    /// CPLEX LP.
    CplexLp,
    /// A GNU MathProg model, which can be read but not written.
    MathProg,
}

/// The formats to try in turn: those that the first statement gives away, or else the name.
pub(super) fn candidates(path: &Path, text: &[u8]) -> &'static [Format] {
    const MPS: &[Format] = &[Format::FixedMps, Format::FreeMps];
    const LP: &[Format] = &[Format::CplexLp];
    const MATHPROG: &[Format] = &[Format::MathProg];

    let name = path.file_name().unwrap_or_default();
    let name = name.to_string_lossy().to_lowercase();
    let by_name = match name.trim_end_matches(".gz").rsplit_once('.') {
        Some((_, "mps" | "fmps")) => MPS,
        Some((_, "lp")) => LP,
        Some((_, "mod" | "gmpl" | "mathprog")) => MATHPROG,
        _ => &[],
    };
    let is_statement = |line: &&[u8]| !matches!(line.first(), None | Some(b'*' | b'#' | b'\\'));
    let first = lines(text)
        .map(<[u8]>::trim_ascii)
        .find(is_statement)
        .unwrap_or_default();
    let word = first
        .split(|byte| !byte.is_ascii_alphabetic())
        .next()
        .unwrap_or_default();
    match &*String::from_utf8_lossy(word).to_lowercase() {
        "name" | "rows" | "objsense" => MPS,
        _ if by_name == MATHPROG => by_name,
        "min" | "max" | "minimize" | "maximize" | "minimise" | "maximise" | "minimum"
        | "maximum" => LP,
        "set" | "param" | "var" | "table" | "printf" | "display" | "check" | "for" => MATHPROG,
        _ if by_name.is_empty() && first.starts_with(b"/*") => MATHPROG,
        _ => by_name,
    }
}
