//! Runs a MathProg model on GLPK's translator.

use std::ffi::{CString, c_int};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr::null;

use glpk_sys::*;
use tempfile::NamedTempFile;

use super::dialect::Judge;
use super::draft::settle_bounds;
use crate::glpk::error::{Error, Result};
use crate::glpk::guard::guarded;
use crate::glpk::problem::Problem;
use crate::plugin::generation;

/// A tidied copy of the user's file, with the same line numbers, for GLPK to read.
#[derive(Debug)]
pub(super) struct Source {
    original: PathBuf,
    copy: NamedTempFile,
}

impl Source {
    pub fn new(original: &Path, text: &[u8]) -> Result<Self> {
        let written = NamedTempFile::new().and_then(|mut file| file.write_all(text).map(|()| file));
        let copy = written.map_err(|error| {
            Error::File(format!(
                "{}: cannot make a working copy ({}); set TMPDIR to a folder with room",
                original.display(),
                error.kind()
            ))
        })?;
        let original = original.into();
        Ok(Self { original, copy })
    }

    fn c_path(&self) -> CString {
        CString::new(self.copy.path().as_os_str().as_bytes()).unwrap_or_default()
    }
}

/// A translated model, whose statements after `solve` are still to run.
#[derive(Debug)]
pub(super) struct Translator {
    raw: *mut glp_tran,
    generation: u64,
    /// The model, then its data.
    sources: Vec<Source>,
    /// The rows and columns that it generated.
    shape: (usize, usize),
}

impl Translator {
    /// Runs the statements before `solve`, and gives what they print to `output`.
    pub fn generate(
        model: Source,
        data: Option<Source>,
        judge: &mut Judge,
        output: &mut dyn FnMut(&[u8]),
    ) -> Result<(Self, Problem)> {
        let problem = Problem::new()?;
        let paths = (model.c_path(), data.as_ref().map(Source::c_path));
        // SAFETY: it has no precondition.
        let (raw, _) = guarded(|| unsafe { glp_mpl_alloc_wksp() })?;
        let mut translator = Self {
            raw,
            generation: generation(),
            sources: [model].into_iter().chain(data).collect(),
            shape: (0, 0),
        };
        let (model, data) = (paths.0.as_ptr(), paths.1.as_ref().map(|path| path.as_ptr()));
        // SAFETY: the problem is live, the names are C strings, and the calls come in GLPK's order.
        translator.run(&problem, output, |problem| unsafe {
            let translated = glp_mpl_read_model(raw, model, data.is_some().into()) == 0
                && data.is_none_or(|data| glp_mpl_read_data(raw, data) == 0)
                && glp_mpl_generate(raw, null()) == 0;
            if translated {
                glp_mpl_build_prob(raw, problem);
                glp_sort_matrix(problem);
            }
            translated
        })?;
        translator.shape = (problem.rows(), problem.columns());
        let mut problem = problem;
        // Building starts by erasing the problem, its settings too.
        problem.handle_mut()?.settings.timing = true;
        open_infinite_bounds(&problem, judge)?;
        Ok((translator, problem))
    }

    /// Runs the statements after `solve` on the solution in `problem`.
    pub fn finish(self, problem: &Problem, output: &mut dyn FnMut(&[u8])) -> Result<()> {
        problem.as_ptr()?;
        if self.generation != generation() {
            return Err(Error::Lost);
        }
        if self.shape != (problem.rows(), problem.columns()) {
            return Err(Error::Invalid(
                "the problem no longer has the model's rows and columns".into(),
            ));
        }
        let solution = if problem.integer_solution {
            GLP_MIP
        } else {
            GLP_SOL
        };
        let raw = self.raw;
        // SAFETY: both are live and of one shape, and taking `self` keeps this to one call.
        self.run(problem, output, |problem| unsafe {
            glp_mpl_postsolve(raw, problem, solution) == 0
        })
    }

    /// Runs `step`, which says whether it succeeded. An error gets the user's file name back.
    fn run(
        &self,
        problem: &Problem,
        output: &mut dyn FnMut(&[u8]),
        step: impl FnOnce(*mut glp_prob) -> bool + Copy,
    ) -> Result<()> {
        let (succeeded, messages) = problem.call_verbosely(step)?;
        if !messages.printed().is_empty() {
            output(messages.printed());
        }
        if succeeded {
            return Ok(());
        }
        let (cause, model) = (messages.complaint(), &self.sources[0].original);
        let located = self.sources.iter().find_map(|source| {
            let rest = cause.strip_prefix(source.copy.path().to_str()?)?;
            Some(format!("{}{rest}", source.original.display()))
        });
        Err(Error::File(
            located.unwrap_or_else(|| format!("{}: {cause}", model.display())),
        ))
    }
}

impl Drop for Translator {
    /// This also closes the files that the model wrote.
    fn drop(&mut self) {
        let raw = self.raw;
        if self.generation == generation() {
            // SAFETY: the translator is live, and nothing uses it afterwards.
            let _ = guarded(|| unsafe { glp_mpl_free_wksp(raw) });
        }
    }
}

type Getter = unsafe extern "C" fn(*mut glp_prob, c_int) -> f64;
type Setter = unsafe extern "C" fn(*mut glp_prob, c_int, c_int, f64, f64);

/// Takes a bound such as 1e30 as none, as in the other formats.
fn open_infinite_bounds(problem: &Problem, judge: &mut Judge) -> Result<()> {
    let mut open = |what: &str, count, lower: Getter, upper: Getter, set: Setter| {
        let ranges = problem.each(count, lower)?.zip(problem.each(count, upper)?);
        let settled = (1..).zip(ranges).map(|(number, range)| {
            let subject = || format!("{what} {number}");
            (number, settle_bounds(range, judge, subject))
        });
        let settled: &[_] = &settled.collect::<Vec<_>>();
        problem.call(|raw| {
            for &(number, (kind, lower, upper)) in settled {
                // SAFETY: the row or column exists, and the kind is one of GLPK's.
                unsafe { set(raw, number, kind, lower, upper) };
            }
        })
    };
    let (rows, columns) = (problem.rows(), problem.columns());
    open(
        "row",
        rows,
        glp_get_row_lb,
        glp_get_row_ub,
        glp_set_row_bnds,
    )?;
    open(
        "column",
        columns,
        glp_get_col_lb,
        glp_get_col_ub,
        glp_set_col_bnds,
    )
}
