//! Checks a draft and turns it into an instance.

use super::check::{Checked, Checker, Names, Owner, Rule, brief};
use super::draft::{self, Counts, Draft};
use super::{Instance, Piece, PieceCounts, Product, Saw, Stock, Unit, limits, text};

/// Refuses dimensions past the limits, and returns the number of periods.
pub(super) fn dimensions(
    periods: f64,
    products: usize,
    pieces: usize,
    patterns: Option<usize>,
) -> Checked<usize> {
    let check = Checker::new(Owner::Instance, "the instance");
    let counts = [
        ("periods", Some(periods), limits::PERIODS),
        ("pieces", Some(pieces as f64), limits::PIECES),
        ("products", Some(products as f64), limits::PRODUCTS),
        (
            "patterns",
            patterns.map(|count| count as f64),
            limits::PATTERNS,
        ),
    ];
    for (key, count, limit) in counts {
        if let Some(count) = count
            && let Some(remedy) = Rule::Count(limit).broken_by(count)
        {
            return check.fail(key, None, format!("has {} {key}; {remedy}", brief(count)));
        }
    }
    let rows = periods as usize * (products + pieces + 1);
    if rows > limits::ROWS {
        let rest = format!(
            "needs {rows} LP rows, periods × (products + pieces + 1), and the limit is {}; plan fewer periods at a time",
            limits::ROWS
        );
        return check.fail("periods", None, rest);
    }
    Ok(periods as usize)
}

/// Maps names to positions, refusing empty, overlong and repeated ones.
fn index<'a>(
    kind: &str,
    owner: fn(usize) -> Owner,
    names: impl Iterator<Item = &'a str>,
) -> Checked<Names> {
    let mut index = Names::new();
    for (i, name) in names.enumerate() {
        let rest = if text::tidy(name).is_empty() {
            "has no name".into()
        } else if name.chars().count() > limits::NAME_CHARS {
            format!(
                "has a name past the limit of {} characters",
                limits::NAME_CHARS
            )
        } else if let Some(first) = index.insert(text::tidy(name), i) {
            format!(
                "is a duplicate: {kind} {} is named {name:?} too; rename one",
                first + 1
            )
        } else {
            continue;
        };
        return Checker::new(owner(i), format!("{kind} {}", i + 1)).fail("name", None, rest);
    }
    Ok(index)
}

impl Draft {
    pub(super) fn validate(&self) -> Checked<Instance> {
        let whole = Checker::new(Owner::Instance, "the instance");
        if let Some(version) = self.version.filter(|&version| version != draft::VERSION) {
            let rest = format!(
                "has version {}; this release reads version {}",
                brief(version),
                draft::VERSION
            );
            return whole.fail("version", None, rest);
        }
        let pool_size = self.patterns.as_ref().map(Vec::len);
        let periods = dimensions(
            self.periods,
            self.products.len(),
            self.pieces.len(),
            pool_size,
        )?;
        let lists = self
            .products
            .iter()
            .map(|product| &product.pieces)
            .chain(self.patterns.iter().flatten());
        let nonzeros = periods * lists.map(|counts| counts.0.len()).sum::<usize>();
        if nonzeros > limits::NONZEROS {
            let rest = format!(
                "needs {nonzeros} LP non-zeros and the limit is {}; use fewer periods or patterns",
                limits::NONZEROS
            );
            return whole.fail("periods", None, rest);
        }
        let names = index(
            "piece",
            Owner::Piece,
            self.pieces.iter().map(|piece| &*piece.name),
        )?;
        index(
            "product",
            Owner::Product,
            self.products.iter().map(|product| &*product.name),
        )?;

        let unit = self.unit();
        let mut instance = Instance {
            periods,
            unit,
            stock: self.stock.validate(unit)?,
            saw: self
                .saw
                .as_ref()
                .map(|saw| saw.validate(periods))
                .transpose()?,
            pieces: Vec::new(),
            products: Vec::new(),
            patterns: None,
        };
        for (i, piece) in self.pieces.iter().enumerate() {
            instance.pieces.push(piece.validate(i, &instance)?);
        }
        for (i, product) in self.products.iter().enumerate() {
            instance
                .products
                .push(product.validate(i, periods, &names)?);
        }
        if let Some(pool) = &self.patterns {
            let check = |(i, counts)| pattern(i, counts, &instance, &names);
            instance.patterns = Some(pool.iter().enumerate().map(check).collect::<Checked<_>>()?);
        }
        Ok(instance)
    }

    /// The unit that makes all valid sizes whole.
    fn unit(&self) -> Unit {
        let stock = [Some(self.stock.length), self.stock.width, self.stock.kerf];
        let pieces = self
            .pieces
            .iter()
            .flat_map(|piece| [Some(piece.length), piece.width]);
        pieces
            .chain(stock)
            .flatten()
            .filter_map(Unit::fitting)
            .max()
            .unwrap_or_default()
    }
}

impl draft::Stock {
    fn validate(&self, unit: Unit) -> Checked<Stock> {
        let check = Checker::new(Owner::Stock, "the stock");
        let size = |key, value, rule| check.number(key, value, rule).map(|size| unit.steps(size));
        Ok(Stock {
            length: size("length", self.length, Rule::Size)?,
            width: self
                .width
                .map(|width| size("width", width, Rule::Size))
                .transpose()?,
            kerf: size("kerf", self.kerf.unwrap_or(0.0), Rule::Kerf)?,
            cost: check.number("cost", self.cost, Rule::Amount)?,
        })
    }
}

impl draft::Saw {
    fn validate(&self, periods: usize) -> Checked<Saw> {
        let check = Checker::new(Owner::Saw, "the saw");
        Ok(Saw {
            capacity: check.by_period("capacity", &self.capacity, periods)?,
            time_per_stock: check.number("time_per_stock", self.time_per_stock, Rule::Amount)?,
            time_per_piece: check.number("time_per_piece", self.time_per_piece, Rule::Amount)?,
        })
    }
}

impl draft::Piece {
    fn validate(&self, i: usize, instance: &Instance) -> Checked<Piece> {
        let check = Checker::new(Owner::Piece(i), format!("piece {:?}", self.name));
        let size = |key, value| {
            check
                .number(key, value, Rule::Size)
                .map(|size| instance.unit.steps(size))
        };
        let piece = Piece {
            name: self.name.clone(),
            length: size("length", self.length)?,
            width: self.width.map(|width| size("width", width)).transpose()?,
            rotate: self.rotate == Some(true) && self.width.is_some(),
            holding_cost: check.by_period("holding_cost", &self.holding_cost, instance.periods)?,
            initial_stock: check.on_hand(self.initial_stock)?,
        };
        check_fit(&check, &piece, instance)?;
        Ok(piece)
    }
}

fn check_fit(check: &Checker, piece: &Piece, instance: &Instance) -> Checked<()> {
    let stock = &instance.stock;
    let user = |steps| instance.unit.to_user(steps);
    let (width, stock_width) = match (piece.width, stock.width) {
        (Some(width), Some(stock_width)) => (width, stock_width),
        (None, None) => (1, 1),
        (None, Some(_)) => {
            return check.fail(
                "width",
                None,
                "has no width, but the stock is a plate; give it one".into(),
            );
        }
        (Some(_), None) => {
            let rest = "has a width, but the stock is a bar; remove it, or give the stock a width";
            return check.fail("width", None, rest.into());
        }
    };
    let in_row = |room: u64, size: u64| (room + stock.kerf) / (size + stock.kerf);
    let grid =
        |length, width| in_row(stock.length, length).saturating_mul(in_row(stock_width, width));
    let upright = grid(piece.length, width);
    let turned = piece.width.map_or(0, |width| grid(width, piece.length));
    let copies = if piece.rotate {
        upright.max(turned)
    } else {
        upright
    };
    if copies == 0 {
        let (key, how, size, room) = if piece.length > stock.length {
            ("length", "long", piece.length, stock.length)
        } else {
            ("width", "wide", width, stock_width)
        };
        let turn = if turned > 0 {
            r#" or set "rotate": true"#
        } else {
            ""
        };
        let rest = format!(
            "is {} {how} but the stock is {}; shorten it{turn}",
            user(size),
            user(room)
        );
        return check.fail(key, None, rest);
    }
    if copies > limits::PIECES_PER_STOCK {
        let rest = format!(
            "fits {copies} times into the stock and the limit is {}; check that both are in the same unit",
            limits::PIECES_PER_STOCK
        );
        return check.fail("length", None, rest);
    }
    Ok(())
}

impl draft::Product {
    fn validate(&self, i: usize, periods: usize, pieces: &Names) -> Checked<Product> {
        let check = Checker::new(Owner::Product(i), format!("product {:?}", self.name));
        let demand = check.list("demand", &self.demand, periods, Rule::Quantity)?;
        Ok(Product {
            name: self.name.clone(),
            pieces: check.counts(&self.pieces, pieces)?,
            demand: demand.into_iter().map(|due| due as u64).collect(),
            production_cost: check.by_period("production_cost", &self.production_cost, periods)?,
            holding_cost: check.by_period("holding_cost", &self.holding_cost, periods)?,
            initial_stock: check.on_hand(self.initial_stock)?,
        })
    }
}

fn pattern(i: usize, counts: &Counts, instance: &Instance, names: &Names) -> Checked<PieceCounts> {
    let check = Checker::new(Owner::Pattern(i), format!("pattern {}", i + 1));
    let pattern = check.counts(counts, names)?;
    if pattern.is_empty() {
        return check.fail("pieces", None, "has no pieces; remove it".into());
    }
    let stock = &instance.stock;
    if stock.width.is_none() {
        let with_kerfs = |&(piece, count): &(usize, u32)| {
            (instance.pieces[piece].length + stock.kerf).saturating_mul(count.into())
        };
        let taken = pattern.iter().map(with_kerfs).fold(0, u64::saturating_add) - stock.kerf;
        if taken > stock.length {
            let listed: Vec<_> = counts
                .0
                .iter()
                .map(|(name, count)| format!("{count} × {name:?}"))
                .collect();
            let rest = format!(
                "({}) cannot be cut: it takes {} with its kerfs but the stock is {}; remove a piece",
                listed.join(", "),
                instance.unit.to_user(taken),
                instance.unit.to_user(stock.length)
            );
            return check.fail("pieces", None, rest);
        }
    }
    Ok(pattern)
}
