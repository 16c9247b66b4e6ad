//! Fills a draft from the tables, and traces what validation refuses back to its cell.

use std::collections::HashMap;

use super::number::{self, Mark, Reading};
use super::record::{Record, Slot, Table};
use super::schema::{self, Schema};
use super::sheet::{Cell, Place, Sheet};
use crate::model::check::{Fault, Field, Owner, suggest};
use crate::model::draft::{self, ByPeriod, Counts, Draft};
use crate::model::text::Warnings;
use crate::model::{InputError, Instance, validate};

type Read<T> = Result<T, InputError>;

pub(super) fn instance(sheets: &[Sheet], warnings: &mut Warnings) -> Read<Instance> {
    let mut tables = HashMap::new();
    for sheet in sheets {
        tables.insert(sheet.schema.name, Table::new(sheet, warnings)?);
    }
    let table = |schema: &Schema| &tables[schema.name];
    let (pieces, demand) = (table(&schema::PIECES), table(&schema::DEMAND));
    let patterns = tables.get(schema::PATTERNS.name);
    let settings = table(&schema::SETTINGS).settings()?;
    let mark = |sheet: &Sheet| (sheet.schema.name, number::decimal_mark(sheet, sheets));
    let mut reader = Reader {
        warnings,
        declared_mark: settings
            .filled(("decimal_mark", None))
            .map(declared_mark)
            .transpose()?,
        marks: sheets.iter().map(mark).collect(),
        periods: 0,
        owner: Owner::Instance,
        places: Vec::new(),
        size_unit: None,
    };
    let blame = |fault: Fault, reader: &Reader| match reader.place_of(fault.field) {
        Some(place) => place.error(fault.message),
        None => match (fault.field.owner, fault.field.key) {
            (Owner::Piece(_), _) | (Owner::Instance, "pieces") => pieces,
            (Owner::Instance, "patterns") => patterns.unwrap_or(demand),
            _ => demand,
        }
        .sheet
        .error(fault.message),
    };

    let periods = reader.periods(&settings, demand)?;
    reader.periods = validate::dimensions(periods, demand.len(), pieces.len(), None)
        .map_err(|fault| blame(fault, &reader))?;
    let mut draft = Draft {
        version: reader.optional(&settings, "version", "version")?,
        periods,
        stock: Some(reader.stock(&settings)?),
        saw: reader.saw(&settings)?,
        pieces: pieces
            .records()
            .enumerate()
            .map(|(i, row)| reader.piece(i, &row))
            .collect::<Read<_>>()?,
        products: demand
            .records()
            .enumerate()
            .map(|(i, row)| reader.product(i, &row))
            .collect::<Read<_>>()?,
        ..Default::default()
    };
    let piece_names = Names::new(draft.pieces.iter().map(|piece| &piece.name));
    reader.bills(table(&schema::BILL), &mut draft.products, &piece_names)?;
    draft.patterns = patterns
        .map(|table| reader.patterns(table, &piece_names))
        .transpose()?;
    let instance = draft.validate().map_err(|fault| blame(fault, &reader))?;
    // A row of totals, or a misspelt name, would pass for a product that takes no pieces.
    if let Some(i) = draft
        .products
        .iter()
        .position(|product| product.pieces.0.is_empty())
    {
        let message = format!(
            "product {:?} has no row in the bill of materials; add its pieces, or remove it",
            draft.products[i].name
        );
        let field = Field {
            owner: Owner::Product(i),
            key: "name",
            entry: None,
        };
        return Err(blame(Fault { field, message }, &reader));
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

fn yes_or_no(slot: Slot) -> Read<bool> {
    // Spreadsheets export TRUE and FALSE in their own language.
    const YES: &str = "yes y true 1 1.0 1,0 x sim sí si ja oui verdadeiro verdadero wahr vrai vero";
    const NO: &str = "no n false 0 0.0 0,0 não nao nein non falso falsch faux";
    let text = slot.text()?;
    let among = |words: &str| words.split(' ').any(|word| word == text.to_lowercase());
    if among(YES) == among(NO) {
        return Err(slot
            .place
            .error(format!("{text:?} is neither yes nor no; write one of them")));
    }
    Ok(among(YES))
}

/// Finds names exactly or, where that leaves no doubt, in any letter case.
struct Names {
    names: Vec<String>,
    by_lower_case: HashMap<String, Vec<usize>>,
}

impl Names {
    fn new<'a>(names: impl Iterator<Item = &'a String>) -> Self {
        let names: Vec<String> = names.cloned().collect();
        let mut by_lower_case: HashMap<_, Vec<_>> = HashMap::new();
        for (i, name) in names.iter().enumerate() {
            by_lower_case
                .entry(name.to_lowercase())
                .or_default()
                .push(i);
        }
        Self {
            names,
            by_lower_case,
        }
    }

    fn find(&self, name: &str) -> Option<usize> {
        match self.by_lower_case.get(&name.to_lowercase())?.as_slice() {
            [only] => Some(*only),
            several => several.iter().copied().find(|&i| self.names[i] == name),
        }
    }
}

struct Reader<'a, 'b, 'c> {
    warnings: &'b mut Warnings<'c>,
    /// The decimal mark that the settings give.
    declared_mark: Option<Mark>,
    /// The decimal mark that each table's numbers show.
    marks: HashMap<&'static str, Option<Mark>>,
    periods: usize,
    /// Whose values are being read.
    owner: Owner,
    places: Vec<(Field, Place<'a>)>,
    /// The first unit that a size's label names.
    size_unit: Option<String>,
}

impl<'a> Reader<'a, '_, '_> {
    fn remember(&mut self, key: &'static str, entry: Option<usize>, place: Place<'a>) {
        self.places.push((
            Field {
                owner: self.owner,
                key,
                entry,
            },
            place,
        ));
    }

    /// The cell of a field or, failing that, the first of its owner.
    fn place_of(&self, wanted: Field) -> Option<Place<'a>> {
        let exact = self.places.iter().find(|(field, _)| *field == wanted);
        let related = || {
            self.places
                .iter()
                .find(|(field, _)| field.owner == wanted.owner && field.owner != Owner::Instance)
        };
        exact.or_else(related).map(|&(_, place)| place)
    }

    fn name(&mut self, owner: Owner, slot: Slot<'a>) -> Read<String> {
        self.owner = owner;
        self.remember("name", None, slot.place);
        slot.text()
    }

    /// The number in `slot`, which goes to the current owner's `key`.
    fn number(&mut self, slot: Slot<'a>, key: &'static str, entry: Option<usize>) -> Read<f64> {
        self.remember(key, entry, slot.place);
        if matches!(key, "length" | "width" | "kerf") {
            self.check_size_unit(slot.place)?;
        }
        let text = match slot.filled()? {
            Cell::Number(value) => return Ok(*value),
            Cell::Text(text) => text,
        };
        // A count has no decimals, whatever the decimal mark around it.
        let is_count = matches!(key, "periods" | "demand" | "initial_stock" | "pieces");
        let shown_mark = self.marks[slot.place.sheet.schema.name].filter(|_| !is_count);
        let problem = match number::read(text) {
            Reading::Certain(value, _) => return Ok(value),
            Reading::Ambiguous {
                mark,
                decimal,
                grouped,
            } => match self.declared_mark {
                Some(declared) => return Ok(if declared == mark { decimal } else { grouped }),
                None if shown_mark == Some(mark) => return Ok(decimal),
                None => format!(
                    "is ambiguous: it could be {grouped} or {decimal}; write it without a thousands separator, or add the setting decimal_mark (point or comma)"
                ),
            },
            Reading::NotANumber if text.starts_with('=') => {
                "is a formula without a value; calculate and save it in a spreadsheet".into()
            }
            Reading::NotANumber => "is not a number; write the number alone, without a unit".into(),
        };
        let shown: String = text.chars().take(60).collect();
        Err(slot.place.error(format!("{shown:?} {problem}")))
    }

    fn check_size_unit(&mut self, place: Place) -> Read<()> {
        let label = place
            .label
            .map(Cell::text)
            .unwrap_or_default()
            .to_lowercase();
        let Some(unit) = schema::split_unit(&label).1 else {
            return Ok(());
        };
        let first = self.size_unit.get_or_insert_with(|| unit.into());
        if first != unit {
            return Err(place.error(format!(
                "this size is in {unit} but others are in {first}; give all in one unit"
            )));
        }
        Ok(())
    }

    fn optional(
        &mut self,
        record: &Record<'a>,
        name: &'static str,
        key: &'static str,
    ) -> Read<Option<f64>> {
        record
            .filled((name, None))
            .map(|slot| self.number(slot, key, None))
            .transpose()
    }

    fn number_or_zero(
        &mut self,
        slot: Slot<'a>,
        key: &'static str,
        entry: Option<usize>,
    ) -> Read<f64> {
        if slot.cell.is_none() {
            self.warnings.add(slot.place, "took the empty cell for 0");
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
    ) -> Read<Option<ByPeriod>> {
        let general = record.get((name, None));
        let mut exceptions = record
            .numbered(name)
            .filter(|(_, slot)| slot.cell.is_some())
            .peekable();
        let Some(&(_, first)) = exceptions.peek() else {
            return general
                .map(|slot| self.number_or_zero(slot, key, None).map(ByPeriod::Same))
                .transpose();
        };
        if let Some((period, slot)) =
            exceptions.find(|(period, _)| !(1..=self.periods).contains(period))
        {
            return Err(slot.place.error(format!(
                "there is no period {period}; the periods are 1 to {}",
                self.periods
            )));
        }
        let periods = 0..self.periods;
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
            periods.map(value).collect::<Read<_>>()?,
        )))
    }

    /// The number of period columns in the demand table, which the settings may confirm.
    fn periods(&mut self, settings: &Record<'a>, demand: &Table<'a>) -> Read<f64> {
        let mut count = 0;
        for (period, slot) in demand.headings().numbered("period") {
            count += 1;
            if period != count {
                return Err(slot.place.error(format!("found period {period} but expected period {count}; number the periods from 1, without gaps")));
            }
        }
        if count == 0 {
            return Err(demand
                .sheet
                .error("no column is a period; head them period_1, period_2 and so on"));
        }
        if let Some(slot) = settings.filled(("periods", None)) {
            let stated = self.number(slot, "periods", None)?;
            if stated != count as f64 {
                return Err(slot.place.error(format!(
                    "periods is {stated} but the demand table has {count}; make them agree"
                )));
            }
        }
        Ok(count as f64)
    }

    fn stock(&mut self, settings: &Record<'a>) -> Read<draft::Stock> {
        self.owner = Owner::Stock(0);
        Ok(draft::Stock {
            length: self.number(settings.required("stock_length"), "length", None)?,
            width: self.optional(settings, "stock_width", "width")?,
            cost: self.number(settings.required("stock_cost"), "cost", None)?,
            kerf: self.optional(settings, "kerf", "kerf")?,
            ..Default::default()
        })
    }

    fn saw(&mut self, settings: &Record<'a>) -> Read<Option<draft::Saw>> {
        self.owner = Owner::Saw;
        let mut time = |name| {
            self.optional(settings, name, name)
                .map(Option::unwrap_or_default)
        };
        let (time_per_stock, time_per_piece) = (time("time_per_stock")?, time("time_per_piece")?);
        let limited = settings.filled(("saw_capacity", None)).is_some()
            || settings
                .numbered("saw_capacity")
                .any(|(_, slot)| slot.cell.is_some());
        if !limited {
            if time_per_stock + time_per_piece != 0.0 {
                let origin = &settings.required("stock_length").place.sheet.origin;
                self.warnings.add(
                    origin,
                    "there is no saw_capacity, so saw time is not limited",
                );
            }
            return Ok(None);
        }
        let capacity = self.by_period(settings, "saw_capacity", "capacity")?;
        Ok(capacity.map(|capacity| draft::Saw {
            capacity: Some(capacity),
            time_per_stock,
            time_per_piece,
            ..Default::default()
        }))
    }

    fn cost(&mut self, row: &Record<'a>, name: &'static str) -> Read<ByPeriod> {
        Ok(self.by_period(row, name, name)?.unwrap_or_default())
    }

    fn piece(&mut self, i: usize, row: &Record<'a>) -> Read<draft::Piece> {
        let name = self.name(Owner::Piece(i), row.required("piece"))?;
        if let Some(width) = row.get(("width", None)) {
            self.remember("width", None, width.place);
        }
        Ok(draft::Piece {
            name,
            length: self.number(row.required("length"), "length", None)?,
            width: self.optional(row, "width", "width")?,
            rotate: row.filled(("rotate", None)).map(yes_or_no).transpose()?,
            holding_cost: self.cost(row, "holding_cost")?,
            initial_stock: self.optional(row, "initial_stock", "initial_stock")?,
            ..Default::default()
        })
    }

    fn product(&mut self, i: usize, row: &Record<'a>) -> Read<draft::Product> {
        let name = self.name(Owner::Product(i), row.required("product"))?;
        let due =
            |(period, slot): (usize, _)| self.number_or_zero(slot, "demand", Some(period - 1));
        Ok(draft::Product {
            name,
            pieces: Counts::default(),
            demand: row.numbered("period").map(due).collect::<Read<_>>()?,
            production_cost: self.cost(row, "production_cost")?,
            holding_cost: self.cost(row, "holding_cost")?,
            initial_stock: self.optional(row, "initial_stock", "initial_stock")?,
            ..Default::default()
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
        let name = piece.text()?;
        let name = pieces.find(&name).map_or(name, |i| pieces.names[i].clone());
        counts.0.push((
            name,
            self.number(row.required("quantity"), "pieces", entry)?,
        ));
        Ok(())
    }

    fn bills(
        &mut self,
        table: &Table<'a>,
        products: &mut [draft::Product],
        pieces: &Names,
    ) -> Read<()> {
        let names = Names::new(products.iter().map(|product| &product.name));
        for row in table.records() {
            let slot = row.required("product");
            let name = slot.text()?;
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
        for row in table.records() {
            let i = *positions
                .entry(row.required("pattern").text()?.to_lowercase())
                .or_insert(patterns.len());
            if i == patterns.len() {
                patterns.push(Counts::default());
            }
            self.count(Owner::Pattern(i), &row, pieces, &mut patterns[i])?;
        }
        Ok(patterns)
    }
}
