//! Writing a problem through GLPK's writers, with what they leave out.

use std::ffi::CString;
use std::fs;
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null;

use flate2::write::GzEncoder;
use glpk_sys::*;

use super::format::Format;
use super::text::lines;
use crate::glpk::error::{Error, Result};
use crate::glpk::problem::Problem;
use crate::staging::Staged;

impl Problem {
    /// Writes the model, whole or not at all. Rows without bounds are left out.
    ///
    /// MPS gets an `OBJSENSE` section for a maximization. CPLEX, Gurobi, HiGHS and [`Problem::read`]
    /// obey it, while glpsol refuses the file; it reads the same problem in CPLEX LP format.
    pub fn write(&self, path: impl AsRef<Path>, format: Format) -> Result<()> {
        if format == Format::MathProg {
            return Err(Error::Invalid(
                "GLPK cannot write MathProg; choose MPS or CPLEX LP".to_owned(),
            ));
        }
        let path = path.as_ref();
        let failed = |error: io::Error| {
            Error::File(format!("cannot write {}: {}", path.display(), error.kind()))
        };
        let copy = self.writable_copy()?;
        // SAFETY: the getter cannot fail.
        let maximize = copy.call(|raw| unsafe { glp_get_obj_dir(raw) })? == GLP_MAX;
        let needs_sense = maximize && format != Format::CplexLp;
        if needs_sense {
            // Every reader that knows the section subtracts the objective's right-hand side.
            // SAFETY: column 0 stands for the constant.
            copy.call(|raw| unsafe { glp_set_obj_coef(raw, 0, -glp_get_obj_coef(raw, 0)) })?;
        }

        let scratch = tempfile::NamedTempFile::new().map_err(failed)?;
        let name = CString::new(scratch.path().as_os_str().as_bytes()).unwrap_or_default();
        // SAFETY: the name is a C string, and null stands for default parameters.
        let (code, messages) = copy.call_verbosely(|raw| unsafe {
            match format {
                Format::FixedMps => glp_write_mps(raw, GLP_MPS_DECK, null(), name.as_ptr()),
                Format::FreeMps => glp_write_mps(raw, GLP_MPS_FILE, null(), name.as_ptr()),
                _ => glp_write_lp(raw, null(), name.as_ptr()),
            }
        })?;
        let mut text = fs::read(scratch.path()).map_err(failed)?;
        if code != 0 {
            return Err(Error::File(messages.complaint()));
        }
        // GLPK does not notice when its last block fails to reach the disk.
        if !text.ends_with(b"\nENDATA\n") && !text.ends_with(b"\nEnd\n") {
            return Err(failed(io::ErrorKind::StorageFull.into()));
        }
        if needs_sense {
            text = with_sense(&text);
        }
        replace(path, text).map_err(failed)
    }

    /// GLPK's MPS writer takes a row without bounds for the objective, and both writers need a row.
    fn writable_copy(&self) -> Result<Self> {
        let mut copy = self.try_clone()?;
        let kinds = copy.each(copy.rows(), glp_get_row_type)?.enumerate();
        let free = kinds.filter_map(|(row, kind)| (kind == GLP_FR).then_some(row));
        copy.delete_rows(&free.collect::<Vec<_>>())?;
        if copy.rows() == 0 {
            copy.add_row(0.0.., &[])?;
        }
        Ok(copy)
    }
}

/// Adds the section, and drops the comments that would mark the file as in GLPK's dialect.
fn with_sense(mps: &[u8]) -> Vec<u8> {
    let mut lines = lines(mps).skip_while(|line| line.starts_with(b"*"));
    let name = lines.next();
    let all = name.into_iter().chain([&b"OBJSENSE\n    MAX"[..]]);
    all.chain(lines)
        .flat_map(|line| line.iter().chain(b"\n"))
        .copied()
        .collect()
}

fn replace(path: &Path, mut bytes: Vec<u8>) -> io::Result<()> {
    if path.extension().is_some_and(|extension| extension == "gz") {
        let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::default());
        packer.write_all(&bytes)?;
        bytes = packer.finish()?;
    }
    Staged::new(path, &bytes)?.commit()
}
