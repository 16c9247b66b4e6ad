//! Reads an instance from disk, in whichever format it is.

use std::path::Path;

use super::text::{self, Warnings};
use super::{InputError, Instance, tables};

/// The formats of instances.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// One JSON file.
    Json,
    /// A folder of CSV tables.
    Folder,
    /// One xlsx workbook.
    Workbook,
    /// A lone CSV table, or a workbook that is not xlsx.
    OtherSpreadsheet,
}

impl Kind {
    /// The format of the instance at `path`, which begins with the bytes `start`, if it looks like one.
    pub fn of(path: &Path, start: &[u8]) -> Option<Self> {
        // Looks past byte-order marks and the zeros of UTF-16.
        let first = start.iter().find(|byte| byte.is_ascii_graphic());
        match text::extension(path).as_str() {
            _ if path.is_dir() => Some(Self::Folder),
            "csv" | "tsv" | "xls" | "xlsb" | "ods" => Some(Self::OtherSpreadsheet),
            "xlsx" | "xlsm" => Some(Self::Workbook),
            "json" => Some(Self::Json),
            _ if start.starts_with(b"PK\x03\x04") => Some(Self::Workbook),
            _ if first == Some(&b'{') && !start.starts_with(&text::GZIP_MARK) => Some(Self::Json),
            _ => None,
        }
    }
}

impl Instance {
    /// Reads and validates a JSON file, a folder of CSV tables or an xlsx workbook.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        Self::read_with_warnings(path, |_| ())
    }

    /// Like [`read`](Self::read), and tells `warn` what it assumed or passed over, such as an
    /// empty demand cell or a column that it does not know.
    pub fn read_with_warnings(
        path: impl AsRef<Path>,
        mut warn: impl FnMut(&str),
    ) -> Result<Self, InputError> {
        let path = path.as_ref();
        let warnings = &mut Warnings::new(&mut warn);
        let in_file = |error: InputError| error.at(path.display());
        if path.is_dir() {
            return tables::read_folder(path, warnings);
        }
        let bytes = text::read(path).map_err(in_file)?;
        match Kind::of(path, &bytes) {
            Some(Kind::Workbook) => tables::read_workbook(path, &bytes, warnings),
            Some(Kind::OtherSpreadsheet) => Err(in_file(InputError::new(
                "give the folder that holds all the CSV tables, or one workbook saved as xlsx",
            ))),
            _ => Self::from_json(&text::decode(path, &bytes, warnings)?).map_err(in_file),
        }
    }
}
