//! The static column order. A column's place depends on its own pattern alone: on its first and
//! last non-zero rows and on its number of entries. Signs and scaling do not move it.

use crate::lu::index::{Id, Row};
use crate::lu::options::RowLayout;

/// Columns stand by rising key.
pub(crate) type Key = u128;

/// The key of a column with non-zeros in `rows`.
pub(super) fn key(layout: Option<RowLayout>, rows: &[Row]) -> Key {
    match layout {
        Some(layout) => BlockOrder::CHOSEN.key(layout, rows),
        None => {
            // Columns of one or two entries lengthen no other column, so they lead. The rest follow
            // their last row. That takes a staircase model period by period, and also keeps the
            // patterns of a period together when the rows are grouped by constraint family.
            let (first, last) = extent(rows);
            pack([rows.len().min(3), last, rows.len(), first])
        }
    }
}

/// The kinds of column of the combined problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Block {
    /// f: from a demand row to the next period's.
    HeldProducts,
    /// x: from a demand row to the piece rows of its period.
    Production,
    /// y: from a piece row to the saw row, or to another piece row, of its period.
    Patterns,
    /// e: from a piece row to the next period's.
    HeldPieces,
    /// s, or the unit column that a solver adds to any other row.
    Slack,
}

/// The block and the period of a column with non-zeros in `rows`.
pub(crate) fn classify(layout: RowLayout, rows: &[Row]) -> (Block, usize) {
    let (first, last) = extent(rows);
    let height = layout.products + layout.pieces + 1;
    let (period, offset) = (first / height, first % height);
    let is_single = first == last;
    // Stock held at the end has no next period, and so one entry.
    let is_held = last / height > period || (is_single && period + 1 == layout.periods);
    let block = match (offset < layout.products, is_held) {
        _ if offset + 1 == height => Block::Slack,
        (true, true) => Block::HeldProducts,
        (false, true) => Block::HeldPieces,
        _ if is_single => Block::Slack,
        (true, false) => Block::Production,
        (false, false) => Block::Patterns,
    };
    (block, period)
}

/// An arrangement of the blocks. The first `leading` of them come whole, one after the other. The
/// rest follow period by period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockOrder {
    pub blocks: [Block; 5],
    pub leading: usize,
}

impl BlockOrder {
    /// A reconstruction of the paper's order, by measured fill; `stairlu paper` ranks its rivals.
    /// It makes the paper's starting basis upper triangular.
    pub const CHOSEN: Self = Self {
        blocks: [
            Block::Slack,
            Block::HeldProducts,
            Block::Patterns,
            Block::Production,
            Block::HeldPieces,
        ],
        leading: 2,
    };

    /// The key of a column with non-zeros in `rows`. Within a block and period, sparser comes first.
    pub fn key(self, layout: RowLayout, rows: &[Row]) -> Key {
        let (block, period) = classify(layout, rows);
        let rank = self
            .blocks
            .iter()
            .take_while(|&&other| other != block)
            .count();
        pack([rank.min(self.leading), period, rank, rows.len()])
    }
}

/// The first and the last of `rows`.
fn extent(rows: &[Row]) -> (usize, usize) {
    let rows = || rows.iter().map(|row| row.get());
    (rows().min().unwrap_or(0), rows().max().unwrap_or(0))
}

/// A key that compares like the list of its 32-bit fields.
fn pack(fields: [usize; 4]) -> Key {
    fields
        .into_iter()
        .fold(0, |key, field| key << u32::BITS | field as Key)
}
