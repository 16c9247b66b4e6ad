//! Replaces a file whole or not at all: the new contents go beside it first.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Contents that are ready to take a file's place. Dropping them leaves the file as it was.
pub(crate) enum Staged<'a> {
    Beside(NamedTempFile, PathBuf),
    /// A device or a pipe cannot be replaced, so nothing is written for it yet.
    Direct(&'a Path, &'a [u8]),
}

impl<'a> Staged<'a> {
    /// Writes `contents` beside the file that `path` leads to.
    pub fn new(path: &'a Path, contents: &'a [u8]) -> io::Result<Self> {
        let (target, permissions) = match fs::metadata(path) {
            Ok(old) if old.is_file() => (fs::canonicalize(path)?, old.permissions()),
            Ok(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(_) => return Ok(Self::Direct(path, contents)),
            Err(_) => (std::path::absolute(path)?, Permissions::from_mode(0o666)),
        };
        let folder = target.parent().ok_or(io::ErrorKind::NotFound)?;
        let mut file = tempfile::Builder::new()
            .prefix(".stairlu")
            .permissions(permissions)
            .tempfile_in(folder)?;
        file.write_all(contents)?;
        file.as_file().sync_all()?;
        Ok(Self::Beside(file, target))
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Beside(file, target) => Ok(file.persist(target).map(drop)?),
            Self::Direct(path, contents) => fs::write(path, contents),
        }
    }
}
