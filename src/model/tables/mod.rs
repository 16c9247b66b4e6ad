//! Instances as spreadsheets: a folder of CSV files, or the sheets of one xlsx workbook.
//!
//! `folder` and `workbook` load sheets of cells, `record` finds their headings by the `schema`,
//! and `read` fills a draft from them. `write` goes the other way.

mod folder;
mod number;
mod read;
mod record;
mod schema;
mod sheet;
mod workbook;
mod write;

use std::path::Path;

use super::text::Warnings;
use super::{InputError, Instance};
use schema::Schema;

pub(super) fn read_folder(path: &Path, warnings: &mut Warnings) -> Result<Instance, InputError> {
    read::instance(&folder::load(path, warnings)?, warnings)
}

pub(super) fn read_workbook(
    path: &Path,
    bytes: &[u8],
    warnings: &mut Warnings,
) -> Result<Instance, InputError> {
    read::instance(&workbook::load(path, bytes, warnings)?, warnings)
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
