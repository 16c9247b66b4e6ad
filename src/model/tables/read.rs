//! Fills a draft from the tables of an instance.

use std::collections::{HashMap, HashSet};

use super::calendar::Calendar;
use super::grain::Grain;
use super::heading::Heading;
use super::number::Mark;
use super::reader::{Names, Read, Reader};
use super::record::{Record, Slot};
use super::schema::{self, Schema};
use super::sheet::Sheet;
use super::stocks::check_thickness;
use super::table::Table;
use super::values::Values;
use crate::model::check::{Fault, Owner, suggest};
use crate::model::draft::{self, ByPeriod, Counts, Draft};
use crate::model::text::Warnings;
use crate::model::{Instance, validate};

/// The tables of an instance, without their totals.
struct Tables<'a> {
    settings: Table<'a>,
    stocks: Option<Table<'a>>,
    pieces: Table<'a>,
    bill: Table<'a>,
    demand: Table<'a>,
    patterns: Option<Table<'a>>,
}

impl<'a> Tables<'a> {
    fn new(sheets: &'a [Sheet], warnings: &mut Warnings) -> Read<Self> {
        let sheet = |schema: &Schema| sheets.iter().find(|sheet| sheet.schema.name == schema.name);
        let required = |schema| sheet(schema).expect("the loaders ask for the required tables");
        let demand = Table::new(required(&schema::DEMAND), &Calendar::default(), warnings)?;
        // A sheet of that name without lengths and costs is an inventory.
        let stocks = sheet(&schema::STOCKS).filter(|sheet| {
            let lists_stocks = Heading::find(sheet).is_ok_and(|heading| heading.score().0 > 0);
            if !lists_stocks {
                warnings.add(
                    &sheet.origin,
                    "ignored it, since it has no column headed \"length\"",
                );
            }
            lists_stocks
        });
        let mut table = |sheet| Table::new(sheet, &demand.columns.calendar, warnings);
        let mut tables = Self {
            settings: table(required(&schema::SETTINGS))?,
            stocks: stocks.map(&mut table).transpose()?,
            pieces: table(required(&schema::PIECES))?,
            bill: table(required(&schema::BILL))?,
            patterns: sheet(&schema::PATTERNS).map(&mut table).transpose()?,
            demand,
        };
        tables.drop_totals();
        for table in tables.all() {
            let pieces = Some(&tables.pieces).filter(|_| !table.has("length"));
            table.check_unread(pieces, warnings)?;
        }
        Ok(tables)
    }

    fn drop_totals(&mut self) {
        // A piece or product that is called "Total" is told by its use.
        let names = |tables: &[Option<&Table>], term| -> HashSet<String> {
            let rows = tables.iter().flatten().flat_map(|table| table.records());
            let whole = rows.filter(|row| row.filled(("piece", None)).is_some());
            whole
                .filter_map(|row| Some(row.text(term)?.to_lowercase()))
                .collect()
        };
        let products = names(&[Some(&self.bill)], "product");
        self.demand
            .drop_totals("product", |name| products.contains(&name.to_lowercase()));
        let pieces = names(&[Some(&self.bill), self.patterns.as_ref()], "piece");
        self.pieces
            .drop_totals("piece", |name| pieces.contains(&name.to_lowercase()));
        for table in [&mut self.bill].into_iter().chain(&mut self.patterns) {
            table.drop_partial_totals(&[table.sheet.schema.columns[0].name, "piece"]);
        }
        if let Some(stocks) = &mut self.stocks {
            stocks.drop_partial_totals(&["length"]);
            stocks.drop_summed_total("stock");
        }
        self.settings.drop_totals("setting", |_| false);
    }

    fn all(&self) -> impl Iterator<Item = &Table<'a>> {
        let required = [&self.settings, &self.pieces, &self.bill, &self.demand];
        required
            .into_iter()
            .chain(&self.stocks)
            .chain(&self.patterns)
    }

    /// The sheet to blame for a fault that has no cell.
    fn sheet_of(&self, fault: &Fault) -> &'a Sheet {
        let table = match (fault.field.owner, fault.field.key) {
            (Owner::Piece(_), _) | (Owner::Instance, "pieces" | "stocks") => &self.pieces,
            (Owner::Instance, "patterns") => self.patterns.as_ref().unwrap_or(&self.demand),
            _ => &self.demand,
        };
        table.sheet
    }
}

pub(super) fn instance(sheets: &[Sheet], warnings: &mut Warnings) -> Read<Instance> {
    let tables = Tables::new(sheets, warnings)?;
    let Tables { pieces, demand, .. } = &tables;
    let calendar = &demand.columns.calendar;
    let settings = tables.settings.settings()?;
    let mark = settings.filled(("decimal_mark", None)).map(declared_mark);
    let mut reader = Reader::new(Values::new(sheets, mark.transpose()?), warnings);
    let blame = |fault: Fault, reader: &Reader| {
        let sheet = tables.sheet_of(&fault);
        reader.blame(fault, sheet)
    };

    let periods = reader.periods(&settings, calendar)?;
    validate::dimensions(periods as f64, demand.rows.len(), pieces.rows.len(), None)
        .map_err(|fault| blame(fault, &reader))?;
    let measured = [pieces, demand].into_iter().chain(&tables.stocks);
    let slots = measured
        .flat_map(Table::records)
        .flat_map(|row| row.0.into_values());
    let slots = settings.0.values().copied().chain(slots);
    reader
        .values
        .settle_units(slots, calendar.span, reader.warnings)?;
    check_thickness(pieces.records())?;
    let grain = Grain::of(pieces, reader.warnings);
    let mut draft = Draft {
        version: reader.optional(&settings, "version", "version")?,
        periods: periods as f64,
        period_names: reader.period_names(&settings, calendar)?,
        saw: reader.saw(&tables.settings, &settings)?,
        pieces: (pieces.records().enumerate())
            .map(|(i, row)| reader.piece(i, &row, &grain, periods))
            .collect::<Read<_>>()?,
        products: (demand.records().enumerate())
            .map(|(i, row)| reader.product(i, &row, periods))
            .collect::<Read<_>>()?,
        ..Default::default()
    };
    let settings = (&tables.settings, &settings);
    draft.stocks = Some(reader.stocks(settings, tables.stocks.as_ref(), &mut draft.pieces)?);
    let piece_names = Names::new(draft.pieces.iter().map(|piece| &piece.name));
    reader.bills(&tables.bill, &mut draft.products, &piece_names)?;
    draft.patterns = (tables.patterns.as_ref())
        .map(|table| reader.patterns(table, &piece_names))
        .transpose()?;
    let instance = draft.validate().map_err(|fault| blame(fault, &reader))?;
    // A misspelt name would pass for a product that takes no pieces.
    let mut products = draft.products.iter();
    if let Some(i) = products.position(|product| product.pieces.0.is_empty()) {
        let message = format!(
            "product {:?} has no row in the bill of materials; add its pieces, or remove it",
            draft.products[i].name
        );
        return Err(reader.error(Owner::Product(i), "name", message, demand.sheet));
    }
    Ok(instance)
}

fn declared_mark(slot: Slot) -> Read<Mark> {
    match slot.text()?.to_lowercase().as_str() {
        "point" | "dot" | "." => Ok(Mark::Point),
        "comma" | "," => Ok(Mark::Comma),
        other => Err(slot.place.error(format!(
            "{other:?} is no decimal mark; write point or comma"
        ))),
    }
}

impl<'a> Reader<'a, '_, '_> {
    fn name(&mut self, owner: Owner, slot: Slot<'a>) -> Read<String> {
        self.owner = owner;
        self.remember("name", None, slot.place);
        slot.text()
    }

    fn number_or_zero(
        &mut self,
        slot: Slot<'a>,
        key: &'static str,
        entry: Option<usize>,
    ) -> Read<f64> {
        if slot.cell.is_none() {
            // Most products have no set-up.
            if key != "setup_cost" {
                self.warnings.add(slot.place, "took the empty cell for 0");
            }
            return Ok(0.0);
        }
        self.number(slot, key, entry)
    }

    /// The term `name` for each period: its own value for that period, or else the general one.
    fn by_period(
        &mut self,
        record: &Record<'a>,
        name: &'static str,
        key: &'static str,
        periods: usize,
    ) -> Read<Option<ByPeriod>> {
        let exceptions = || {
            record
                .numbered(name)
                .filter(|(_, slot)| slot.cell.is_some())
        };
        let Some((_, first)) = exceptions().next() else {
            return (record.get((name, None)))
                .map(|slot| self.number_or_zero(slot, key, None).map(ByPeriod::Same))
                .transpose();
        };
        exceptions().try_for_each(|(period, slot)| slot.check_period(period, periods))?;
        let value = |t: usize| {
            let missing = || {
                first.place.error(format!(
                    "period {} has no {name}; give {name}_{0}, or {name} for all other periods",
                    t + 1
                ))
            };
            let slot = record
                .filled((name, Some(t + 1)))
                .or(record.filled((name, None)))
                .ok_or_else(missing)?;
            self.number(slot, key, Some(t))
        };
        Ok(Some(ByPeriod::Each(
            (0..periods).map(value).collect::<Read<_>>()?,
        )))
    }

    /// The number of period columns in the demand table, which the settings may confirm.
    fn periods(&mut self, settings: &Record<'a>, calendar: &Calendar) -> Read<usize> {
        let count = calendar.periods;
        if let Some(slot) = settings.filled(("periods", None)) {
            let stated = self.number(slot, "periods", None)?;
            if stated != count as f64 {
                return Err(slot.place.error(format!(
                    "periods is {stated} but the demand table has {count}; make them agree"
                )));
            }
        }
        Ok(count)
    }

    /// The periods' headings, with the names that the settings give in their place.
    fn period_names(
        &mut self,
        settings: &Record<'a>,
        calendar: &Calendar,
    ) -> Read<Option<Vec<String>>> {
        if let Some(slot) = settings.filled(("period_name", None)) {
            return Err(slot
                .place
                .error("say which period it names, as in period_name_1"));
        }
        let mut names = calendar.names.clone();
        let numbers = || (1..=calendar.periods).map(|t| t.to_string()).collect();
        for (period, slot) in settings.numbered("period_name") {
            slot.check_period(period, calendar.periods)?;
            names.get_or_insert_with(numbers)[period - 1] =
                self.name(Owner::Period(period - 1), slot)?;
        }
        Ok(names)
    }

    fn saw(&mut self, table: &Table<'a>, settings: &Record<'a>) -> Read<Option<draft::Saw>> {
        self.owner = Owner::Saw;
        let mut amount = |name| self.optional(settings, name, name);
        let mut saw = draft::Saw {
            capacity: None,
            time_per_stock: amount("time_per_stock")?.unwrap_or_default(),
            time_per_piece: amount("time_per_piece")?.unwrap_or_default(),
            setup_time: amount("setup_time")?,
            setup_cost: amount("setup_cost")?,
        };
        let limited = settings.filled(("saw_capacity", None)).is_some()
            || settings
                .numbered("saw_capacity")
                .any(|(_, slot)| slot.cell.is_some());
        if limited {
            let periods = table.columns.calendar.periods;
            saw.capacity = self.by_period(settings, "saw_capacity", "capacity", periods)?;
            return Ok(Some(saw));
        }
        if saw.time_per_stock + saw.time_per_piece + saw.setup_time.unwrap_or(0.0) != 0.0 {
            self.warnings.add(
                &table.sheet.origin,
                "there is no saw_capacity, so saw time is not limited",
            );
        }
        Ok(saw.setup_cost.map(|_| draft::Saw {
            setup_cost: saw.setup_cost,
            ..Default::default()
        }))
    }

    fn cost(&mut self, row: &Record<'a>, name: &'static str, periods: usize) -> Read<ByPeriod> {
        Ok(self
            .by_period(row, name, name, periods)?
            .unwrap_or_default())
    }

    fn piece(
        &mut self,
        i: usize,
        row: &Record<'a>,
        grain: &Grain,
        periods: usize,
    ) -> Read<draft::Piece> {
        let mut piece = draft::Piece {
            name: self.name(Owner::Piece(i), row.required("piece"))?,
            material: self.text(row, "material", "material"),
            length: self.number(row.required("length"), "length", None)?,
            width: self.width(row, "width")?,
            rotate: None,
            holding_cost: self.cost(row, "holding_cost", periods)?,
            initial_stock: self.optional(row, "initial_stock", "initial_stock")?,
        };
        grain.apply(row, &mut piece)?;
        Ok(piece)
    }

    fn product(&mut self, i: usize, row: &Record<'a>, periods: usize) -> Read<draft::Product> {
        let name = self.name(Owner::Product(i), row.required("product"))?;
        let due =
            |(period, slot): (usize, _)| self.number_or_zero(slot, "demand", Some(period - 1));
        Ok(draft::Product {
            name,
            pieces: Counts::default(),
            demand: row.numbered("period").map(due).collect::<Read<_>>()?,
            production_cost: self.cost(row, "production_cost", periods)?,
            holding_cost: self.cost(row, "holding_cost", periods)?,
            initial_stock: self.optional(row, "initial_stock", "initial_stock")?,
            setup_cost: Some(self.cost(row, "setup_cost", periods)?),
            setup_time: self.optional(row, "setup_time", "setup_time")?,
        })
    }

    /// Adds a row's piece and quantity to `counts`. Validation refuses a piece that is unknown.
    fn count(
        &mut self,
        owner: Owner,
        row: &Record<'a>,
        pieces: &Names,
        counts: &mut Counts,
    ) -> Read<()> {
        self.owner = owner;
        let (piece, entry) = (row.required("piece"), Some(counts.0.len()));
        self.remember("piece", entry, piece.place);
        counts.0.push((
            pieces.spell(piece.text()?),
            self.number(row.required("quantity"), "pieces", entry)?,
        ));
        Ok(())
    }

    /// The name in `slot` or, where merged cells were saved as CSV, the one `above` it.
    fn name_or_above(&mut self, slot: Slot<'a>, above: &mut Option<String>) -> Read<String> {
        match above {
            Some(name) if slot.cell.is_none() => {
                self.warnings
                    .add(slot.place, format_args!("took the empty cell for {name:?}"));
                Ok(name.clone())
            }
            _ => Ok(above.insert(slot.text()?).clone()),
        }
    }

    fn bills(
        &mut self,
        table: &Table<'a>,
        products: &mut [draft::Product],
        pieces: &Names,
    ) -> Read<()> {
        let names = Names::new(products.iter().map(|product| &product.name));
        let mut above = None;
        for row in table.records() {
            let slot = row.required("product");
            let name = self.name_or_above(slot, &mut above)?;
            let Some(i) = names.find(&name) else {
                let remedy = suggest(
                    &name,
                    names.names.iter().map(|name| &**name),
                    "add it to the demand table",
                );
                return Err(slot
                    .place
                    .error(format!("unknown product {name:?}; {remedy}")));
            };
            self.count(Owner::Product(i), &row, pieces, &mut products[i].pieces)?;
        }
        Ok(())
    }

    fn patterns(&mut self, table: &Table<'a>, pieces: &Names) -> Read<Vec<Counts>> {
        let mut patterns: Vec<Counts> = Vec::new();
        let mut positions = HashMap::new();
        let mut above = None;
        for row in table.records() {
            let label = self.name_or_above(row.required("pattern"), &mut above)?;
            let i = *positions
                .entry(label.to_lowercase())
                .or_insert(patterns.len());
            if i == patterns.len() {
                patterns.push(Counts::default());
            }
            self.count(Owner::Pattern(i), &row, pieces, &mut patterns[i])?;
        }
        Ok(patterns)
    }
}
