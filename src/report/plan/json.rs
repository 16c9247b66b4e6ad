//! The parts of `solve --json` that describe a plan.
//!
//! Periods serialize one at a time, so that a long plan is never all in memory as JSON values.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::PlanReport;
use crate::cutting::{Direction, Layout, Placement};
use crate::model::Instance;
use crate::planner::{Costs, Cut, Period, Resource, Shortfall};

/// Serializes as the list of a plan's periods, which is empty without a plan.
pub struct Periods<'a>(pub Option<PlanReport<'a>>);

impl Serialize for Periods<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(
            self.0
                .iter()
                .flat_map(|report| report.plan.periods.iter().map(|one| period(report, one))),
        )
    }
}

/// Costs by kind.
pub fn costs(costs: &Costs) -> Value {
    json!({
        "stock": costs.stock,
        "production": costs.production,
        "product_holding": costs.product_holding,
        "piece_holding": costs.piece_holding,
    })
}

/// What each period lacks, with periods from 1.
pub fn shortfalls(instance: &Instance, shortfalls: &[Shortfall]) -> Value {
    let one = |lack: &Shortfall| {
        let period = lack.period + 1;
        match lack.resource {
            Resource::SawTime => {
                json!({"period": period, "resource": "saw_time", "amount": lack.amount})
            }
            Resource::Stock(stock) => {
                json!({"period": period, "resource": "stock", "stock": stock, "amount": lack.amount})
            }
            Resource::Piece(piece) => {
                json!({"period": period, "resource": "piece", "piece": instance.pieces()[piece].name, "amount": lack.amount})
            }
        }
    };
    shortfalls.iter().map(one).collect()
}

/// A whole number is written without a decimal point.
fn number(value: f64) -> Value {
    let whole = value as i64;
    if whole as f64 == value {
        whole.into()
    } else {
        value.into()
    }
}

fn by_name<'a>(names: impl Iterator<Item = &'a String>, values: &[f64]) -> Value {
    names
        .zip(values)
        .map(|(name, &value)| (name, number(value)))
        .collect()
}

fn period(report: &PlanReport, period: &Period) -> Value {
    let instance = report.instance;
    let products = || instance.products().iter().map(|product| &product.name);
    let pieces = instance.pieces().iter().map(|piece| &piece.name);
    json!({
        "production": by_name(products(), &period.production),
        "cuts": period.cuts.iter().map(|one| cut(instance, one, report.layout(one))).collect::<Value>(),
        "products_held": by_name(products(), &period.products_held),
        "pieces_held": by_name(pieces, &period.pieces_held),
        "saw_time": period.saw_time,
        "waste": period.waste,
        "costs": costs(&period.costs),
    })
}

fn cut(instance: &Instance, cut: &Cut, layout: &Layout) -> Value {
    let pieces = cut
        .pieces
        .iter()
        .map(|&(piece, count)| (&instance.pieces()[piece].name, count));
    let placements = layout.placements.iter().map(|one| placement(instance, one));
    let mut object = json!({
        "count": number(cut.count),
        "pieces": pieces.collect::<Value>(),
        "layout": placements.collect::<Value>(),
        "waste": cut.waste,
    });
    if let Some(direction) = layout.direction {
        object["strips"] = direction_word(direction).into();
    }
    object
}

pub(super) fn direction_word(direction: Direction) -> &'static str {
    match direction {
        Direction::Lengthwise => "lengthwise",
        Direction::Crosswise => "crosswise",
    }
}

fn placement(instance: &Instance, placed: &Placement) -> Value {
    let size = |steps| number(instance.unit().to_user(steps));
    let plate = instance.stock().width.is_some();
    let entries = [
        (
            "piece",
            Some(instance.pieces()[placed.piece].name.as_str().into()),
        ),
        ("x", Some(size(placed.x))),
        ("y", plate.then(|| size(placed.y))),
        ("length", Some(size(placed.length))),
        ("width", plate.then(|| size(placed.width))),
        ("rotated", plate.then(|| placed.rotated.into())),
    ];
    entries
        .into_iter()
        .filter_map(|(key, value)| Some((key.into(), value?)))
        .collect::<Map<_, _>>()
        .into()
}
