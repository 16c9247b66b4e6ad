//! Reads an instance from disk, in whichever format it is.

use std::path::Path;

use super::tables::{self, Contents, CutList};
use super::text::{self, Warnings};
use super::{InputError, Instance};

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
        match load(path, &mut Warnings::new(&mut warn))? {
            Contents::Instance(instance) => Ok(*instance),
            Contents::CutList(_) => Err(InputError::new(NO_STOCK).at(path.display())),
        }
    }
}

const NO_STOCK: &str = "one table is not a whole instance; to `solve` it as a cut list, add the stock, as in --stock 2800x2070 --kerf 4, or else give the folder that holds all the CSV tables";

impl CutList {
    /// Reads the cut list at `path`, or the whole instance there if nothing is given for a list.
    /// `otherwise` are the stocks of a list for which none are given.
    pub fn read(
        &self,
        path: &Path,
        otherwise: &[&str],
        mut warn: impl FnMut(&str),
    ) -> Result<Instance, InputError> {
        let warnings = &mut Warnings::new(&mut warn);
        let refuse = |message: &str| Err(InputError::new(message).at(path.display()));
        let sheet = match load(path, warnings)? {
            Contents::CutList(sheet) => sheet,
            Contents::Instance(instance) if *self == Self::default() => return Ok(*instance),
            Contents::Instance(_) => {
                return refuse(
                    "it is a whole instance, with its own stock; --stock, --kerf and --rotate are for a cut list",
                );
            }
        };
        let mut given = self.clone();
        if given.stocks.is_empty() {
            if otherwise.is_empty() {
                return refuse(NO_STOCK);
            }
            given
                .stocks
                .extend(otherwise.iter().map(|&stock| stock.into()));
            warnings.add(
                path.display(),
                format_args!("there is no --stock, so it is {}", otherwise.join(" or ")),
            );
        }
        let name = text::tidy(&path.file_stem().unwrap_or_default().to_string_lossy());
        given.instance(
            if name.is_empty() { "cut list" } else { &name },
            sheet,
            warnings,
        )
    }
}

fn load(path: &Path, warnings: &mut Warnings) -> Result<Contents, InputError> {
    let in_file = |error: InputError| error.at(path.display());
    let whole = |instance| Contents::Instance(Box::new(instance));
    if path.is_dir() {
        return tables::read_folder(path, warnings).map(whole);
    }
    let bytes = text::read(path).map_err(in_file)?;
    match (Kind::of(path, &bytes), &*text::extension(path)) {
        (Some(Kind::Workbook), _) => tables::load_workbook(path, &bytes, warnings),
        (_, "csv" | "tsv") | (None, "txt") => tables::load_csv(path, &bytes, warnings),
        (Some(Kind::OtherSpreadsheet), _) => {
            Err(in_file(InputError::new("save it as an xlsx workbook")))
        }
        _ => Instance::from_json(&text::decode(path, &bytes, warnings)?)
            .map(whole)
            .map_err(in_file),
    }
}
