//! What a caller can choose about a factorization.

/// How the basis is factorized and updated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Singletons, then threshold Markowitz; Forrest–Tomlin updates. The fastest.
    #[default]
    Auto,
    /// Bressan and Oliveira's method: one column order for the whole run, and an update that
    /// redoes only the columns that an exchange reaches.
    Static,
}

/// The rows of the combined lot-sizing and cutting-stock problem, which [`Strategy::Static`] orders
/// columns by.
///
/// Rows come period by period. A period has its demand rows (one a product), then its piece
/// balance rows (one a piece), then one saw row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowLayout {
    pub(crate) periods: usize,
    pub(crate) products: usize,
    pub(crate) pieces: usize,
}

impl RowLayout {
    /// The layout of `periods × (products + pieces + 1)` rows. A basis of another size ignores it.
    pub fn new(periods: usize, products: usize, pieces: usize) -> Self {
        Self {
            periods,
            products,
            pieces,
        }
    }

    /// The number of rows that the layout describes.
    pub fn rows(&self) -> usize {
        let per_period = self.products.saturating_add(self.pieces).saturating_add(1);
        self.periods.saturating_mul(per_period)
    }
}

/// Settings of an [`Lu`](super::Lu). Start from [`Options::default`] and change fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// How to factorize and update.
    pub strategy: Strategy,
    /// A pivot is at least this fraction of the largest candidate in its column; in (0, 1].
    pub pivot_threshold: f64,
    /// How many rows and columns the Markowitz search compares before it takes the best pivot.
    pub search_limit: usize,
    /// Computed entries below this magnitude are dropped from the factors.
    pub drop_tolerance: f64,
    /// Refactorize after at most this many updates. With `None`, counted work decides.
    pub max_updates: Option<usize>,
    /// The row layout, if the basis is one of a combined problem.
    pub layout: Option<RowLayout>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            strategy: Strategy::Auto,
            pivot_threshold: 0.1,
            search_limit: 4,
            drop_tolerance: 0.0,
            max_updates: None,
            layout: None,
        }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<(), String> {
        if !(self.pivot_threshold > 0.0 && self.pivot_threshold <= 1.0) {
            return Err(format!(
                "pivot_threshold is {}, but must be above 0 and at most 1",
                self.pivot_threshold
            ));
        }
        if !(0.0..=1e-6).contains(&self.drop_tolerance) {
            return Err(format!(
                "drop_tolerance is {}, but must be between 0 and 1e-6",
                self.drop_tolerance
            ));
        }
        if self.search_limit == 0 {
            return Err("search_limit is 0, but must be at least 1".to_owned());
        }
        Ok(())
    }
}
