//! Reads the rows of a cut list as pieces with quantities.

use std::collections::{HashMap, HashSet};

use super::calendar::Calendar;
use super::grain::{Grain, yes_or_no};
use super::label::{is_total, squeeze};
use super::measure::among;
use super::number;
use super::reader::{Read, Reader};
use super::record::{Record, Slot};
use super::sheet::Sheet;
use super::table::Table;
use crate::model::check::{Owner, Rule};
use crate::model::text::Warnings;
use crate::model::{draft, limits};

/// OpenCutList's types of material that are not sawn from stock, and the one that comes in bars.
const NOT_SAWN: &str = "hardware accessory edge edgebanding veneer quincaillerie accessoire chant placage beschlag zubehör kante furnier herraje canto ferragem fitadeborda";
const IN_BARS: &str = "dimensional dimensionallumber dimensionedlumber barre profilé";

/// Marks for "as above", and those that tick a row.
const DITTO: &str = "\" '' 〃 ″ ” ditto";
const TICKS: &str = "x ✓ ✔";

/// A cut list, and the terms that its columns stand for.
pub(super) struct List<'a> {
    pub table: Table<'a>,
    label: &'static str,
    length: &'static str,
    width: &'static str,
    thickness: &'static str,
    material: &'static str,
}

/// A kind of part. Its piece's name is its label, and its material the one in the list.
pub(super) struct Part {
    pub piece: draft::Piece,
    pub quantity: f64,
    pub thickness: Option<String>,
    /// The width of a bar, which tells its section from others.
    pub breadth: Option<f64>,
}

impl<'a> List<'a> {
    /// The list in `sheet`, with only the rows that are to be cut.
    pub fn new(sheet: &'a Sheet, warnings: &mut Warnings) -> Read<Self> {
        let mut table = Table::new(sheet, &Calendar::default(), warnings)?;
        let first = |terms: &[&'static str], taken: &[&str]| {
            let mut terms = terms.iter().copied();
            terms
                .find(|term| table.has(term) && !taken.contains(term))
                .unwrap_or("")
        };
        // The sizes to cut include any allowance on the finished ones.
        let length = first(&["cutting_length", "length", "height"], &[]);
        let width = first(&["cutting_width", "width", "height", "depth"], &[length]);
        // Beside a width, a section is more likely a room, and a profile that of an edge.
        let profile = if width.is_empty() { "profile" } else { "" };
        let material = first(&["material", "material_type", profile], &[]);
        let thickness = first(
            &[profile, "cutting_thickness", "thickness", "height", "depth"],
            &[length, width, material],
        );
        let label = first(&["label", "description", "code"], &[]);
        if length.is_empty() {
            return Err(sheet.error("no column is headed \"length\"; a cut list has headings such as label, length, width, quantity and material"));
        }
        table.drop_partial_totals(&[length]);
        table.drop_summed_total(label);
        table.drop_loose_rows(material, warnings)?;
        table.check_unread(None, warnings)?;
        let mut marks = table
            .rows
            .iter()
            .filter_map(|row| table.cell(row, "enabled"));
        let ticks = marks.any(|cell| among(TICKS, &cell.as_str().to_lowercase()));
        let mut kept = Vec::new();
        for &row in &table.rows {
            let record = table.record(row);
            let enabled = record
                .filled(("enabled", None))
                .map(yes_or_no)
                .transpose()?;
            if let Some(slot) = record
                .filled((label, None))
                .filter(|slot| slot.cell.is_some_and(|cell| is_total(cell.as_str())))
            {
                warnings.add(
                    slot.place,
                    "took this row for a part, since it is not the sum of the others",
                );
            }
            if let Some(slot) = of_type(&record, NOT_SAWN) {
                warnings.add(
                    slot.place,
                    "left out this part, which is not sawn from stock",
                );
            } else if ticks && enabled.is_none() {
                let place = record.required("enabled").place;
                warnings.add(place, "left out this part, which is not ticked");
            } else if enabled != Some(false)
                && table.cell(row, "quantity").and_then(number::of) != Some(0.0)
            {
                kept.push(row);
            }
        }
        if kept.is_empty() {
            return Err(sheet
                .error("no part is enabled with a quantity above 0, so there is nothing to cut"));
        }
        table.rows = kept;
        Ok(Self {
            table,
            label,
            length,
            width,
            thickness,
            material,
        })
    }

    /// The lengths and widths that will be read.
    pub fn sizes(&self) -> impl Iterator<Item = Slot<'a>> {
        let rows = self.table.records();
        rows.flat_map(|row| [row.given(self.length), row.given(self.width)])
            .flatten()
    }

    /// The parts, with equal rows joined. `is_bar` tells a material that is offered in bars only.
    pub fn parts(
        &self,
        reader: &mut Reader<'a, '_, '_>,
        is_bar: impl Fn(&str) -> bool,
    ) -> Read<Vec<Part>> {
        let grain = Grain::of(&self.table, reader.warnings);
        let mut parts: Vec<Part> = Vec::new();
        let mut positions = HashMap::new();
        let mut above = None;
        let any_material = (self.table.records()).any(|row| row.given(self.material).is_some());
        for row in self.table.records() {
            // The cells of a row that turns out to be a repeat are forgotten again.
            let known = reader.remembered();
            reader.owner = Owner::Piece(parts.len());
            let listed = reader.text(&row, self.material, "material");
            match listed.filter(|_| row.given(self.material).is_some()) {
                Some(mark) if among(DITTO, &mark.to_lowercase()) => {}
                name => above = name.map(|name| Vec::from_iter(name.split_whitespace()).join(" ")),
            }
            if above.is_none() && any_material {
                reader.warnings.add(
                    row.required(self.material).place,
                    "this part has no material, so it is cut apart from those that have one",
                );
            }
            let mut part = self.part(reader, &row, above.clone(), &is_bar)?;
            grain.apply(&row, &mut part.piece)?;
            let Part { piece, .. } = &part;
            let sizes =
                [Some(piece.length), piece.width, part.breadth].map(|size| size.map(f64::to_bits));
            let material = piece.material.as_ref().map(|name| name.to_lowercase());
            let key = (
                piece.name.clone(),
                sizes,
                piece.rotate,
                material,
                part.thickness.clone(),
            );
            match *positions.entry(key).or_insert(parts.len()) {
                at if at < parts.len() => {
                    parts[at].quantity += part.quantity;
                    reader.forget_from(known);
                }
                limits::PIECES => {
                    let message = format!(
                        "the list has too many different parts; the limit is {}",
                        limits::PIECES
                    );
                    return Err(row.required(self.length).place.error(message));
                }
                _ => parts.push(part),
            }
        }
        Ok(parts)
    }

    fn part(
        &self,
        reader: &mut Reader<'a, '_, '_>,
        row: &Record<'a>,
        material: Option<String>,
        is_bar: impl Fn(&str) -> bool,
    ) -> Read<Part> {
        let mut piece = draft::Piece {
            length: reader.number(row.required(self.length), "length", None)?,
            width: reader.width(row, self.width)?.filter(|&width| width != 0.0),
            name: reader.text(row, self.label, "name").unwrap_or_default(),
            material,
            ..Default::default()
        };
        let quantity = match row.get(("quantity", None)) {
            None => 1.0,
            Some(slot) => {
                let quantity = reader.number(slot, "quantity", None)?;
                if let Some(remedy) = Rule::Quantity.broken_by(quantity) {
                    return Err(slot
                        .place
                        .error(format!("the quantity is {}; {remedy}", slot.text()?)));
                }
                quantity
            }
        };
        let in_bars =
            of_type(row, IN_BARS).is_some() || piece.material.as_deref().is_some_and(is_bar);
        let side = |term| row.given(term).and_then(|slot| number::of(slot.cell?));
        if matches!(self.thickness, "height" | "depth")
            && !in_bars
            && side(self.thickness) > side(self.width).or(Some(f64::INFINITY))
        {
            return Err(row.required(self.thickness).place.error(
                "this would be the part's thickness, but it exceeds the width; head the three sizes length, width and thickness",
            ));
        }
        Ok(Part {
            breadth: piece.width.take_if(|_| in_bars),
            thickness: row
                .given(self.thickness)
                .and_then(|slot| slot.cell)
                .map(number::normal),
            piece,
            quantity,
        })
    }
}

/// The cell for the type of material, if it has one of `types`.
fn of_type<'a>(row: &Record<'a>, types: &str) -> Option<Slot<'a>> {
    let slot = row.filled(("material_type", None))?;
    among(types, &squeeze(slot.cell?.as_str())).then_some(slot)
}

/// Hands out names that differ, by numbering the repeats.
#[derive(Default)]
pub(super) struct Namer(HashMap<String, usize>);

impl Namer {
    pub fn unique(&mut self, wish: String) -> String {
        let mut name = wish.clone();
        while self.0.contains_key(&name) {
            let times = self.0.entry(wish.clone()).or_default();
            *times += 1;
            name = format!("{wish} ({times})");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

/// Names the parts by their labels. Where one repeats, their sizes or else their materials follow.
pub(super) fn name(parts: &mut [Part]) {
    let size = |piece: &draft::Piece| match piece.width {
        Some(width) => format!("{} × {width}", piece.length),
        None => piece.length.to_string(),
    };
    let mut kinds: HashMap<String, (HashSet<String>, HashSet<Option<String>>)> = HashMap::new();
    for Part { piece, .. } in parts.iter() {
        let (sizes, materials) = kinds.entry(piece.name.clone()).or_default();
        sizes.insert(size(piece));
        materials.insert(piece.material.clone());
    }
    let mut namer = Namer::default();
    for (number, Part { piece, .. }) in (1..).zip(parts) {
        let (sizes, materials) = &kinds[&piece.name];
        let wish = match &piece.material {
            _ if piece.name.is_empty() => format!("part {number}"),
            _ if sizes.len() > 1 => format!("{} ({})", piece.name, size(piece)),
            Some(material) if materials.len() > 1 => format!("{} ({material})", piece.name),
            _ => piece.name.clone(),
        };
        piece.name = namer.unique(wish);
    }
}
