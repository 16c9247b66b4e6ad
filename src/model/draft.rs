//! An instance as its author wrote it, not yet checked. Every reader and the generator make one,
//! and its serde form is the JSON format.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Instance, PieceCounts, limits};

/// The version of the instance format.
pub(super) const VERSION: f64 = 1.0;

/// The name of an instance's only stock, unless it is given one.
pub(super) const STOCK_NAME: &str = "stock";

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an instance as an object")]
pub(super) struct Draft {
    pub version: Option<f64>,
    pub periods: f64,
    #[serde(default, deserialize_with = "if_any::<{ limits::PERIODS }, _, _>")]
    pub period_names: Option<Vec<String>>,
    pub stock: Option<Stock>,
    #[serde(default, deserialize_with = "if_any::<{ limits::STOCKS }, _, _>")]
    pub stocks: Option<Vec<Stock>>,
    pub saw: Option<Saw>,
    #[serde(deserialize_with = "at_most::<{ limits::PIECES }, _, _>")]
    pub pieces: Vec<Piece>,
    #[serde(deserialize_with = "at_most::<{ limits::PRODUCTS }, _, _>")]
    pub products: Vec<Product>,
    #[serde(default, deserialize_with = "if_any::<{ limits::PATTERNS }, _, _>")]
    pub patterns: Option<Vec<Counts>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the stock as an object")]
pub(super) struct Stock {
    pub name: Option<String>,
    pub material: Option<String>,
    pub length: f64,
    pub width: Option<f64>,
    pub cost: f64,
    pub kerf: Option<f64>,
    /// One number is what is on hand at the start.
    pub supply: Option<ByPeriod>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the saw as an object")]
pub(super) struct Saw {
    pub capacity: Option<ByPeriod>,
    #[serde(default)]
    pub time_per_stock: f64,
    #[serde(default)]
    pub time_per_piece: f64,
    pub setup_time: Option<f64>,
    pub setup_cost: Option<f64>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a piece as an object")]
pub(super) struct Piece {
    pub name: String,
    pub material: Option<String>,
    pub length: f64,
    pub width: Option<f64>,
    pub rotate: Option<bool>,
    #[serde(default)]
    pub holding_cost: ByPeriod,
    pub initial_stock: Option<f64>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a product as an object")]
pub(super) struct Product {
    pub name: String,
    pub pieces: Counts,
    #[serde(deserialize_with = "at_most::<{ limits::PERIODS }, _, _>")]
    pub demand: Vec<f64>,
    #[serde(default)]
    pub production_cost: ByPeriod,
    #[serde(default)]
    pub holding_cost: ByPeriod,
    pub initial_stock: Option<f64>,
    pub setup_cost: Option<ByPeriod>,
    pub setup_time: Option<f64>,
}

/// Collects entries, and stops reading at the first one past `limit`.
fn collect_at_most<T, E: de::Error>(
    limit: usize,
    entries: impl Iterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let entries: Vec<T> = entries.take(limit + 1).collect::<Result<_, _>>()?;
    if entries.len() > limit {
        return Err(E::custom(format_args!(
            "too many entries (the limit is {limit})"
        )));
    }
    Ok(entries)
}

/// Reads a list of bounded length.
struct AtMost<T>(usize, PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for AtMost<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }
    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
        collect_at_most(
            self.0,
            std::iter::from_fn(|| list.next_element().transpose()),
        )
    }
}

fn at_most<'de, const LIMIT: usize, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Vec<T>, D::Error> {
    deserializer.deserialize_seq(AtMost(LIMIT, PhantomData))
}

fn if_any<'de, const LIMIT: usize, D: Deserializer<'de>, T: Deserialize<'de>>(
    deserializer: D,
) -> Result<Option<Vec<T>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(bound = "T: Deserialize<'de>")]
    struct List<const LIMIT: usize, T>(
        #[serde(deserialize_with = "at_most::<LIMIT, _, _>")] Vec<T>,
    );
    Ok(Option::<List<LIMIT, T>>::deserialize(deserializer)?.map(|List(entries)| entries))
}

/// One number for all periods, or one for each.
#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub(super) enum ByPeriod {
    Same(f64),
    Each(Vec<f64>),
}

impl Default for ByPeriod {
    fn default() -> Self {
        Self::Same(0.0)
    }
}

impl From<&[f64]> for ByPeriod {
    fn from(values: &[f64]) -> Self {
        match values {
            [first, rest @ ..] if rest.iter().all(|value| value == first) => Self::Same(*first),
            _ => Self::Each(values.to_vec()),
        }
    }
}

impl<'de> Deserialize<'de> for ByPeriod {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct NumberOrList;
        impl<'de> Visitor<'de> for NumberOrList {
            type Value = ByPeriod;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("one number, or a list with one for each period")
            }
            fn visit_f64<E>(self, value: f64) -> Result<ByPeriod, E> {
                Ok(ByPeriod::Same(value))
            }
            fn visit_i64<E>(self, value: i64) -> Result<ByPeriod, E> {
                Ok(ByPeriod::Same(value as f64))
            }
            fn visit_u64<E>(self, value: u64) -> Result<ByPeriod, E> {
                Ok(ByPeriod::Same(value as f64))
            }
            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<ByPeriod, A::Error> {
                AtMost(limits::PERIODS, PhantomData)
                    .visit_seq(list)
                    .map(ByPeriod::Each)
            }
        }
        deserializer.deserialize_any(NumberOrList)
    }
}

/// Counts by piece name. Unlike a map it keeps a repeated name, for validation to refuse.
#[derive(Debug, Default)]
pub(super) struct Counts(pub Vec<(String, f64)>);

impl Serialize for Counts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, count)| (name, count)))
    }
}

impl<'de> Deserialize<'de> for Counts {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Counts;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str(r#"counts by piece name, as in {"side": 2}"#)
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Counts, A::Error> {
                let entries = std::iter::from_fn(|| map.next_entry().transpose());
                collect_at_most(limits::PIECES, entries).map(Counts)
            }
        }
        deserializer.deserialize_map(Entries)
    }
}

impl Instance {
    /// Whether there is one stock, with no name, material or supply of its own.
    #[doc(hidden)]
    pub fn has_plain_stock(&self) -> bool {
        matches!(&self.stocks[..], [only] if only.name == STOCK_NAME && only.supply.is_none())
            && self.materials[0].is_empty()
    }
}

impl From<&Instance> for Draft {
    fn from(instance: &Instance) -> Self {
        let size = |steps| instance.unit.to_user(steps);
        let on_hand = |count: u64| (count > 0).then_some(count as f64);
        let counts = |counts: &PieceCounts| {
            let named = |&(piece, count): &(usize, u32)| {
                (instance.pieces[piece].name.clone(), f64::from(count))
            };
            Counts(counts.iter().map(named).collect())
        };
        let material = |i: usize| Some(instance.materials[i].clone()).filter(|m| !m.is_empty());
        let unless_zero = |value: f64| (value > 0.0).then_some(value);
        let supply = |arrivals: &Vec<u64>| match arrivals[..] {
            [first, ref later @ ..] if later.iter().all(|&count| count == 0) => {
                ByPeriod::Same(first as f64)
            }
            _ => ByPeriod::Each(arrivals.iter().map(|&count| count as f64).collect()),
        };
        let plain = instance.has_plain_stock();
        let mut stocks = instance.stocks.iter().map(|stock| Stock {
            name: (!plain).then(|| stock.name.clone()),
            material: material(stock.material),
            length: size(stock.length),
            width: stock.width.map(size),
            cost: stock.cost,
            kerf: Some(size(stock.kerf)),
            supply: stock.supply.as_ref().map(supply),
        });
        let setup_cost = unless_zero(instance.pattern_setup_cost);
        let saw = match instance.saw() {
            Some(saw) => Some(Saw {
                capacity: Some(saw.capacity[..].into()),
                time_per_stock: saw.time_per_stock,
                time_per_piece: saw.time_per_piece,
                setup_time: unless_zero(saw.setup_time),
                setup_cost,
            }),
            None => setup_cost.map(|_| Saw {
                setup_cost,
                ..Saw::default()
            }),
        };
        let pieces = instance.pieces.iter().map(|piece| Piece {
            name: piece.name.clone(),
            material: material(piece.material),
            length: size(piece.length),
            width: piece.width.map(size),
            rotate: piece.width.map(|_| piece.rotate),
            holding_cost: piece.holding_cost[..].into(),
            initial_stock: on_hand(piece.initial_stock),
        });
        let products = instance.products.iter().map(|product| Product {
            name: product.name.clone(),
            pieces: counts(&product.pieces),
            demand: product.demand.iter().map(|&due| due as f64).collect(),
            production_cost: product.production_cost[..].into(),
            holding_cost: product.holding_cost[..].into(),
            initial_stock: on_hand(product.initial_stock),
            setup_cost: (product.setup_cost.iter().any(|&cost| cost > 0.0))
                .then(|| product.setup_cost[..].into()),
            setup_time: unless_zero(product.setup_time),
        });
        Self {
            version: Some(VERSION),
            periods: instance.periods as f64,
            period_names: instance.period_names.clone(),
            stock: if plain { stocks.next() } else { None },
            stocks: (!plain).then(|| stocks.collect()),
            saw,
            pieces: pieces.collect(),
            products: products.collect(),
            patterns: instance
                .patterns()
                .map(|pool| pool.iter().map(counts).collect()),
        }
    }
}
