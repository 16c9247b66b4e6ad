//! Reads an instance's stocks: from their table, or the one in the settings.

use std::collections::{HashMap, HashSet};

use super::measure::among;
use super::number;
use super::reader::{Names, Read, Reader};
use super::record::Record;
use super::table::Table;
use crate::model::check::Owner;
use crate::model::draft::{self, ByPeriod};
use crate::model::limits;

const UNLIMITED: &str = "unlimited infinite any ∞";

/// Refuses two thicknesses of one material, which would be cut from the same stock.
pub(super) fn check_thickness<'a>(rows: impl Iterator<Item = Record<'a>>) -> Read<()> {
    let mut known = HashMap::new();
    for row in rows {
        let Some((slot, cell)) = row
            .given("thickness")
            .and_then(|slot| Some((slot, slot.cell?)))
        else {
            continue;
        };
        let material = row.text("material").unwrap_or_default().to_lowercase();
        let thickness = number::normal(cell);
        let first = known.entry(material).or_insert_with(|| thickness.clone());
        if *first != thickness {
            return Err(slot.place.error(format!(
                "the same material is both {first} and {thickness} thick; give each thickness a name of its own in the column \"material\""
            )));
        }
    }
    Ok(())
}

impl<'a> Reader<'a, '_, '_> {
    /// The stocks, with the materials of `pieces` spelt as theirs are.
    pub fn stocks(
        &mut self,
        settings: (&Table<'a>, &Record<'a>),
        table: Option<&Table<'a>>,
        pieces: &mut [draft::Piece],
    ) -> Read<Vec<draft::Stock>> {
        let stocks = match table {
            Some(table) => self.listed_stocks(settings.1, table)?,
            None => vec![self.only_stock(settings.0, settings.1)?],
        };
        self.stock_sources = (0..stocks.len()).collect();
        let Some(table) = table.filter(|_| stocks.iter().any(|stock| stock.material.is_some()))
        else {
            return Ok(self.serve_each(stocks, pieces));
        };
        let materials = Names::new(stocks.iter().filter_map(|stock| stock.material.as_ref()));
        for piece in pieces.iter_mut() {
            piece.material = piece.material.take().map(|name| materials.spell(name));
        }
        let used: HashSet<_> = pieces.iter().map(|piece| &piece.material).collect();
        for (stock, row) in stocks.iter().zip(table.records()) {
            if !used.contains(&stock.material) && used.iter().any(|material| material.is_some()) {
                let place = row.required("material").place;
                self.warnings.add(place, "no piece is of this material");
            }
        }
        Ok(stocks)
    }

    /// Copies stocks that name no material for each material of the pieces. A supply cannot be
    /// shared out, so validation then asks for the stocks' materials.
    fn serve_each(
        &mut self,
        stocks: Vec<draft::Stock>,
        pieces: &mut [draft::Piece],
    ) -> Vec<draft::Stock> {
        let mut materials: Vec<Option<String>> = Vec::new();
        let mut positions = HashMap::new();
        for piece in pieces {
            let key = piece.material.as_ref().map(|name| name.to_lowercase());
            let at = *positions.entry(key).or_insert_with(|| {
                materials.push(piece.material.clone());
                materials.len() - 1
            });
            piece.material.clone_from(&materials[at]);
        }
        let several = materials.len() > 1;
        if several && stocks.iter().any(|stock| stock.supply.is_some()) {
            return stocks;
        }
        let pairs = materials
            .iter()
            .flat_map(|material| (0..stocks.len()).map(move |i| (i, material)));
        let copy = |(i, material): (usize, &Option<String>)| {
            let mut stock: draft::Stock = stocks[i].clone();
            stock.material.clone_from(material);
            if let Some(material) = material.as_ref().filter(|_| several) {
                stock.name = match stock.name {
                    Some(name) => Some(format!("{material} {name}")),
                    None => (stocks.len() == 1).then(|| material.clone()),
                };
            }
            (i, stock)
        };
        let copies;
        (self.stock_sources, copies) = pairs.take(limits::STOCKS + 1).map(copy).unzip();
        copies
    }

    fn only_stock(&mut self, table: &Table<'a>, settings: &Record<'a>) -> Read<draft::Stock> {
        self.owner = Owner::Stock(0);
        let required = |name| {
            settings.get((name, None)).ok_or_else(|| {
                table.sheet.error(format!(
                    "the setting {name:?} is missing; add a row for it, or a table named stocks"
                ))
            })
        };
        Ok(draft::Stock {
            length: self.number(required("stock_length")?, "length", None)?,
            width: self.width(settings, "stock_width")?,
            cost: self.number(required("stock_cost")?, "cost", None)?,
            kerf: self.optional(settings, "kerf", "kerf")?,
            ..Default::default()
        })
    }

    fn listed_stocks(
        &mut self,
        settings: &Record<'a>,
        table: &Table<'a>,
    ) -> Read<Vec<draft::Stock>> {
        let mut own = ["stock_length", "stock_width", "stock_cost"].into_iter();
        if let Some(slot) = own.find_map(|name| settings.filled((name, None))) {
            return Err(slot
                .place
                .error("there is a table of stocks too; move this stock into it"));
        }
        if table.rows.len() > limits::STOCKS {
            let (count, limit) = (table.rows.len(), limits::STOCKS);
            return Err(table
                .sheet
                .error(format!("there are {count} stocks; the limit is {limit}")));
        }
        check_thickness(table.records())?;
        let stock = |(i, row): (usize, Record<'a>)| {
            self.owner = Owner::Stock(i);
            let with_kerf = if row.filled(("kerf", None)).is_some() {
                &row
            } else {
                settings
            };
            Ok(draft::Stock {
                name: self.text(&row, "stock", "name"),
                material: self.text(&row, "material", "material"),
                length: self.number(row.required("length"), "length", None)?,
                width: self.width(&row, "width")?,
                cost: self.number(row.required("cost"), "cost", None)?,
                kerf: self.optional(with_kerf, "kerf", "kerf")?,
                supply: self.supply(&row, table)?,
            })
        };
        table.records().enumerate().map(stock).collect()
    }

    /// What is on hand at the start and what arrives later, if any of it is given.
    fn supply(&mut self, row: &Record<'a>, table: &Table<'a>) -> Read<Option<ByPeriod>> {
        let periods = table.columns.calendar.periods;
        let on_hand = row.filled(("supply", None)).map(|slot| (1, slot));
        let mut arrivals = None;
        for (period, slot) in on_hand.into_iter().chain(row.numbered("supply")) {
            let Some(cell) = slot.cell else {
                continue;
            };
            if among(UNLIMITED, &cell.text().to_lowercase()) && arrivals.is_none() && period == 1 {
                return Ok(None);
            }
            slot.check_period(period, periods)?;
            let count = self.number(slot, "supply", Some(period - 1))?;
            let total: &mut f64 =
                &mut arrivals.get_or_insert_with(|| vec![0.0; periods])[period - 1];
            // No sum may hide a negative count from validation.
            *total = if count.min(*total) < 0.0 {
                count.min(*total)
            } else {
                *total + count
            };
        }
        Ok(arrivals.map(ByPeriod::Each))
    }
}
