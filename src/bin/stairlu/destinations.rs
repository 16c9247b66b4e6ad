//! Checks the files that a command will write before it starts on a long solve.

use std::fs;
use std::path::{self, PathBuf};

use stairlu::report::output;

use crate::exit::{Failure, Outcome};

/// Checks that each of `outputs` can be written, and would replace no input and no other output.
pub fn check<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome {
    let identity = |path: &PathBuf| {
        fs::canonicalize(path)
            .or_else(|_| path::absolute(path))
            .ok()
    };
    let mut taken: Vec<_> = inputs
        .into_iter()
        .map(|path| (identity(path), "it is the input"))
        .collect();
    for path in outputs {
        output::check(path)?;
        let this = identity(path);
        let is_device = path.exists() && !path.is_file();
        if let Some((_, why)) = taken.iter().find(|(other, _)| *other == this && !is_device) {
            return Err(Failure::Input(format!(
                "will not write {}: {why}; choose another name",
                path.display()
            )));
        }
        taken.push((this, "another output has that name"));
    }
    Ok(())
}
