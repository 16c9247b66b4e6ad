//! Rows of a cut list that have a text and no part: the headings of groups, and footers.

use super::sheet::Row;
use super::table::Table;
use super::{number, title};
use crate::model::InputError;
use crate::model::text::Warnings;

impl<'a> Table<'a> {
    /// Drops them with a warning. A heading is refused unless every part has a `material` of its
    /// own, since it may be theirs.
    pub fn drop_loose_rows(
        &mut self,
        material: &'static str,
        warnings: &mut Warnings,
    ) -> Result<(), InputError> {
        let is_loose =
            |row: &Row| matches!(&row.cells[..], [(_, cell)] if number::of(cell).is_none());
        let (loose, parts): (Vec<&Row>, Vec<&Row>) = self.rows.iter().partition(|r| is_loose(r));
        let Some(last) = parts.last() else {
            return Ok(());
        };
        let has_materials = parts.iter().all(|row| self.cell(row, material).is_some());
        for row in loose {
            let (column, cell) = &row.cells[0];
            let (place, text) = (self.sheet.place(row, *column), cell.text());
            if title::unit(&text).is_some() {
                continue;
            }
            // Right below the last part, it is more likely one whose sizes were forgotten.
            if row.number == last.number + 1 || row.number < last.number && !has_materials {
                return Err(place.error(format!(
                    "the row has only {text:?}; give a part its sizes, put the material of a group in a column headed \"material\", or remove the row"
                )));
            }
            warnings.add(place, format_args!("ignored the row {text:?}"));
        }
        self.rows = parts;
        Ok(())
    }
}
