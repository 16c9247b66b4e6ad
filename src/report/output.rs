//! Writes files whole or not at all.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::staging::Staged;

/// A file that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

fn blame(path: &Path) -> impl FnOnce(io::Error) -> WriteError {
    move |cause| {
        // The kind's own words leave out the name of the temporary file.
        let cause = match cause.kind() {
            io::ErrorKind::NotFound => io::Error::other("its folder does not exist"),
            kind if cause.raw_os_error().is_none() => kind.into(),
            _ => cause,
        };
        WriteError {
            path: path.into(),
            cause,
        }
    }
}

/// Checks that `path` can be written, so that a long run does not fail at its end.
pub fn check(path: &Path) -> Result<(), WriteError> {
    Staged::new(path, &[]).map(drop).map_err(blame(path))
}

/// A folder for output. If it had to be made, it goes again on drop unless something was written.
#[must_use]
pub struct Folder {
    made: Vec<PathBuf>,
}

impl Folder {
    /// Makes the folder and its parents, unless they are there.
    pub fn make(path: &Path) -> Result<Self, WriteError> {
        let missing = path.ancestors().take_while(|folder| !folder.exists());
        let folder = Self {
            made: missing.map(Path::to_path_buf).collect(),
        };
        fs::create_dir_all(path).map_err(blame(path))?;
        Ok(folder)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        for folder in &self.made {
            // This fails, as it should, unless the folder is empty.
            let _ = fs::remove_dir(folder);
        }
    }
}

/// Replaces the file at `path`.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), WriteError> {
    write_all(&[(path.into(), contents)])
}

/// Replaces several files, and none before all are on the disk.
pub fn write_all(files: &[(PathBuf, impl AsRef<[u8]>)]) -> Result<(), WriteError> {
    let mut staged = Vec::new();
    for (path, contents) in files {
        staged.push(Staged::new(path, contents.as_ref()).map_err(blame(path))?);
    }
    for (staged, (path, _)) in staged.into_iter().zip(files) {
        staged.commit().map_err(blame(path))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_unwritable_file_leaves_the_others_as_they_were() {
        let folder = tempfile::tempdir().unwrap();
        let kept = folder.path().join("kept");
        fs::write(&kept, "old").unwrap();
        let files = [
            (kept.clone(), "new"),
            (folder.path().join("missing/file"), "new"),
        ];
        let message = write_all(&files).unwrap_err().to_string();
        assert!(
            message.ends_with("missing/file: its folder does not exist"),
            "{message}"
        );
        assert_eq!(fs::read_to_string(kept).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
