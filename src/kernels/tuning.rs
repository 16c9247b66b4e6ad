//! Every threshold of the kernels. None changes a result by more than rounding.

/// A vector with a non-zero in every so many entries is updated whole rather than by its list.
pub(super) const DENSE_SPACING: usize = 6;
/// Longer columns stay out of the slices, and get an inner product each.
pub(super) const LONGEST_SLICED: usize = 48;

// Costs of the ways to multiply by `Nᵀ`, in entries of a sliced product.

/// A row or column that is taken on its own.
pub(super) const LINE_COST: usize = 16;
/// An entry of such a row.
pub(super) const ROW_ENTRY_COST: usize = 2;
/// Building the slices, in sliced products.
pub(super) const BUILD_COST: usize = 12;
