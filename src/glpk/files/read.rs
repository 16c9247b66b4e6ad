//! Reading a model file of any format.

use std::path::{Path, PathBuf};

use super::dialect::{Dialect, Judge};
use super::draft::Draft;
use super::format::{self, Format};
use super::mathprog::{Source, Translator};
use super::text::{self, Fault, Parsed};
use super::{lp, mps};
use crate::glpk::error::{Error, Result};
use crate::glpk::problem::Problem;

/// How to read a file. Start from [`ReadOptions::default`] and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format; by default it is told from the content and the name.
    pub format: Option<Format>,
    /// The data of a MathProg model, if it is in a file of its own.
    pub data: Option<PathBuf>,
    /// Whose reading counts where solvers differ. By default it is that of the tool that wrote the
    /// file, if the file shows it, and else GLPK's with a [`Note::Ambiguous`].
    pub dialect: Option<Dialect>,
}

/// What a file has to say besides its problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note<'a> {
    /// Something was passed over or looks wrong.
    Warning(&'a str),
    /// GLPK's reading was taken where [`Dialect::Common`] gives another problem.
    Ambiguous(&'a str),
    /// Text from a MathProg model's `printf` and `display` statements.
    Output(&'a [u8]),
}

/// A problem from a file, with what a MathProg model does after it is solved.
///
/// The file may be gzipped, be UTF-16, and have any line ends. Its limit is 1 GiB unpacked.
///
/// ```no_run
/// use stairlu::glpk::{ModelFile, ReadOptions, SolveOptions};
///
/// let show = |note: stairlu::glpk::Note| eprintln!("{note:?}");
/// let mut file = ModelFile::read("model.mod", &ReadOptions::default(), show)?;
/// if file.problem.solve(&SolveOptions::default())?.has_solution() {
///     file.finish(show)?;
/// }
/// # Ok::<(), stairlu::glpk::Error>(())
/// ```
#[derive(Debug)]
pub struct ModelFile {
    /// The problem.
    pub problem: Problem,
    translator: Option<Translator>,
}

fn bad(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::File(format!("{}: {cause}", path.display()))
}

fn load(path: &Path) -> Result<Vec<u8>> {
    text::load(path).map_err(|error| bad(path, error))
}

/// Parses in the first of `formats` that works. If none does, the one that got furthest says why.
fn parse<'a>(text: &'a [u8], formats: &[Format], judge: &mut Judge) -> Parsed<Draft<'a>> {
    text::check_printable(text)?;
    let (line, cause) = (0, String::new());
    let mut furthest = Fault { line, cause };
    for &format in formats {
        let parsed = match format {
            Format::CplexLp => lp::parse(text, judge),
            _ => mps::parse(text, format == Format::FixedMps, judge),
        };
        match parsed {
            Ok(draft) => return Ok(draft),
            Err(fault) if fault.line >= furthest.line => furthest = fault,
            Err(_) => {}
        }
    }
    Err(furthest)
}

impl ModelFile {
    /// Reads a file, and runs a MathProg model's statements up to `solve`.
    pub fn read(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        mut report: impl FnMut(Note),
    ) -> Result<Self> {
        let path = path.as_ref();
        let (text, mut judge) = (load(path)?, Judge::new(options.dialect));
        let formats = match &options.format {
            Some(format) => std::slice::from_ref(format),
            None => format::candidates(path, &text),
        };
        let (problem, translator) = match (formats, &options.data) {
            ([], _) => return Err(bad(path, "this is not MPS, CPLEX LP or MathProg")),
            ([Format::MathProg], data) => {
                let data = data.as_deref().map(|data| Source::new(data, &load(data)?));
                let (model, data) = (Source::new(path, &text)?, data.transpose()?);
                let output = &mut |text: &[u8]| report(Note::Output(text));
                let (translator, problem) = Translator::generate(model, data, &mut judge, output)?;
                (problem, Some(translator))
            }
            (_, Some(_)) => {
                let cause = "this is not a MathProg model, so it takes no data file";
                return Err(bad(path, cause));
            }
            (_, None) => {
                let locate =
                    |fault: &Fault| format!("{}:{}: {}", path.display(), fault.line, fault.cause);
                let draft = parse(&text, formats, &mut judge)
                    .map_err(|fault| Error::File(locate(&fault)))?;
                for warning in &draft.warnings {
                    report(Note::Warning(&locate(warning)));
                }
                (draft.into_problem(&mut judge)?, None)
            }
        };
        for doubt in judge.open_doubts() {
            report(Note::Ambiguous(&format!("{}: {doubt}", path.display())));
        }
        Ok(Self {
            problem,
            translator,
        })
    }

    /// Runs a MathProg model's statements after `solve` on the problem's solution, and closes the
    /// files that it wrote. It does nothing for another format, or a second time.
    pub fn finish(&mut self, mut report: impl FnMut(Note)) -> Result<()> {
        self.translator.take().map_or(Ok(()), |translator| {
            translator.finish(&self.problem, &mut |text| report(Note::Output(text)))
        })
    }
}

impl Problem {
    /// Reads a model as [`ModelFile::read`] does, without its notes.
    pub fn read(path: impl AsRef<Path>, format: Format) -> Result<Self> {
        Self::read_quietly(path.as_ref(), format, None)
    }

    /// Reads a MathProg model whose data is in a file of its own.
    pub fn read_mathprog(model: impl AsRef<Path>, data: impl AsRef<Path>) -> Result<Self> {
        Self::read_quietly(model.as_ref(), Format::MathProg, Some(data.as_ref()))
    }

    fn read_quietly(path: &Path, format: Format, data: Option<&Path>) -> Result<Self> {
        let options = ReadOptions {
            format: Some(format),
            data: data.map(Path::to_path_buf),
            dialect: None,
        };
        Ok(ModelFile::read(path, &options, |_| {})?.problem)
    }
}
