//! Reading and writing model files.

use std::ffi::{CString, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null;

use glpk_sys::*;

use super::Problem;
use super::error::{Error, Result};
use super::guard::Messages;

/// A model file format. GLPK takes a file whose name ends in `.gz` as compressed.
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

/// GLPK copies names into buffers of about 1,024 bytes.
const LONGEST_PATH: usize = 900;

fn c_path(path: &Path) -> Result<CString> {
    CString::new(path.as_os_str().as_bytes())
        .ok()
        .filter(|name| name.count_bytes() <= LONGEST_PATH)
        .ok_or_else(|| {
            Error::File(format!(
                "{}: the path is over {LONGEST_PATH} bytes or has a NUL",
                path.display()
            ))
        })
}

/// The line that says what is wrong, without GLPK's progress notes.
fn complaint(messages: &Messages) -> Error {
    let lines = messages.lines();
    let cause = lines
        .iter()
        .rev()
        .find(|line| !line.ends_with("processing error") && !line.starts_with("Context:"));
    Error::File(
        cause
            .cloned()
            .unwrap_or_else(|| "GLPK cannot use the file".to_owned()),
    )
}

/// Translates a MathProg model into `raw`, and returns whether it could.
unsafe fn translate(raw: *mut glp_prob, model: *const c_char, data: *const c_char) -> bool {
    // SAFETY: the caller passes a live problem and C strings, and the calls come in GLPK's order.
    unsafe {
        let translator = glp_mpl_alloc_wksp();
        let translated = glp_mpl_read_model(translator, model, (!data.is_null()).into()) == 0
            && (data.is_null() || glp_mpl_read_data(translator, data) == 0)
            && glp_mpl_generate(translator, null()) == 0;
        if translated {
            glp_mpl_build_prob(translator, raw);
        }
        glp_mpl_free_wksp(translator);
        translated
    }
}

impl Problem {
    /// Reads a model.
    pub fn read(path: impl AsRef<Path>, format: Format) -> Result<Self> {
        let name = c_path(path.as_ref())?;
        // SAFETY: the problem is live, the name is a C string, and null stands for default parameters.
        Self::read_with(|raw| unsafe {
            match format {
                Format::FixedMps => glp_read_mps(raw, GLP_MPS_DECK, null(), name.as_ptr()) == 0,
                Format::FreeMps => glp_read_mps(raw, GLP_MPS_FILE, null(), name.as_ptr()) == 0,
                Format::CplexLp => glp_read_lp(raw, null(), name.as_ptr()) == 0,
                Format::MathProg => translate(raw, name.as_ptr(), null()),
            }
        })
    }

    /// Reads a MathProg model whose data is in a file of its own.
    pub fn read_mathprog(model: impl AsRef<Path>, data: impl AsRef<Path>) -> Result<Self> {
        let (model, data) = (c_path(model.as_ref())?, c_path(data.as_ref())?);
        // SAFETY: the problem is live, and the names are C strings.
        Self::read_with(|raw| unsafe { translate(raw, model.as_ptr(), data.as_ptr()) })
    }

    fn read_with(read: impl FnOnce(*mut glp_prob) -> bool + Copy) -> Result<Self> {
        let mut problem = Self::new()?;
        let settings = problem.handle_mut()?.settings;
        let (read, messages) = problem.call_verbosely(read)?;
        if !read {
            return Err(complaint(&messages));
        }
        // Reading starts by erasing the problem, its settings too.
        problem.handle_mut()?.settings = settings;
        // SAFETY: it has no precondition.
        problem.call(|raw| unsafe { glp_sort_matrix(raw) })?;
        Ok(problem)
    }

    /// Writes the model. A failure can leave part of the file behind.
    pub fn write(&self, path: impl AsRef<Path>, format: Format) -> Result<()> {
        if format == Format::MathProg {
            return Err(Error::Invalid(
                "GLPK cannot write MathProg; choose MPS or CPLEX LP".to_owned(),
            ));
        }
        let name = c_path(path.as_ref())?;
        // SAFETY: the name is a C string, and null stands for default parameters.
        let (code, messages) = self.call_verbosely(|raw| unsafe {
            match format {
                Format::FixedMps => glp_write_mps(raw, GLP_MPS_DECK, null(), name.as_ptr()),
                Format::FreeMps => glp_write_mps(raw, GLP_MPS_FILE, null(), name.as_ptr()),
                _ => glp_write_lp(raw, null(), name.as_ptr()),
            }
        })?;
        if code == 0 {
            Ok(())
        } else {
            Err(complaint(&messages))
        }
    }
}
