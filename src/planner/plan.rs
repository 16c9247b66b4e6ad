//! A plan: what to make, cut and hold in each period.

use crate::cutting::Layout;
use crate::model::PieceCounts;

/// What to make, cut and hold. Quantities are whole numbers if [`Plan::whole`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Whether all products and stock come in whole numbers.
    pub whole: bool,
    /// One entry a period.
    pub periods: Vec<Period>,
    /// The costs of all periods together.
    pub costs: Costs,
    /// The share of all stock cut that is kerf or offcut, from 0 to 1.
    pub waste: f64,
}

/// One period of a [`Plan`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// How many to make, by product.
    pub production: Vec<f64>,
    /// How many are held at the period's end, by product.
    pub products_held: Vec<f64>,
    /// How many are held at the period's end, by piece.
    pub pieces_held: Vec<f64>,
    /// What to cut, the most repeated pattern first.
    pub cuts: Vec<Cut>,
    /// By product, 1 if any is made, else 0. A relaxed plan pays only a fraction of a set-up.
    pub product_setups: Vec<f64>,
    /// How often the saw is set up: once for each of `cuts`, or a fraction of that in a relaxed plan.
    pub pattern_setups: f64,
    /// The time that the cuts and the set-ups take; 0 if the instance has no saw.
    pub saw_time: f64,
    /// The part of that time beyond the saw's capacity. Only
    /// [`Outcome::nearest`](super::Outcome::nearest) has any.
    pub overtime: f64,
    /// The period's costs.
    pub costs: Costs,
    /// The share of the period's stock that is kerf or offcut, from 0 to 1.
    pub waste: f64,
}

impl Period {
    /// The number of bars or plates cut.
    pub fn stock_used(&self) -> f64 {
        self.cuts.iter().fold(0.0, |sum, cut| sum + cut.count)
    }
}

/// One pattern, and how often it is cut.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// The number of bars or plates cut this way.
    pub count: f64,
    /// The stock that they are, by its index in the instance.
    pub stock: usize,
    /// The pieces that each one yields.
    pub pieces: PieceCounts,
    /// Where they lie.
    pub layout: Layout,
    /// The share of each one that is kerf or offcut, from 0 to 1.
    pub waste: f64,
}

/// Costs by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Costs {
    /// Making products.
    pub production: f64,
    /// Holding products.
    pub product_holding: f64,
    /// Holding pieces.
    pub piece_holding: f64,
    /// The bars or plates cut.
    pub stock: f64,
    /// Setting up for products and for patterns.
    pub setup: f64,
}

impl Costs {
    /// The sum of all kinds.
    pub fn total(&self) -> f64 {
        self.production + self.product_holding + self.piece_holding + self.stock + self.setup
    }
}
