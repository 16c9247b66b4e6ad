//! The names of the tables, of their columns and of the settings.
//!
//! Names compare by their letters and digits alone, in any case, and without a unit in brackets.

use crate::model::check::closest;

/// A table.
pub(super) struct Schema {
    pub name: &'static str,
    aliases: &'static [&'static str],
    pub columns: &'static [Term],
}

/// A column or a setting.
pub(super) struct Term {
    pub name: &'static str,
    aliases: &'static [&'static str],
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Required,
    Optional,
    /// Optional, and its name may end in the number of a period.
    ByPeriod,
    /// Its name ends in the number of a period.
    Numbered,
    /// For people only.
    Remark,
}

/// A term's name, and the period that it applies to, from 1.
pub(super) type Key = (&'static str, Option<usize>);

const fn term(role: Role, name: &'static str, aliases: &'static [&'static str]) -> Term {
    Term {
        name,
        aliases,
        role,
    }
}

use Role::{ByPeriod, Numbered, Optional, Remark, Required};

const NOTE: Term = term(
    Remark,
    "note",
    &["notes", "comment", "comments", "description"],
);
const PIECE: Term = term(Required, "piece", &["part", "piece_name"]);
const QUANTITY: Term = term(Required, "quantity", &["qty", "count"]);
const HOLDING_COST: Term = term(ByPeriod, "holding_cost", &[]);
const INITIAL_STOCK: Term = term(Optional, "initial_stock", &["on_hand", "opening_stock"]);

pub(super) const SETTINGS: Schema = Schema {
    name: "settings",
    aliases: &[],
    columns: &[
        term(Required, "setting", &["key", "name", "parameter"]),
        term(Required, "value", &[]),
        NOTE,
    ],
};

pub(super) const PIECES: Schema = Schema {
    name: "pieces",
    aliases: &["parts"],
    columns: &[
        term(Required, "piece", &["name", "part", "piece_name"]),
        term(Required, "length", &[]),
        term(Optional, "width", &[]),
        term(
            Optional,
            "rotate",
            &["rotation", "can_rotate", "may_rotate"],
        ),
        HOLDING_COST,
        INITIAL_STOCK,
        NOTE,
    ],
};

pub(super) const BILL: Schema = Schema {
    name: "bill_of_materials",
    aliases: &["bom"],
    columns: &[
        term(Required, "product", &["product_name"]),
        PIECE,
        QUANTITY,
        NOTE,
    ],
};

pub(super) const DEMAND: Schema = Schema {
    name: "demand",
    aliases: &[],
    columns: &[
        term(Required, "product", &["name", "product_name"]),
        term(
            Numbered,
            "period",
            &["", "demand", "day", "week", "month", "p", "t", "w"],
        ),
        term(ByPeriod, "production_cost", &[]),
        HOLDING_COST,
        INITIAL_STOCK,
        NOTE,
    ],
};

pub(super) const PATTERNS: Schema = Schema {
    name: "patterns",
    aliases: &[],
    columns: &[term(Required, "pattern", &[]), PIECE, QUANTITY, NOTE],
};

pub(super) const REQUIRED: [&Schema; 4] = [&SETTINGS, &PIECES, &BILL, &DEMAND];

/// The rows of the settings table.
pub(super) const SETTING_TERMS: &[Term] = &[
    term(Optional, "version", &[]),
    term(Optional, "periods", &[]),
    term(Required, "stock_length", &["plate_length", "bar_length"]),
    term(Optional, "stock_width", &["plate_width"]),
    term(Required, "stock_cost", &["plate_cost", "bar_cost"]),
    term(Optional, "kerf", &["stock_kerf", "saw_kerf"]),
    term(ByPeriod, "saw_capacity", &[]),
    term(Optional, "time_per_stock", &["saw_time_per_stock"]),
    term(Optional, "time_per_piece", &["saw_time_per_piece"]),
    term(Optional, "decimal_mark", &[]),
];

impl Schema {
    /// The table that a file or sheet is named for. Spreadsheets that export all their sheets put
    /// the workbook's name and a hyphen first.
    pub fn named(source: &str) -> Option<&'static Self> {
        let endings = source.match_indices('-').map(|(at, _)| &source[at..]);
        [source].into_iter().chain(endings).find_map(|name| {
            let name = plain(name);
            let mut all = REQUIRED.into_iter().chain([&PATTERNS]);
            all.find(|schema| is_called(&name, schema.name, schema.aliases))
        })
    }
}

/// A label's name and the unit in brackets after it, as in `Length (mm)`. A number in brackets is
/// part of the name.
pub(super) fn split_unit(label: &str) -> (&str, Option<&str>) {
    let split = label
        .strip_suffix([')', ']'])
        .and_then(|open| open.rsplit_once(['(', '[']));
    match split {
        Some((name, unit)) if unit.trim().parse::<u64>().is_err() => (name, Some(unit.trim())),
        _ => (label, None),
    }
}

fn plain(label: &str) -> String {
    let letters = split_unit(label).0.chars().filter(|c| c.is_alphanumeric());
    letters.flat_map(char::to_lowercase).collect()
}

fn is_called(plain: &str, name: &str, aliases: &[&str]) -> bool {
    let same = |name: &&str| name.chars().filter(|&c| c != '_').eq(plain.chars());
    same(&name) || aliases.iter().any(same)
}

fn split_period(label: &str) -> (String, Option<usize>) {
    let mut stem = plain(label);
    let digits = stem.split_off(stem.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    (stem, digits.parse().ok())
}

/// The term that `label` names, and its key.
pub(super) fn recognize(label: &str, terms: &'static [Term]) -> Option<(&'static Term, Key)> {
    let (stem, period) = split_period(label);
    let term = terms
        .iter()
        .find(|term| is_called(&stem, term.name, term.aliases))?;
    let fits = match term.role {
        ByPeriod | Remark => true,
        Numbered => period.is_some(),
        Required | Optional => period.is_none(),
    };
    fits.then_some((term, (term.name, period)))
}

/// The key that an unrecognized `label` is probably a slip for.
pub(super) fn intended(label: &str, terms: &'static [Term]) -> Option<Key> {
    let (stem, period) = split_period(label);
    let meaningful = || terms.iter().filter(|term| term.role != Remark);
    let name = closest(&stem, meaningful().map(|term| term.name))?;
    let numbered =
        meaningful().any(|term| term.name == name && matches!(term.role, ByPeriod | Numbered));
    Some((name, period.filter(|_| numbered)))
}

/// A key as the template spells it.
pub(super) fn spell((name, period): Key) -> String {
    period.map_or(name.into(), |period| format!("{name}_{period}"))
}
