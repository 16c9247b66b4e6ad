//! Instances as spreadsheets: a folder of CSV files, the sheets of one xlsx workbook, or a cut list.
//!
//! `delimited` and `workbook` load sheets of cells, and `table` makes records of them by the
//! `schema`. `read` fills a draft from an instance's tables, and `cut_list` from a list of parts;
//! both get their numbers from `values`. `write` goes the other way.

mod calendar;
mod cut_list;
mod delimited;
mod grain;
mod heading;
mod label;
mod loose_rows;
mod measure;
mod number;
mod offer;
mod parts;
mod phrase;
mod read;
mod reader;
mod record;
mod schema;
mod sheet;
mod stocks;
mod table;
mod title;
mod totals;
mod unread;
mod values;
mod workbook;
mod write;

use std::path::Path;

use super::text::{self, Warnings};
use super::{InputError, Instance};
pub use cut_list::CutList;
use heading::Heading;
use schema::Schema;
use sheet::Sheet;
use workbook::Workbook;

pub(super) fn read_folder(path: &Path, warnings: &mut Warnings) -> Result<Instance, InputError> {
    let names = delimited::names(path)?;
    let files = assign(
        path,
        "CSV file",
        names,
        |name| &name[..name.len() - ".csv".len()],
        warnings,
    )?;
    let load = |(schema, name)| {
        let path = path.join(name);
        let bytes = text::read(&path).map_err(|error| error.at(path.display()))?;
        delimited::load(schema, &path, &bytes, warnings)
    };
    let sheets: Vec<_> = files.into_iter().map(load).collect::<Result<_, _>>()?;
    read::instance(&sheets, warnings)
}

/// What a file of tables holds.
pub(super) enum Contents {
    Instance(Box<Instance>),
    CutList(Sheet),
}

pub(super) fn load_csv(
    path: &Path,
    bytes: &[u8],
    warnings: &mut Warnings,
) -> Result<Contents, InputError> {
    delimited::load(&schema::PARTS, path, bytes, warnings).map(Contents::CutList)
}

/// A workbook without settings, bill of materials and demand is taken for a cut list, if it has one.
pub(super) fn load_workbook(
    path: &Path,
    bytes: &[u8],
    warnings: &mut Warnings,
) -> Result<Contents, InputError> {
    let mut book = Workbook::open(path, bytes)?;
    let names = book.sheet_names();
    let of_instance = |name: &&String| {
        [&schema::SETTINGS, &schema::BILL, &schema::DEMAND]
            .iter()
            .any(|own| Schema::named(name).is_some_and(|schema| schema.name == own.name))
    };
    if names.iter().filter(of_instance).count() < 2
        && let Some(sheet) = list_in(&mut book, path, warnings)?
    {
        return Ok(Contents::CutList(sheet));
    }
    let sheets = assign(path, "sheet", names, |name| name, warnings)?.into_iter();
    let sheets: Vec<_> = sheets
        .map(|(schema, name)| book.sheet(schema, &name))
        .collect::<Result<_, _>>()?;
    Ok(Contents::Instance(Box::new(read::instance(
        &sheets, warnings,
    )?)))
}

/// The only sheet, or the one that is named or headed as a cut list.
fn list_in(
    book: &mut Workbook,
    path: &Path,
    warnings: &mut Warnings,
) -> Result<Option<Sheet>, InputError> {
    let names = book.sheet_names();
    let mut lists = Vec::new();
    for name in &names {
        let sheet = book.sheet(&schema::PARTS, name)?;
        let is_list = !["stock", "stocks"].contains(&&*label::plain(name))
            && Heading::find(&sheet).is_ok_and(|heading| heading.score().1 > 1);
        if names.len() == 1 || is_list {
            lists.push((name, sheet));
        }
    }
    if lists.iter().any(|(name, _)| schema::PARTS.is_called(name)) {
        lists.retain(|(name, _)| schema::PARTS.is_called(name));
    }
    if let [(one, _), (other, _), ..] = lists[..] {
        let message = format!(
            "both {one:?} and {other:?} could be the cut list; put all parts on one sheet, and name it parts"
        );
        return Err(InputError::new(message).at(path.display()));
    }
    let Some((chosen, sheet)) = lists.pop() else {
        return Ok(None);
    };
    for name in names.iter().filter(|&name| name != chosen) {
        warnings.add(path.display(), format_args!("ignored the sheet {name:?}"));
    }
    Ok(Some(sheet))
}

/// Pairs each table with the one of `sources` that is named for it. A source is a `kind` of thing,
/// file or sheet, in the folder or workbook at `path`, and `stem` gives the telling part of its name.
fn assign(
    path: &Path,
    kind: &str,
    sources: Vec<String>,
    stem: fn(&str) -> &str,
    warnings: &mut Warnings,
) -> Result<Vec<(&'static Schema, String)>, InputError> {
    let fail = |message: String| Err(InputError::new(message).at(path.display()));
    let mut found: Vec<(&Schema, String)> = Vec::new();
    for source in sources {
        let Some(schema) = Schema::named(stem(&source)) else {
            warnings.add(
                path.display(),
                format_args!("ignored the {kind} {source:?}"),
            );
            continue;
        };
        if let Some((_, other)) = found.iter().find(|(known, _)| known.name == schema.name) {
            return fail(format!(
                "both {other:?} and {source:?} could be the {} table; remove one",
                schema.name
            ));
        }
        found.push((schema, source));
    }
    let absent = |schema: &&Schema| found.iter().all(|(known, _)| known.name != schema.name);
    let missing: Vec<_> = schema::REQUIRED
        .into_iter()
        .filter(absent)
        .map(|schema| schema.name)
        .collect();
    if !missing.is_empty() {
        return fail(format!(
            "no {kind} is named {}; `stairlu template` writes an example",
            missing.join(" or ")
        ));
    }
    Ok(found)
}
