//! The linear program of an instance and a pool of patterns.
//!
//! ```text
//! min  Σ_t  c_t·x_t + hf_t·f_t + h_t·e_t + cp·Σ_j y_jt
//!      x_t + f_(t-1) − f_t            = d_t     demand, one row a product
//!     −R x_t + A y_t + e_(t-1) − e_t  = 0       piece balance, one row a piece
//!      v·y_t + s_t                    = u_t     saw time
//! ```
//!
//! All variables are at least 0. Initial stock moves to the right-hand side of the first period.
//! Without a saw, `v` and `u` are 0.

use sprs::CsMat;

use super::{Instance, PieceCounts};
use crate::lu::RowLayout;

/// What a column of a [`Program`] stands for in its period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// `f`: how many of this product are held at the period's end.
    ProductsHeld(usize),
    /// `x`: how many of this product are made.
    Production(usize),
    /// `y`: how often this pattern of the pool is cut.
    Cut(usize),
    /// `e`: how many of this piece are held at the period's end.
    PiecesHeld(usize),
    /// `s`: saw time left over.
    SawSlack,
}

impl Variable {
    /// Whether a whole-number plan needs it whole. The others then follow.
    pub(crate) fn is_decision(self) -> bool {
        matches!(self, Self::Production(_) | Self::Cut(_))
    }
}

/// Minimize `costs · z` over `z ≥ 0` with `matrix · z = rhs`.
///
/// ```
/// use stairlu::model::{Generator, Program};
///
/// let instance = Generator::new(6, 2, 5).patterns(60).generate()?;
/// let program = Program::new(&instance, instance.patterns().unwrap());
/// assert_eq!(program.matrix.shape(), (48, 420));
/// # Ok::<(), stairlu::model::InputError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Program {
    /// The constraints, stored by column.
    pub matrix: CsMat<f64>,
    /// The right-hand side, by row.
    pub rhs: Vec<f64>,
    /// The objective, by column.
    pub costs: Vec<f64>,
    /// The period and the meaning of each column. Columns come period by period, and within one
    /// in the order of [`Variable`].
    pub variables: Vec<(usize, Variable)>,
    /// The order of the rows.
    pub layout: RowLayout,
}

impl Program {
    /// The program that allows each of `patterns` in every period.
    ///
    /// # Panics
    ///
    /// If a pattern's piece indices do not rise, or name no piece of the instance.
    pub fn new(instance: &Instance, patterns: &[PieceCounts]) -> Self {
        Self::with_cuts(instance, patterns, |_| 0..patterns.len())
    }

    /// The program that allows the patterns `allowed(period)`.
    pub(crate) fn with_cuts<I: IntoIterator<Item = usize>>(
        instance: &Instance,
        patterns: &[PieceCounts],
        allowed: impl Fn(usize) -> I,
    ) -> Self {
        let layout = RowLayout::of(instance);
        let (products, pieces) = (0..layout.products, 0..layout.pieces);
        let mut variables = Vec::new();
        let mut rhs = Vec::with_capacity(layout.rows());
        for period in 0..layout.periods {
            let all = (products.clone().map(Variable::ProductsHeld))
                .chain(products.clone().map(Variable::Production))
                .chain(allowed(period).into_iter().map(Variable::Cut))
                .chain(pieces.clone().map(Variable::PiecesHeld))
                .chain([Variable::SawSlack]);
            variables.extend(all.map(|variable| (period, variable)));

            let initial = |stock: u64| if period == 0 { stock as f64 } else { 0.0 };
            let products = instance.products().iter();
            rhs.extend(products.map(|p| p.demand[period] as f64 - initial(p.initial_stock)));
            let pieces = instance.pieces().iter();
            rhs.extend(pieces.map(|piece| 0.0 - initial(piece.initial_stock)));
            rhs.push(instance.saw().map_or(0.0, |saw| saw.capacity[period]));
        }

        let (mut starts, mut entries) = (vec![0], Vec::new());
        let mut costs = Vec::with_capacity(variables.len());
        for &(period, variable) in &variables {
            costs.push(column(instance, patterns, period, variable, &mut entries));
            starts.push(entries.len());
        }
        let (rows, values) = entries.into_iter().unzip();
        Self {
            matrix: CsMat::new_csc((layout.rows(), variables.len()), starts, rows, values),
            rhs,
            costs,
            variables,
            layout,
        }
    }
}

/// Appends a column's entries, and returns its cost.
fn column(
    instance: &Instance,
    patterns: &[PieceCounts],
    period: usize,
    variable: Variable,
    entries: &mut Vec<(usize, f64)>,
) -> f64 {
    let layout = RowLayout::of(instance);
    let mut carry = |row: usize| {
        entries.push((row, -1.0));
        if period + 1 < layout.periods {
            entries.push((row + layout.period_rows(), 1.0));
        }
    };
    match variable {
        Variable::ProductsHeld(product) => {
            carry(layout.demand_row(period, product));
            instance.products()[product].holding_cost[period]
        }
        Variable::PiecesHeld(piece) => {
            carry(layout.piece_row(period, piece));
            instance.pieces()[piece].holding_cost[period]
        }
        Variable::Production(index) => {
            let product = &instance.products()[index];
            entries.push((layout.demand_row(period, index), 1.0));
            entries.extend(layout.piece_entries(period, &product.pieces, -1.0));
            product.production_cost[period]
        }
        Variable::Cut(pattern) => {
            let pattern = &patterns[pattern];
            assert!(pattern.iter().all(|&(piece, _)| piece < layout.pieces));
            entries.extend(layout.piece_entries(period, pattern, 1.0));
            let size = pattern.iter().map(|&(_, count)| u64::from(count)).sum();
            let time = instance.saw().map(|saw| saw.time(size));
            entries.extend((time.filter(|&t| t > 0.0)).map(|t| (layout.saw_row(period), t)));
            instance.stock().cost
        }
        Variable::SawSlack => {
            entries.push((layout.saw_row(period), 1.0));
            0.0
        }
    }
}

impl RowLayout {
    pub(crate) fn of(instance: &Instance) -> Self {
        let (products, pieces) = (instance.products().len(), instance.pieces().len());
        Self::new(instance.periods(), products, pieces)
    }

    pub(crate) fn period_rows(&self) -> usize {
        self.products + self.pieces + 1
    }

    pub(crate) fn demand_row(&self, period: usize, product: usize) -> usize {
        period * self.period_rows() + product
    }

    pub(crate) fn piece_row(&self, period: usize, piece: usize) -> usize {
        self.demand_row(period, self.products + piece)
    }

    pub(crate) fn saw_row(&self, period: usize) -> usize {
        self.piece_row(period, self.pieces)
    }

    /// `sign × counts`, in a period's piece balance rows.
    pub(crate) fn piece_entries(
        self,
        period: usize,
        counts: &[(usize, u32)],
        sign: f64,
    ) -> impl Iterator<Item = (usize, f64)> {
        let entry = move |&(piece, count): &(usize, u32)| {
            (self.piece_row(period, piece), sign * f64::from(count))
        };
        counts.iter().map(entry)
    }
}
