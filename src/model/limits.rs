//! The largest inputs accepted. Anything past them is refused before it is expanded.

/// Bytes in an instance file, in one table of a folder, or in a workbook once unpacked.
pub const FILE_BYTES: u64 = 64 << 20;
/// Filled cells in one table.
pub const CELLS: usize = 4_000_000;
/// Headed columns in one table: as many as a workbook can have.
pub const COLUMNS: usize = 16_384;
/// Periods in an instance.
pub const PERIODS: usize = 2_000;
/// Kinds of stock.
pub const STOCKS: usize = 1_000;
/// Kinds of piece.
pub const PIECES: usize = 5_000;
/// Products.
pub const PRODUCTS: usize = 5_000;
/// Patterns in a fixed pool.
pub const PATTERNS: usize = 100_000;
/// Rows of the LP: periods × (products + pieces + stocks with a supply + 1).
pub const ROWS: usize = 1_000_000;
/// Non-zeros that the bills of materials and a fixed pool put into the LP, over all periods.
pub const NONZEROS: usize = 20_000_000;
/// A length, a width or the kerf, in the user's unit.
pub const SIZE: f64 = 1e9;
/// Decimal places of a size.
pub const SIZE_DECIMALS: u32 = 6;
/// Copies of one piece that fit into one bar or plate.
pub const PIECES_PER_STOCK: u64 = 100_000;
/// A demand, a supply, an initial stock, or a count in a bill of materials or a pattern.
pub const QUANTITY: f64 = 1e9;
/// A cost, a saw time or a saw capacity.
pub const AMOUNT: f64 = 1e12;
/// Characters in a name.
pub const NAME_CHARS: usize = 1_000;
