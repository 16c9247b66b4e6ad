//! The rules for single values of a draft, and the faults that break them.

use std::collections::HashMap;

use super::draft::{ByPeriod, Counts};
use super::{InputError, PieceCounts, Unit, limits, text};

/// The part of a draft that a value belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Instance,
    Period(usize),
    Stock(usize),
    Saw,
    Piece(usize),
    Product(usize),
    Pattern(usize),
}

/// One value of a draft: its owner, its JSON key and, in a list, its position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Field {
    pub owner: Owner,
    pub key: &'static str,
    pub entry: Option<usize>,
}

/// What is wrong with a draft. The field lets a table reader name the cell.
#[derive(Debug)]
pub(super) struct Fault {
    pub field: Field,
    pub message: String,
}

impl From<Fault> for InputError {
    fn from(fault: Fault) -> Self {
        Self::new(fault.message)
    }
}

/// Positions by tidied name.
pub(super) type Names = HashMap<String, usize>;

pub(super) type Checked<T> = Result<T, Fault>;

/// Checks the values of one owner, which messages call `label`.
pub(super) struct Checker {
    owner: Owner,
    label: String,
}

impl Checker {
    pub fn new(owner: Owner, label: impl Into<String>) -> Self {
        Self {
            owner,
            label: label.into(),
        }
    }

    pub fn fail<T>(&self, key: &'static str, entry: Option<usize>, rest: String) -> Checked<T> {
        Err(Fault {
            field: Field {
                owner: self.owner,
                key,
                entry,
            },
            message: format!("{} {rest}", self.label),
        })
    }

    fn require(
        &self,
        key: &'static str,
        period: Option<usize>,
        value: f64,
        rule: Rule,
    ) -> Checked<f64> {
        let Some(remedy) = rule.broken_by(value) else {
            return Ok(value.abs()); // Drops the sign of -0.
        };
        let when = period.map_or(String::new(), |t| format!(" in period {}", t + 1));
        self.fail(
            key,
            period,
            format!("has {key} {}{when}; {remedy}", brief(value)),
        )
    }

    pub fn number(&self, key: &'static str, value: f64, rule: Rule) -> Checked<f64> {
        self.require(key, None, value, rule)
    }

    pub fn on_hand(&self, value: Option<f64>) -> Checked<u64> {
        Ok(self.number("initial_stock", value.unwrap_or(0.0), Rule::Quantity)? as u64)
    }

    pub fn list(
        &self,
        key: &'static str,
        values: &[f64],
        periods: usize,
        rule: Rule,
    ) -> Checked<Vec<f64>> {
        if values.len() != periods {
            let rest = format!(
                "has {key} for {} but the instance has {}; give one value for each period",
                in_periods(values.len()),
                in_periods(periods)
            );
            return self.fail(key, None, rest);
        }
        let check = |(t, &value)| self.require(key, Some(t), value, rule);
        values.iter().enumerate().map(check).collect()
    }

    pub fn by_period(
        &self,
        key: &'static str,
        values: &ByPeriod,
        periods: usize,
    ) -> Checked<Vec<f64>> {
        match values {
            ByPeriod::Same(value) => Ok(vec![self.number(key, *value, Rule::Amount)?; periods]),
            ByPeriod::Each(values) => self.list(key, values, periods, Rule::Amount),
        }
    }

    /// A supply by period. One number is there from the start.
    pub fn arrivals(&self, supply: &ByPeriod, periods: usize) -> Checked<Vec<u64>> {
        let mut arrivals = match supply {
            ByPeriod::Same(count) => vec![self.number("supply", *count, Rule::Quantity)?],
            ByPeriod::Each(counts) => self.list("supply", counts, periods, Rule::Quantity)?,
        };
        arrivals.resize(periods, 0.0);
        Ok(arrivals.into_iter().map(|count| count as u64).collect())
    }

    pub fn counts(&self, counts: &Counts, pieces: &Names) -> Checked<PieceCounts> {
        let mut found = HashMap::new();
        for (entry, (name, count)) in counts.0.iter().enumerate() {
            let fail = |key, rest| self.fail(key, Some(entry), rest);
            let Some(&piece) = pieces.get(&text::tidy(name)) else {
                let remedy = suggest(
                    name,
                    pieces.keys().map(String::as_str),
                    "add it to the pieces",
                );
                return fail(
                    "piece",
                    format!("uses the unknown piece {name:?}; {remedy}"),
                );
            };
            if let Some(remedy) = Rule::Quantity.broken_by(*count) {
                return fail(
                    "pieces",
                    format!("uses {} of piece {name:?}; {remedy}", brief(*count)),
                );
            }
            if found.insert(piece, *count as u32).is_some() {
                return fail(
                    "piece",
                    format!("lists piece {name:?} twice; give its total once"),
                );
            }
        }
        let mut found: PieceCounts = found.into_iter().filter(|&(_, count)| count > 0).collect();
        found.sort_unstable();
        Ok(found)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    Size,
    Kerf,
    Quantity,
    Amount,
    /// A whole number from 1 to this.
    Count(usize),
}

impl Rule {
    /// The remedy, if `value` breaks the rule.
    pub fn broken_by(self, value: f64) -> Option<String> {
        let (positive, whole, limit) = match self {
            Self::Size => (true, false, limits::SIZE),
            Self::Kerf => (false, false, limits::SIZE),
            Self::Quantity => (false, true, limits::QUANTITY),
            Self::Amount => (false, false, limits::AMOUNT),
            Self::Count(limit) => (true, true, limit as f64),
        };
        Some(if positive && value <= 0.0 {
            "it must be above 0".into()
        } else if value < 0.0 || value.is_nan() {
            "it must be 0 or more".into()
        } else if value > limit {
            format!("the limit is {limit}")
        } else if whole && value.fract() != 0.0 {
            "it must be a whole number".into()
        } else if matches!(self, Self::Size | Self::Kerf) && Unit::fitting(value).is_none() {
            format!(
                "round it to the limit of {} decimals",
                limits::SIZE_DECIMALS
            )
        } else {
            return None;
        })
    }
}

/// A number for a message, without the 300 digits of 1e300.
pub(super) fn brief(value: f64) -> String {
    if value == 0.0 || (1e-9..1e16).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

fn in_periods(count: usize) -> String {
    format!("{count} period{}", if count == 1 { "" } else { "s" })
}

/// The remedy for an unknown name: the one that it is likely a slip for, or else `otherwise`.
pub(super) fn suggest<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str>,
    otherwise: &str,
) -> String {
    closest(name, known).map_or(otherwise.into(), |other| format!("did you mean {other:?}?"))
}

/// The candidate that `name` is most likely a slip for.
pub(super) fn closest<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST: usize = 100;
    const LEAST_LIKENESS: f64 = 0.75;
    let name = name.to_lowercase();
    candidates
        .filter(|other| name.len().max(other.len()) <= LONGEST)
        .map(|other| {
            (
                strsim::normalized_damerau_levenshtein(&name, &other.to_lowercase()),
                other,
            )
        })
        .filter(|&(likeness, _)| likeness >= LEAST_LIKENESS)
        .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)))
        .map(|(_, other)| other)
}
