//! Finds the columns that keep a basis from full rank.

use super::active::Active;
use super::eliminate::Eliminator;
use super::markowitz;
use super::pivots::Pivots;
use super::singletons::Singletons;
use crate::lu::dense::larger;
use crate::lu::index::{Id, Position, Row};
use crate::lu::memory::{OutOfMemory, TryVec};
use crate::lu::options::Options;
use crate::lu::storage::Basis;

/// Eliminates with no pivot below `tolerance` times the largest entry of its column of the basis.
/// Pairs each column that is left over with a row that is.
pub(crate) fn leftovers(
    basis: &Basis,
    tolerance: f64,
) -> Result<Vec<(Position, Row)>, OutOfMemory> {
    let (mut pivots, mut whole) = (Pivots::default(), Singletons::default());
    let (mut active, mut eliminator) = (Active::default(), Eliminator::default());
    pivots.reset(basis.count())?;
    whole.take_none(basis, &pivots)?;
    active.load(&whole, &pivots)?;
    eliminator.reset(basis.count(), 0.0)?;
    let options = Options {
        pivot_threshold: 0.5,
        ..Options::default()
    };
    loop {
        while let Some(column) = active.column_buckets.first(0) {
            active.column_buckets.remove(column);
        }
        while let Some(row) = active.row_buckets.first(0) {
            active.row_buckets.remove(row);
        }
        let Some((row, column)) = markowitz::search(&mut active, &pivots, &options) else {
            break;
        };
        let largest = basis.get(column).value.iter().copied().fold(0.0, larger);
        if active.magnitude(row, column) > tolerance * largest {
            eliminator.pivot(&mut active, &mut pivots, row, column)?;
        } else {
            active.discard(row, column);
        }
    }
    let rows = (0..basis.count()).map(Row::new);
    let columns = basis.keys().filter(|&at| pivots.column_is_active(at));
    let mut pairs = Vec::new();
    pairs.try_room(pivots.remaining())?;
    pairs.extend(columns.zip(rows.filter(|&row| pivots.row_is_active(row))));
    Ok(pairs)
}
