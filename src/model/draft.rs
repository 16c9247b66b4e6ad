//! An instance as its author wrote it, not yet checked. Every reader and the generator make one,
//! and its serde form is the JSON format.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Instance, PieceCounts, limits};

/// The version of the instance format.
pub(super) const VERSION: f64 = 1.0;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "an instance as an object")]
pub(super) struct Draft {
    pub version: Option<f64>,
    pub periods: f64,
    pub stock: Stock,
    pub saw: Option<Saw>,
    #[serde(deserialize_with = "at_most::<{ limits::PIECES }, _, _>")]
    pub pieces: Vec<Piece>,
    #[serde(deserialize_with = "at_most::<{ limits::PRODUCTS }, _, _>")]
    pub products: Vec<Product>,
    #[serde(default, deserialize_with = "pool")]
    pub patterns: Option<Vec<Counts>>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the stock as an object")]
pub(super) struct Stock {
    pub length: f64,
    pub width: Option<f64>,
    pub cost: f64,
    pub kerf: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "the saw as an object")]
pub(super) struct Saw {
    pub capacity: ByPeriod,
    #[serde(default)]
    pub time_per_stock: f64,
    #[serde(default)]
    pub time_per_piece: f64,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a piece as an object")]
pub(super) struct Piece {
    pub name: String,
    pub length: f64,
    pub width: Option<f64>,
    pub rotate: Option<bool>,
    #[serde(default)]
    pub holding_cost: ByPeriod,
    pub initial_stock: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize)]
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

fn pool<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<Counts>>, D::Error> {
    #[derive(Deserialize)]
    struct Pool(#[serde(deserialize_with = "at_most::<{ limits::PATTERNS }, _, _>")] Vec<Counts>);
    Ok(Option::deserialize(deserializer)?.map(|Pool(patterns)| patterns))
}

/// One number for all periods, or one for each.
#[derive(Debug, Serialize)]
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
        let pieces = instance.pieces.iter().map(|piece| Piece {
            name: piece.name.clone(),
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
        });
        Self {
            version: Some(VERSION),
            periods: instance.periods as f64,
            stock: Stock {
                length: size(instance.stock.length),
                width: instance.stock.width.map(size),
                cost: instance.stock.cost,
                kerf: Some(size(instance.stock.kerf)),
            },
            saw: instance.saw().map(|saw| Saw {
                capacity: saw.capacity[..].into(),
                time_per_stock: saw.time_per_stock,
                time_per_piece: saw.time_per_piece,
            }),
            pieces: pieces.collect(),
            products: products.collect(),
            patterns: instance
                .patterns()
                .map(|pool| pool.iter().map(counts).collect()),
        }
    }
}
