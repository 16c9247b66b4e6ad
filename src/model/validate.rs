//! Checks a draft and turns it into an instance.

use super::check::{Checked, Checker, Names, Owner, Rule, brief, suggest};
use super::draft::{self, Counts, Draft};
use super::{Instance, Piece, PieceCounts, Product, Saw, Stock, Unit, fit, limits, text};

/// Refuses dimensions past the limits, and returns the number of periods.
pub(super) fn dimensions(
    periods: f64,
    products: usize,
    pieces: usize,
    patterns: Option<usize>,
) -> Checked<usize> {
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
            return whole().fail(key, None, format!("has {} {key}; {remedy}", brief(count)));
        }
    }
    check_rows(periods as usize, products + pieces + 1, "")?;
    Ok(periods as usize)
}

fn check_rows(periods: usize, each: usize, others: &str) -> Checked<()> {
    let rows = periods * each;
    if rows > limits::ROWS {
        let rest = format!(
            "needs {rows} LP rows, periods × (products + pieces{others} + 1), and the limit is {}; plan fewer periods at a time",
            limits::ROWS
        );
        return whole().fail("periods", None, rest);
    }
    Ok(())
}

fn check_nonzeros(periods: usize, each: usize) -> Checked<()> {
    let nonzeros = periods * each;
    if nonzeros > limits::NONZEROS {
        let rest = format!(
            "needs {nonzeros} LP non-zeros and the limit is {}; use fewer periods or patterns",
            limits::NONZEROS
        );
        return whole().fail("periods", None, rest);
    }
    Ok(())
}

fn whole() -> Checker {
    Checker::new(Owner::Instance, "the instance")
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
        if let Some(version) = self.version.filter(|&version| version != draft::VERSION) {
            let rest = format!(
                "has version {}; this release reads version {}",
                brief(version),
                draft::VERSION
            );
            return whole().fail("version", None, rest);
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
        check_nonzeros(periods, lists.map(|counts| counts.0.len()).sum())?;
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

        let stocks = self.stock_list()?;
        let limited = stocks.iter().filter(|stock| stock.supply.is_some()).count();
        let rows = self.products.len() + self.pieces.len() + limited + 1;
        check_rows(periods, rows, " + stocks with a supply")?;

        let mut instance = Instance {
            periods,
            period_names: self.period_names(periods)?,
            unit: self.unit(stocks),
            materials: Vec::new(),
            stocks: Vec::new(),
            saw: None,
            pattern_setup_cost: 0.0,
            pieces: Vec::new(),
            products: Vec::new(),
            patterns: None,
        };
        let mut materials = Names::new();
        for (i, stock) in stocks.iter().enumerate() {
            let stock = stock.validate(i, stocks.len(), &mut materials, &mut instance)?;
            instance.stocks.push(stock);
        }
        index(
            "stock",
            Owner::Stock,
            instance.stocks.iter().map(|stock| &*stock.name),
        )?;
        if let Some(saw) = &self.saw {
            (instance.saw, instance.pattern_setup_cost) = saw.validate(periods)?;
        }
        for (i, piece) in self.pieces.iter().enumerate() {
            instance
                .pieces
                .push(piece.validate(i, &materials, &instance)?);
        }
        for (i, product) in self.products.iter().enumerate() {
            instance
                .products
                .push(product.validate(i, periods, &names)?);
        }
        if let Some(pool) = &self.patterns {
            let check = |(i, counts)| pattern(i, counts, &instance, &names);
            let pool: Vec<_> = pool.iter().enumerate().map(check).collect::<Checked<_>>()?;
            // Each stock of its material may give a pattern a column.
            let mut choices = vec![0; materials.len()];
            for stock in &instance.stocks {
                choices[stock.material] += 1;
            }
            let entries = |counts: &PieceCounts| {
                counts.len() * choices[instance.pieces[counts[0].0].material]
            };
            check_nonzeros(periods, pool.iter().map(entries).sum())?;
            instance.patterns = Some(pool);
        }
        Ok(instance)
    }

    fn stock_list(&self) -> Checked<&[draft::Stock]> {
        let rest = match (&self.stock, &self.stocks) {
            (Some(only), None) => return Ok(std::slice::from_ref(only)),
            (None, Some(stocks)) => {
                match Rule::Count(limits::STOCKS).broken_by(stocks.len() as f64) {
                    None => return Ok(stocks),
                    Some(remedy) => format!("has {} stocks; {remedy}", stocks.len()),
                }
            }
            (None, None) => "is missing key `stock`; give it, or a list of `stocks`".into(),
            (Some(_), Some(_)) => {
                "has both `stock` and `stocks`; move the one into the list".into()
            }
        };
        whole().fail("stocks", None, rest)
    }

    /// The periods' names, unless they are just their numbers.
    fn period_names(&self, periods: usize) -> Checked<Option<Vec<String>>> {
        let Some(names) = &self.period_names else {
            return Ok(None);
        };
        if names.len() != periods {
            let rest = format!(
                "has {} period_names but `periods` is {periods}; give one name for each period",
                names.len()
            );
            return whole().fail("period_names", None, rest);
        }
        index("period", Owner::Period, names.iter().map(|name| &**name))?;
        let numbered = (1..).zip(names).all(|(t, name)| *name == t.to_string());
        Ok((!numbered).then(|| names.clone()))
    }

    /// The unit that makes all valid sizes whole.
    fn unit(&self, stocks: &[draft::Stock]) -> Unit {
        let stocks = stocks
            .iter()
            .flat_map(|stock| [Some(stock.length), stock.width, stock.kerf]);
        let pieces = self
            .pieces
            .iter()
            .flat_map(|piece| [Some(piece.length), piece.width]);
        pieces
            .chain(stocks)
            .flatten()
            .filter_map(Unit::fitting)
            .max()
            .unwrap_or_default()
    }
}

impl draft::Stock {
    /// Checks stock `i` of `count`, and adds its material to `materials` and `instance` if it is new.
    fn validate(
        &self,
        i: usize,
        count: usize,
        materials: &mut Names,
        instance: &mut Instance,
    ) -> Checked<Stock> {
        let (name, label) = match &self.name {
            Some(name) => (name.clone(), format!("stock {name:?}")),
            None if count == 1 => (draft::STOCK_NAME.into(), "the stock".into()),
            None => (format!("stock {}", i + 1), format!("stock {}", i + 1)),
        };
        let check = Checker::new(Owner::Stock(i), label);
        let material = text::tidy(self.material.as_deref().unwrap_or_default());
        if material.chars().count() > limits::NAME_CHARS {
            let rest = format!(
                "has a material past the limit of {} characters",
                limits::NAME_CHARS
            );
            return check.fail("material", None, rest);
        }
        let material = *materials.entry(material).or_insert_with_key(|name| {
            instance.materials.push(name.clone());
            instance.materials.len() - 1
        });
        let unit = instance.unit;
        let size = |key, value, rule| check.number(key, value, rule).map(|size| unit.steps(size));
        let stock = Stock {
            name,
            material,
            length: size("length", self.length, Rule::Size)?,
            width: self
                .width
                .map(|width| size("width", width, Rule::Size))
                .transpose()?,
            kerf: size("kerf", self.kerf.unwrap_or(0.0), Rule::Kerf)?,
            cost: check.number("cost", self.cost, Rule::Amount)?,
            supply: (self.supply.as_ref())
                .map(|supply| check.arrivals(supply, instance.periods))
                .transpose()?,
        };
        fit::stock(&check, &stock, instance)?;
        Ok(stock)
    }
}

impl draft::Saw {
    /// The saw if its time is limited, and the cost of a pattern's set-up.
    fn validate(&self, periods: usize) -> Checked<(Option<Saw>, f64)> {
        let check = Checker::new(Owner::Saw, "the saw");
        let amount = |key, value| check.number(key, value, Rule::Amount);
        let saw = Saw {
            capacity: match &self.capacity {
                Some(capacity) => check.by_period("capacity", capacity, periods)?,
                None => Vec::new(),
            },
            time_per_stock: amount("time_per_stock", self.time_per_stock)?,
            time_per_piece: amount("time_per_piece", self.time_per_piece)?,
            setup_time: amount("setup_time", self.setup_time.unwrap_or(0.0))?,
        };
        let setup_cost = amount("setup_cost", self.setup_cost.unwrap_or(0.0))?;
        let only_costs = self.setup_cost.is_some() && saw.time(1) + saw.setup_time == 0.0;
        if self.capacity.is_none() && !only_costs {
            let rest = "is missing key `capacity`; give the time that it has in a period";
            return check.fail("capacity", None, rest.into());
        }
        Ok((self.capacity.is_some().then_some(saw), setup_cost))
    }
}

impl draft::Piece {
    fn validate(&self, i: usize, materials: &Names, instance: &Instance) -> Checked<Piece> {
        let check = Checker::new(Owner::Piece(i), format!("piece {:?}", self.name));
        let size = |key, value| {
            check
                .number(key, value, Rule::Size)
                .map(|size| instance.unit.steps(size))
        };
        let piece = Piece {
            name: self.name.clone(),
            material: self.material(&check, materials)?,
            length: size("length", self.length)?,
            width: self.width.map(|width| size("width", width)).transpose()?,
            rotate: self.rotate == Some(true) && self.width.is_some(),
            holding_cost: check.by_period("holding_cost", &self.holding_cost, instance.periods)?,
            initial_stock: check.on_hand(self.initial_stock)?,
        };
        fit::piece(&check, &piece, instance)?;
        Ok(piece)
    }

    fn material(&self, check: &Checker, materials: &Names) -> Checked<usize> {
        let name = text::tidy(self.material.as_deref().unwrap_or_default());
        let rest = match materials.get(&name) {
            Some(&material) => return Ok(material),
            None if name.is_empty() && materials.len() == 1 => return Ok(0),
            None if name.is_empty() => {
                "has no material, but the stocks have several; name one".into()
            }
            None => {
                let known = materials.keys().map(String::as_str);
                let remedy = suggest(&name, known, "add a stock of it");
                format!("is of the material {name:?}, but no stock is; {remedy}")
            }
        };
        check.fail("material", None, rest)
    }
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
            setup_cost: check.by_period(
                "setup_cost",
                &self.setup_cost.clone().unwrap_or_default(),
                periods,
            )?,
            setup_time: check.number("setup_time", self.setup_time.unwrap_or(0.0), Rule::Amount)?,
        })
    }
}

fn pattern(i: usize, counts: &Counts, instance: &Instance, names: &Names) -> Checked<PieceCounts> {
    let check = Checker::new(Owner::Pattern(i), format!("pattern {}", i + 1));
    let pattern = check.counts(counts, names)?;
    if pattern.is_empty() {
        return check.fail("pieces", None, "has no pieces; remove it".into());
    }
    fit::pattern(&check, &pattern, instance)?;
    Ok(pattern)
}
