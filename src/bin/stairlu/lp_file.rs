//! Reads a model file whatever its format, encoding, line ends and compression.
//!
//! GLPK reads a tidied copy with the same line numbers, and its errors get the user's file name back.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use stairlu::glpk::{self, Format, Problem};
use stairlu::model::{Kind, text};
use tempfile::NamedTempFile;

use crate::exit::{Failure, Outcome};

/// The largest model file, unpacked.
const MOST_BYTES: u64 = 1 << 30;
/// Bytes at the start of a file that tell whether it is text.
const START_BYTES: u64 = 4096;

/// How to read the file.
#[derive(clap::Args)]
pub struct Options {
    /// The file's format [default: told from its content and name]
    #[arg(long, value_enum)]
    format: Option<Syntax>,
    /// The data of a MathProg model, if it is in a file of its own
    #[arg(long, value_name = "FILE")]
    pub data: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Syntax {
    #[value(skip)]
    EitherMps,
    FixedMps,
    FreeMps,
    Lp,
    Mathprog,
}

impl Options {
    pub fn any_given(&self) -> bool {
        self.format.is_some() || self.data.is_some()
    }
}

fn bad(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Input(format!("{}: {cause}", path.display()))
}

pub fn read(path: &Path, options: &Options) -> Outcome<Problem> {
    let model = load(path).map_err(|error| bad(path, error))?;
    let Some(syntax) = options.format.or_else(|| syntax_of(path, &model)) else {
        return Err(bad(
            path,
            match Kind::of(path, &model) {
                Some(_) => {
                    "this looks like an instance, not an LP file; give it to `stairlu solve`"
                }
                None => {
                    "this is not MPS, CPLEX LP or MathProg; if it is one of them, name it with --format"
                }
            },
        ));
    };
    if options.data.is_some() && syntax != Syntax::Mathprog {
        return Err(bad(
            path,
            "this is not a MathProg model, so it takes no --data",
        ));
    }
    match syntax {
        Syntax::EitherMps => read_mps(path, &model, &[Format::FixedMps, Format::FreeMps]),
        Syntax::FixedMps => read_mps(path, &model, &[Format::FixedMps]),
        Syntax::FreeMps => read_mps(path, &model, &[Format::FreeMps]),
        Syntax::Lp => Tidied::new(path, &model)?.read(Format::CplexLp),
        Syntax::Mathprog => read_mathprog(&Tidied::new(path, &model)?, options.data.as_deref()),
    }
}

/// The file's text, unpacked, in one byte a letter of ASCII, with `\n` after each line.
fn load(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || {
        io::Error::other(format!(
            "the file is too large; the limit is {} MiB unpacked",
            MOST_BYTES >> 20
        ))
    };
    let unreadable = |error| io::Error::other(format!("cannot read it: {error}"));
    let mut file = io::BufReader::new(File::open(path).map_err(unreadable)?);
    if file.get_ref().metadata()?.len() > MOST_BYTES {
        return Err(too_large());
    }
    let packed = io::BufRead::fill_buf(&mut file)
        .map_err(unreadable)?
        .starts_with(&text::GZIP_MARK);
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
    if bytes.windows(3).any(|three| three == [0; 3]) && Kind::of(path, &bytes).is_none() {
        return Err(io::Error::other("this is not a text file"));
    }
    source
        .take(MOST_BYTES)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    if bytes.len() as u64 > MOST_BYTES {
        return Err(too_large());
    }
    match text::declared_encoding(&bytes) {
        Some((encoding, rest)) if encoding == encoding_rs::UTF_8 => bytes = rest.to_vec(),
        Some((encoding, rest)) => {
            bytes = encoding
                .decode_without_bom_handling(rest)
                .0
                .as_bytes()
                .to_vec()
        }
        None => {}
    }
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let second_half = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !second_half
    });
    bytes.pop_if(|last| *last == 0x1a); // DOS's end-of-file mark.
    if bytes.trim_ascii().is_empty() {
        return Err(io::Error::other("the file is empty"));
    }
    if !bytes.ends_with(b"\n") {
        bytes.push(b'\n');
    }
    Ok(bytes)
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

/// The syntax that the first statement gives away, or else the one that the name suggests.
fn syntax_of(path: &Path, model: &[u8]) -> Option<Syntax> {
    let name = if text::extension(path) == "gz" {
        path.with_extension("")
    } else {
        path.into()
    };
    let by_name = match text::extension(&name).as_str() {
        "mps" | "fmps" => Some(Syntax::EitherMps),
        "lp" => Some(Syntax::Lp),
        "mod" | "gmpl" | "mathprog" => Some(Syntax::Mathprog),
        _ => None,
    };
    let is_statement = |line: &&[u8]| !matches!(line.first(), None | Some(b'*' | b'#' | b'\\'));
    let first = lines(model)
        .map(<[u8]>::trim_ascii)
        .find(is_statement)
        .unwrap_or_default();
    let word = first
        .split(|byte| !byte.is_ascii_alphabetic())
        .next()
        .unwrap_or_default();
    match &*String::from_utf8_lossy(word).to_lowercase() {
        "name" | "rows" | "objsense" => Some(Syntax::EitherMps),
        _ if by_name == Some(Syntax::Mathprog) => by_name,
        "min" | "max" | "minimize" | "maximize" | "minimum" | "maximum" => Some(Syntax::Lp),
        "set" | "param" | "var" | "table" | "printf" | "display" | "check" | "for" => {
            Some(Syntax::Mathprog)
        }
        _ => by_name.or(first.starts_with(b"/*").then_some(Syntax::Mathprog)),
    }
}

/// A temporary file that stands for the user's.
struct Tidied<'a> {
    original: &'a Path,
    file: NamedTempFile,
}

impl<'a> Tidied<'a> {
    fn new(original: &'a Path, text: &[u8]) -> Outcome<Self> {
        let written = NamedTempFile::new().and_then(|mut file| file.write_all(text).map(|()| file));
        let file = written.map_err(|error| {
            bad(
                original,
                format_args!(
                    "cannot make a working copy ({}); set TMPDIR to a folder with room",
                    error.kind()
                ),
            )
        })?;
        Ok(Self { original, file })
    }

    fn read(&self, format: Format) -> Outcome<Problem> {
        Problem::read(self.file.path(), format).map_err(|error| self.blame(&error))
    }

    /// The line and the cause, if `error` is about a line of this file.
    fn locate(&self, error: &glpk::Error) -> Option<(u64, String)> {
        let message = error.to_string();
        let (line, cause) = message
            .strip_prefix(&format!("{}:", self.file.path().display()))?
            .split_once(": ")?;
        Some((line.parse().ok()?, cause.into()))
    }

    fn blame(&self, error: &glpk::Error) -> Failure {
        match self.locate(error) {
            Some((line, cause)) => {
                Failure::Input(format!("{}:{line}: {cause}", self.original.display()))
            }
            None => bad(
                self.original,
                error
                    .to_string()
                    .replace(&*self.file.path().to_string_lossy(), "the file"),
            ),
        }
    }
}

/// Reads in the first of `formats` that works. If none does, the one that got furthest says why.
fn read_mps(path: &Path, model: &[u8], formats: &[Format]) -> Outcome<Problem> {
    let (model, maximize) = comment_out_extensions(model);
    let copy = Tidied::new(path, &model)?;
    drop(model);
    let mut errors = Vec::new();
    for &format in formats {
        match Problem::read(copy.file.path(), format) {
            Ok(mut problem) => {
                problem.set_maximize(maximize)?;
                return Ok(problem);
            }
            Err(error) => errors.push(error),
        }
    }
    let furthest = errors
        .iter()
        .max_by_key(|error| copy.locate(error).map(|(line, _)| line));
    Err(copy.blame(furthest.expect("a format was tried")))
}

/// Turns what other solvers write but GLPK refuses, blank lines and `OBJSENSE`, into comments.
/// Also returns whether the sense is to maximize.
fn comment_out_extensions(mps: &[u8]) -> (Vec<u8>, bool) {
    let mut kept = Vec::with_capacity(mps.len());
    let (mut maximize, mut sense_follows) = (false, false);
    for line in lines(mps) {
        let heading = line.strip_prefix(b"OBJSENSE");
        let rest = heading.unwrap_or(line).trim_ascii();
        let is_sense = (heading.is_some() || sense_follows)
            && matches!(
                &rest.to_ascii_uppercase()[..],
                b"MAX" | b"MAXIMIZE" | b"MIN" | b"MINIMIZE"
            );
        if is_sense {
            maximize = rest[..3].eq_ignore_ascii_case(b"MAX");
        }
        if heading.is_some() || !(rest.is_empty() || rest.starts_with(b"*")) {
            sense_follows = heading.is_some() && rest.is_empty();
        }
        kept.extend_from_slice(if is_sense || rest.is_empty() {
            b"*\n"
        } else {
            line
        });
    }
    (kept, maximize)
}

fn read_mathprog(model: &Tidied, data: Option<&Path>) -> Outcome<Problem> {
    let _diverted = DivertedOutput::new();
    let Some(path) = data else {
        return model
            .read(Format::MathProg)
            .map_err(|failure| match failure {
                Failure::Input(cause) if cause.contains("no value for") => {
                    Failure::Input(cause + "; if the data is in another file, name it with --data")
                }
                other => other,
            });
    };
    let data = Tidied::new(path, &load(path).map_err(|error| bad(path, error))?)?;
    Problem::read_mathprog(model.file.path(), data.file.path()).map_err(|error| {
        if data.locate(&error).is_some() {
            &data
        } else {
            model
        }
        .blame(&error)
    })
}

/// While this lives, standard output goes to standard error: a model can `printf` to /dev/stdout.
struct DivertedOutput(std::os::fd::OwnedFd);

impl DivertedOutput {
    fn new() -> Option<Self> {
        let saved = io::stdout().as_fd().try_clone_to_owned().ok()?;
        // SAFETY: both descriptors are open for the life of the process.
        unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) };
        Some(Self(saved))
    }
}

impl Drop for DivertedOutput {
    fn drop(&mut self) {
        // SAFETY: null flushes all of C's streams, and the saved descriptor is open.
        unsafe {
            libc::fflush(std::ptr::null_mut());
            libc::dup2(self.0.as_raw_fd(), libc::STDOUT_FILENO);
        }
    }
}
