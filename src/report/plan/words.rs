//! An instance's sizes, periods and stocks in words.

use crate::model::{Instance, Stock};
use crate::report::format::{fixed, percent, rounded};

pub(super) fn money(amount: f64) -> String {
    fixed(amount, 2)
}

/// A count, which has decimals only in a relaxed plan.
pub(super) fn quantity(count: f64) -> String {
    rounded(count, 2)
}

/// What is missing, rounded up so that adding the amount shown is enough.
pub(super) fn missing(amount: f64) -> String {
    rounded((amount * 100.0 - 1e-6).ceil().max(1.0) / 100.0, 2)
}

pub(super) fn load(time: f64, capacity: f64) -> String {
    if capacity > 0.0 {
        percent(time / capacity, 1)
    } else {
        "closed".into()
    }
}

/// A length, or a length by a width, in the user's unit.
pub(super) fn size(instance: &Instance, length: u64, width: Option<u64>) -> String {
    let user = |steps| instance.unit().to_user(steps);
    match width {
        Some(width) => format!("{} × {}", user(length), user(width)),
        None => user(length).to_string(),
    }
}

/// `Period 3`, or the period's own heading if that is more than a number.
pub(super) fn period_title(instance: &Instance, period: usize) -> String {
    let name = instance.period_name(period);
    match name.parse::<u64>() {
        Ok(_) => format!("Period {name}"),
        Err(_) => name,
    }
}

pub(super) fn shape(stock: &Stock) -> &'static str {
    stock.width.map_or("bar", |_| "plate")
}

/// A heading for all the stock.
pub(super) fn stock_heading(instance: &Instance) -> &'static str {
    let has = |wanted| instance.stocks().iter().any(|stock| shape(stock) == wanted);
    match (has("plate"), has("bar")) {
        (true, true) => "Plates and bars",
        (true, false) => "Plates",
        (false, _) => "Bars",
    }
}
