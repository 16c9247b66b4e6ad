//! Makes an instance of a cut list and the stock on offer: one period, and one product that takes
//! all the parts.

use std::collections::{HashMap, HashSet};

use super::parts::{self, List, Namer, Part};
use super::reader::{Read, Reader};
use super::record::Record;
use super::sheet::Sheet;
use super::values::Values;
use super::{number, offer};
use crate::model::check::{Owner, suggest};
use crate::model::draft::{self, ByPeriod, Counts, Draft};
use crate::model::text::Warnings;
use crate::model::{Instance, limits};

/// What a list of parts does not say: the stock to cut them from, and how.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CutList {
    /// Each as `2800x2070,material=Oak,cost=58,count=3`.
    pub stocks: Vec<String>,
    /// A size, with or without a unit.
    pub kerf: Option<String>,
    /// Whether a part may be turned if the list does not say.
    pub rotate: bool,
}

/// Parts that can share a bar or a plate.
struct Material {
    /// Its name in the list, and with the section that tells it from others of that name.
    listed: String,
    name: String,
    thickness: Option<String>,
    is_plate: bool,
    first_part: usize,
}

/// One `--stock`.
struct Offer<'a> {
    record: Record<'a>,
    stock: draft::Stock,
    cost: Option<f64>,
}

impl Offer<'_> {
    fn area(&self) -> f64 {
        self.stock.length * self.stock.width.unwrap_or(1.0)
    }

    fn material(&self) -> Option<String> {
        self.stock.material.as_ref().map(|name| name.to_lowercase())
    }

    fn names(&self, material: &Material) -> bool {
        let wanted = self.material();
        [&material.listed, &material.name]
            .iter()
            .any(|name| Some(name.to_lowercase()) == wanted)
    }

    fn serves(&self, material: &Material) -> bool {
        let thickness = self
            .record
            .filled(("thickness", None))
            .and_then(|slot| slot.cell)
            .map(number::normal);
        (self.stock.material.is_none() || self.names(material))
            && self.stock.width.is_some() == material.is_plate
            && thickness
                .zip(material.thickness.as_ref())
                .is_none_or(|(own, wanted)| own == *wanted)
    }
}

impl CutList {
    pub(in crate::model) fn instance(
        &self,
        name: &str,
        sheet: Sheet,
        warnings: &mut Warnings,
    ) -> Read<Instance> {
        let mut sheets = vec![sheet];
        if self.stocks.len() > limits::STOCKS {
            return Err(sheets[0].error(format!(
                "there are too many stocks; the limit is {}",
                limits::STOCKS
            )));
        }
        sheets.extend(
            self.stocks
                .iter()
                .map(|text| offer::stock(text))
                .collect::<Read<Vec<_>>>()?,
        );
        sheets.push(offer::kerf(self.kerf.as_deref().unwrap_or("0"))?);
        let list = List::new(&sheets[0], warnings)?;
        let mut records: Vec<_> = sheets[1..].iter().map(offer::record).collect();
        let mut values = Values::new(&sheets, None);
        let flags = records.iter().flat_map(|record| record.0.values().copied());
        values.settle_units(list.sizes().chain(flags), None, warnings)?;

        let mut reader = Reader::new(values, warnings);
        let kerf = records.pop().map(|record| record.required("kerf"));
        let kerf = kerf.expect("the kerf's sheet is the last");
        let kerf = (reader.values.number(kerf, reader.warnings)?, kerf);
        let offer = |(i, record)| {
            reader.owner = Owner::Stock(i);
            reader.remember("kerf", None, kerf.1.place);
            read_offer(&mut reader, record, kerf.0)
        };
        let mut offers: Vec<_> = records
            .into_iter()
            .enumerate()
            .map(offer)
            .collect::<Read<_>>()?;
        price(&mut offers, reader.warnings);
        for Offer { stock, record, .. } in &offers {
            if let Some(width) = stock.width.filter(|&width| width > stock.length) {
                let length = stock.length;
                reader.warnings.add(
                    record.required("length").place,
                    format_args!("its grain runs along the {length} side; if it runs along the {width} side, give that first"),
                );
            }
        }
        let mut only_bars = HashMap::new();
        for Offer { stock, .. } in &offers {
            if let Some(material) = &stock.material {
                *only_bars.entry(material.to_lowercase()).or_insert(true) &= stock.width.is_none();
            }
        }
        let mut parts = list.parts(&mut reader, |name| {
            only_bars.get(&name.to_lowercase()) == Some(&true)
        })?;
        let materials = materials(&mut parts);
        parts::name(&mut parts);
        let stocks = stocks(&mut reader, &offers, &materials, &parts, &sheets[0])?;
        if self.kerf.is_none() {
            reader.warnings.add(
                &sheets[0].origin,
                "planned without a kerf; give the blade's width with --kerf",
            );
        }
        if !self.rotate
            && parts
                .iter()
                .any(|part| part.piece.width.is_some() && part.piece.rotate.is_none())
        {
            reader.warnings.add(
                &sheets[0].origin,
                "parts without a grain or rotation are not turned; --rotate lets them",
            );
        }
        for part in &mut parts {
            part.piece.rotate.get_or_insert(self.rotate);
        }
        let counts = parts
            .iter()
            .map(|part| (part.piece.name.clone(), part.quantity));
        let draft = Draft {
            periods: 1.0,
            stocks: Some(stocks),
            products: vec![draft::Product {
                name: name.into(),
                pieces: Counts(counts.collect()),
                demand: vec![1.0],
                ..Default::default()
            }],
            pieces: parts.into_iter().map(|part| part.piece).collect(),
            ..Default::default()
        };
        draft.validate().map_err(|mut fault| {
            let remedy = if list.table.has("rotate") || list.table.has("grain") {
                "let it turn"
            } else {
                "pass --rotate"
            };
            fault.message = fault.message.replace(r#"set "rotate": true"#, remedy);
            reader.blame(fault, &sheets[0])
        })
    }
}

fn read_offer<'a>(
    reader: &mut Reader<'a, '_, '_>,
    record: Record<'a>,
    kerf: f64,
) -> Read<Offer<'a>> {
    Ok(Offer {
        stock: draft::Stock {
            name: reader.text(&record, "name", "name"),
            material: reader.text(&record, "material", "material"),
            length: reader.number(record.required("length"), "length", None)?,
            width: reader.width(&record, "width")?,
            cost: 0.0,
            kerf: Some(kerf),
            supply: reader
                .optional(&record, "count", "supply")?
                .map(ByPeriod::Same),
        },
        cost: reader.optional(&record, "cost", "cost")?,
        record,
    })
}

/// Prices the offers without a cost by their size: like the largest that has one, of their own
/// material if possible, or else as a share of the largest.
fn price(offers: &mut [Offer], warnings: &mut Warnings) {
    let any_priced = offers
        .iter()
        .any(|offer| offer.cost.is_some_and(|cost| cost > 0.0));
    for i in 0..offers.len() {
        let this = &offers[i];
        let alike = offers
            .iter()
            .filter(|other| other.stock.width.is_some() == this.stock.width.is_some());
        let rank = |other: &Offer| {
            let priced = other.cost.is_some_and(|cost| cost > 0.0);
            (
                priced,
                priced && other.material() == this.material(),
                other.area().to_bits(),
            )
        };
        let model = alike.max_by_key(|other| rank(other)).unwrap_or(this);
        let by_size =
            model.cost.filter(|&cost| cost > 0.0).unwrap_or(1.0) * this.area() / model.area();
        // Validation refuses the size that gives no number.
        let cost = this.cost.unwrap_or((by_size * 1e4).ceil() / 1e4);
        if any_priced && this.cost.is_none() {
            warnings.add(
                this.record.required("cost").place,
                format_args!("took its cost to be {cost}, by its size"),
            );
        }
        offers[i].stock.cost = cost;
    }
}

/// Sorts the parts into materials, and gives them those names. A material of several thicknesses
/// or sections is several.
fn materials(parts: &mut [Part]) -> Vec<Material> {
    let mut materials: Vec<Material> = Vec::new();
    let mut positions = HashMap::new();
    let mut sections: HashMap<String, HashSet<String>> = HashMap::new();
    let mut of_part = Vec::new();
    for (i, part) in parts.iter().enumerate() {
        let listed = part.piece.material.clone().unwrap_or_default();
        let sides = part
            .breadth
            .map(|breadth| breadth.to_string())
            .into_iter()
            .chain(part.thickness.clone());
        let section = sides.collect::<Vec<_>>().join(" × ");
        sections
            .entry(listed.to_lowercase())
            .or_default()
            .insert(section.clone());
        of_part.push(
            *positions
                .entry((listed.to_lowercase(), section.clone()))
                .or_insert_with(|| {
                    materials.push(Material {
                        listed,
                        name: section,
                        thickness: part.thickness.clone(),
                        is_plate: part.piece.width.is_some(),
                        first_part: i,
                    });
                    materials.len() - 1
                }),
        );
    }
    let mut namer = Namer::default();
    for material in &mut materials {
        material.name = namer.unique(match sections[&material.listed.to_lowercase()].len() {
            1 => material.listed.clone(),
            _ => format!("{} {}", material.listed, material.name)
                .trim()
                .into(),
        });
    }
    for (part, at) in parts.iter_mut().zip(of_part) {
        part.piece.material = Some(materials[at].name.clone());
    }
    materials
}

/// A stock for each offer and each material that it serves.
fn stocks(
    reader: &mut Reader,
    offers: &[Offer],
    materials: &[Material],
    parts: &[Part],
    list: &Sheet,
) -> Read<Vec<draft::Stock>> {
    for offer in offers {
        if let Some(name) = &offer.stock.material
            && !materials.iter().any(|material| offer.names(material))
        {
            let place = offer.record.required("material").place;
            let known = materials.iter().map(|material| &*material.name);
            match suggest(name, known, "") {
                slip if slip.is_empty() => {
                    reader.warnings.add(place, "no part is of this material")
                }
                slip => reader
                    .warnings
                    .add(place, format_args!("no part is of this material; {slip}")),
            }
        }
    }
    let mut stocks = Vec::new();
    let mut namer = Namer::default();
    for material in materials {
        let before = stocks.len();
        for (i, offer) in offers
            .iter()
            .enumerate()
            .filter(|(_, offer)| offer.serves(material))
        {
            let mut stock = offer.stock.clone();
            let size = stock
                .width
                .map_or(String::new(), |width| format!("x{width}"));
            let wish = match stock.name {
                Some(name) if stock.material.is_some() || materials.len() == 1 => name,
                name => format!(
                    "{} {}",
                    material.name,
                    name.unwrap_or(format!("{}{size}", stock.length))
                ),
            };
            stock.name = Some(namer.unique(wish.trim().into()));
            stock.material = Some(material.name.clone());
            stocks.push(stock);
            reader.stock_sources.push(i);
        }
        if stocks.len() > limits::STOCKS {
            return Err(list.error(format!(
                "its materials take too many stocks; the limit is {}",
                limits::STOCKS
            )));
        }
        if stocks.len() == before {
            let (has, shape, size) = match material.is_plate {
                true => ("has a width", "plate", "LENGTHxWIDTH"),
                false => ("is cut from bars", "bar", "LENGTH"),
            };
            let (of, key) = match &*material.name {
                "" => Default::default(),
                name => (
                    format!(" of the material {name:?}"),
                    format!(",material={name}"),
                ),
            };
            let part = &parts[material.first_part].piece.name;
            let message = format!(
                "part {part:?} {has}, but no --stock is a {shape}{of}; add --stock {:?}",
                size.to_owned() + &key
            );
            return Err(reader.error(Owner::Piece(material.first_part), "material", message, list));
        }
    }
    Ok(stocks)
}
