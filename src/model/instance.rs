//! A valid instance.

use super::Unit;

/// `(piece index, count)` pairs, by rising index and without zero counts.
pub type PieceCounts = Vec<(usize, u32)>;

/// One planning problem. Sizes are whole steps of [`Instance::unit`], and every list by period has
/// [`Instance::periods`] entries. Costs and times are finite and not negative.
#[derive(Debug, Clone, PartialEq)]
pub struct Instance {
    pub(super) periods: usize,
    pub(super) period_names: Option<Vec<String>>,
    pub(super) unit: Unit,
    pub(super) materials: Vec<String>,
    pub(super) stocks: Vec<Stock>,
    pub(super) saw: Option<Saw>,
    pub(super) pattern_setup_cost: f64,
    pub(super) pieces: Vec<Piece>,
    pub(super) products: Vec<Product>,
    pub(super) patterns: Option<Vec<PieceCounts>>,
}

/// A kind of bar or plate that pieces are cut from. The stocks of one material are all bars or all
/// plates.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stock {
    /// Its name, unique among the stocks.
    pub name: String,
    /// Its index in [`Instance::materials`].
    pub material: usize,
    /// Its length, above zero.
    pub length: u64,
    /// Its width if it is a plate.
    pub width: Option<u64>,
    /// What the blade removes between two pieces or strips.
    pub kerf: u64,
    /// The cost of one bar or plate.
    pub cost: f64,
    /// How many arrive, by period, if it is limited. Those not cut stay for later, at no cost.
    pub supply: Option<Vec<u64>>,
}

impl Stock {
    /// How many of `piece` it holds in a plain grid: 0 if the piece does not fit, or is of another
    /// material.
    pub fn copies(&self, piece: &Piece) -> u64 {
        if piece.material != self.material {
            return 0;
        }
        let in_row = |room: u64, size: u64| (room + self.kerf) / (size + self.kerf);
        let Some((room, width)) = self.width.zip(piece.width) else {
            return in_row(self.length, piece.length);
        };
        let grid = |length, width| in_row(self.length, length).saturating_mul(in_row(room, width));
        let turned = piece.rotate.then(|| grid(width, piece.length));
        grid(piece.length, width).max(turned.unwrap_or(0))
    }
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
    /// Time for each different pattern that a period cuts.
    pub setup_time: f64,
}

impl Saw {
    /// The time to cut one bar or plate into `pieces` pieces, once the saw is set up.
    pub fn time(&self, pieces: u64) -> f64 {
        self.time_per_stock + self.time_per_piece * pieces as f64
    }
}

/// A kind of piece. It fits at least one stock of its material, though perhaps only when rotated.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// Its name, unique among the pieces.
    pub name: String,
    /// Its index in [`Instance::materials`].
    pub material: usize,
    /// Its size along the stock's length, above zero.
    pub length: u64,
    /// Its width, exactly when its material comes in plates.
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
    /// The cost of making any at all, by period.
    pub setup_cost: Vec<f64>,
    /// The saw time taken in each period in which any is made.
    pub setup_time: f64,
}

impl Instance {
    /// The number of periods, at least 1.
    pub fn periods(&self) -> usize {
        self.periods
    }

    /// What to call a period, counted from 0: its heading in the input, or else its number from 1.
    pub fn period_name(&self, period: usize) -> String {
        (self.period_names.as_ref())
            .map_or_else(|| (period + 1).to_string(), |names| names[period].clone())
    }

    /// The periods' headings, if the input gave any other than their numbers.
    pub fn period_names(&self) -> Option<&[String]> {
        self.period_names.as_deref()
    }

    /// The step in which all sizes are counted.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// The first of the [`stocks`](Self::stocks).
    pub fn stock(&self) -> &Stock {
        &self.stocks[0]
    }

    /// The kinds of bar or plate, at least one.
    pub fn stocks(&self) -> &[Stock] {
        &self.stocks
    }

    /// The stocks of one material, with their indices.
    pub fn stocks_of(&self, material: usize) -> impl Iterator<Item = (usize, &Stock)> + Clone {
        let all = self.stocks.iter().enumerate();
        all.filter(move |(_, stock)| stock.material == material)
    }

    /// The names of the stocks' materials. That of stocks which name none is empty.
    pub fn materials(&self) -> &[String] {
        &self.materials
    }

    /// The cost of each different pattern that a period cuts.
    pub fn pattern_setup_cost(&self) -> f64 {
        self.pattern_setup_cost
    }

    /// Whether any product or pattern has a set-up that costs money or limited saw time.
    pub fn has_setups(&self) -> bool {
        let mut costs = self.products.iter().flat_map(|product| &product.setup_cost);
        let takes_time = |saw: &Saw| {
            saw.setup_time > 0.0 || self.products.iter().any(|product| product.setup_time > 0.0)
        };
        self.pattern_setup_cost > 0.0
            || costs.any(|&cost| cost > 0.0)
            || self.saw().is_some_and(takes_time)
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

    /// The only patterns allowed, if the instance fixes them. None is empty, and each is of one
    /// material, whose every stock that holds it may be cut so. A bar pattern fits at least one;
    /// whether a plate pattern can be cut is left to the planner.
    pub fn patterns(&self) -> Option<&[PieceCounts]> {
        self.patterns.as_deref()
    }
}
