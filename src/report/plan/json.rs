//! The parts of `solve --json` that describe a plan.
//!
//! Periods serialize one at a time, so that a long plan is never all in memory as JSON values.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::steps::Sawing;
use super::{PlanReport, verdict};
use crate::cutting::{Direction, Layout, Placement};
use crate::model::Instance;
use crate::planner::{Costs, Cut, Resource, Shortfall};

/// Serializes as the list of a plan's periods, which is empty without a plan.
pub struct Periods<'a>(pub Option<&'a PlanReport<'a>>);

impl Serialize for Periods<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let reports = self.0.iter();
        serializer.collect_seq(
            reports.flat_map(|report| (0..report.plan.periods.len()).map(|t| period(report, t))),
        )
    }
}

/// A plan that overruns the saw.
#[derive(Serialize)]
pub struct Nearest<'a> {
    overtime: f64,
    cost: f64,
    costs: Value,
    waste: f64,
    periods: Periods<'a>,
}

impl<'a> Nearest<'a> {
    /// The plan of `report`, if it is only the nearest one.
    pub fn of(report: &'a PlanReport<'a>) -> Option<Self> {
        let plan = report.plan;
        report.nearest.then(|| Self {
            overtime: verdict::overtime(plan),
            cost: plan.costs.total(),
            costs: costs(&plan.costs),
            waste: plan.waste,
            periods: Periods(Some(report)),
        })
    }
}

/// Costs by kind.
pub fn costs(costs: &Costs) -> Value {
    json!({
        "stock": costs.stock,
        "production": costs.production,
        "product_holding": costs.product_holding,
        "piece_holding": costs.piece_holding,
        "setup": costs.setup,
    })
}

/// What each period lacks, with periods from 1.
pub fn shortfalls(instance: &Instance, shortfalls: &[Shortfall]) -> Value {
    let one = |lack: &Shortfall| {
        let period = lack.period + 1;
        let mut object = match lack.resource {
            Resource::SawTime => {
                json!({"period": period, "resource": "saw_time", "amount": lack.amount})
            }
            Resource::Stock(stock) => {
                json!({"period": period, "resource": "stock", "stock": instance.stocks()[stock].name, "amount": lack.amount})
            }
            Resource::Piece(piece) => {
                json!({"period": period, "resource": "piece", "piece": instance.pieces()[piece].name, "amount": lack.amount})
            }
        };
        if let Some(names) = instance.period_names() {
            object["period_name"] = names[lack.period].as_str().into();
        }
        object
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

fn period(report: &PlanReport, t: usize) -> Value {
    let (instance, period) = (report.instance, &report.plan.periods[t]);
    let products = || instance.products().iter().map(|product| &product.name);
    let pieces = instance.pieces().iter().map(|piece| &piece.name);
    let mut object = json!({
        "name": instance.period_name(t),
        "production": by_name(products(), &period.production),
        "cuts": period.cuts.iter().map(|one| cut(instance, one, report.layout(one))).collect::<Value>(),
        "products_held": by_name(products(), &period.products_held),
        "pieces_held": by_name(pieces, &period.pieces_held),
        "saw_time": period.saw_time,
        "waste": period.waste,
        "costs": costs(&period.costs),
    });
    if report.nearest {
        object["overtime"] = period.overtime.into();
    }
    object
}

fn cut(instance: &Instance, cut: &Cut, layout: &Layout) -> Value {
    let pieces = cut
        .pieces
        .iter()
        .map(|&(piece, count)| (&instance.pieces()[piece].name, count));
    let placements = layout.placements.iter().map(|one| placement(instance, one));
    let stock = &instance.stocks()[cut.stock];
    let mut object = json!({
        "count": number(cut.count),
        "stock": stock.name,
        "pieces": pieces.collect::<Value>(),
        "layout": placements.collect::<Value>(),
        "waste": cut.waste,
        "saw_cuts": Sawing::new(stock, layout).cuts(),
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
    let plate = instance.pieces()[placed.piece].width.is_some();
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
