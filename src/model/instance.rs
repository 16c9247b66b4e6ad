//! A valid instance.

use super::Unit;

/// `(piece index, count)` pairs, by rising index and without zero counts.
pub type PieceCounts = Vec<(usize, u32)>;

/// One planning problem. Sizes are whole steps of [`Instance::unit`], and every list by period has
/// [`Instance::periods`] entries. Costs and times are finite and not negative.
#[derive(Debug, Clone, PartialEq)]
pub struct Instance {
    pub(super) periods: usize,
    pub(super) unit: Unit,
    pub(super) stock: Stock,
    pub(super) saw: Option<Saw>,
    pub(super) pieces: Vec<Piece>,
    pub(super) products: Vec<Product>,
    pub(super) patterns: Option<Vec<PieceCounts>>,
}

/// The bar or plate that pieces are cut from.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stock {
    /// Its length, above zero.
    pub length: u64,
    /// Its width if it is a plate.
    pub width: Option<u64>,
    /// What the blade removes between two pieces or strips.
    pub kerf: u64,
    /// The cost of one bar or plate.
    pub cost: f64,
}

/// The saw's capacity, and the time that cutting takes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Saw {
    /// Time available, by period.
    pub capacity: Vec<f64>,
    /// Time for each bar or plate.
    pub time_per_stock: f64,
    /// Time for each piece cut from it.
    pub time_per_piece: f64,
}

impl Saw {
    /// The time to cut one bar or plate into `pieces` pieces.
    pub fn time(&self, pieces: u64) -> f64 {
        self.time_per_stock + self.time_per_piece * pieces as f64
    }
}

/// A kind of piece. It fits the stock, though perhaps only when rotated.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// Its name, unique among the pieces.
    pub name: String,
    /// Its size along the stock's length, above zero.
    pub length: u64,
    /// Its width, exactly when the stock is a plate.
    pub width: Option<u64>,
    /// Whether it may be turned by 90°. Never so for bars.
    pub rotate: bool,
    /// The cost of holding one at the end of a period, by period.
    pub holding_cost: Vec<f64>,
    /// How many are on hand before the first period.
    pub initial_stock: u64,
}

/// A product, assembled from pieces.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Product {
    /// Its name, unique among the products.
    pub name: String,
    /// The pieces that one takes.
    pub pieces: PieceCounts,
    /// How many are due, by period.
    pub demand: Vec<u64>,
    /// The cost of making one, by period.
    pub production_cost: Vec<f64>,
    /// The cost of holding one at the end of a period, by period.
    pub holding_cost: Vec<f64>,
    /// How many are on hand before the first period.
    pub initial_stock: u64,
}

impl Instance {
    /// The number of periods, at least 1.
    pub fn periods(&self) -> usize {
        self.periods
    }

    /// The step in which all sizes are counted.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The bar or plate.
    pub fn stock(&self) -> &Stock {
        &self.stock
    }

    /// The saw, if its time is limited.
    pub fn saw(&self) -> Option<&Saw> {
        self.saw.as_ref()
    }

    /// The kinds of piece, at least one.
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// The products, at least one.
    pub fn products(&self) -> &[Product] {
        &self.products
    }

    /// The only patterns allowed, if the instance fixes them. None is empty, and bar patterns fit
    /// the bar; whether a plate pattern can be cut is left to the planner.
    pub fn patterns(&self) -> Option<&[PieceCounts]> {
        self.patterns.as_deref()
    }
}
