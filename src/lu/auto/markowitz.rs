//! The pivot search: among the shortest rows and columns, the entry with the least
//! `(row count − 1)(column count − 1)` that is not small against its column.

use super::active::Active;
use super::pivots::Pivots;
use crate::lu::index::{Id, Position, Row};
use crate::lu::options::Options;
use crate::lu::tuning::{LONG_COLUMN, NEGLIGIBLE_FILL};

struct Best {
    row: Row,
    column: Position,
    cost: u64,
    /// The pivot against the largest entry of its column; it breaks ties.
    ratio: f64,
}

impl Best {
    #[inline(always)]
    fn offer(&mut self, row: Row, column: Position, cost: u64, ratio: f64) {
        if cost < self.cost || ratio > self.ratio {
            *self = Self {
                row,
                column,
                cost,
                ratio,
            };
        }
    }
}

/// The next pivot, or `None` if the active submatrix is singular.
#[inline(always)]
pub(super) fn search(
    active: &mut Active,
    pivots: &Pivots,
    options: &Options,
) -> Option<(Row, Position)> {
    if active.column_buckets.first(0).is_some() || active.row_buckets.first(0).is_some() {
        return None;
    }
    // A singleton changes no other entry, so it is stable whatever its size.
    if let Some(column) = active.column_buckets.first(1) {
        return Some((
            active.column_rows[active.columns[column].start as usize],
            column,
        ));
    }
    if let Some(row) = active.row_buckets.first(1) {
        active.prune_row(row, pivots);
        let listed = &active.row_columns[active.rows[row].range()];
        let column = listed.iter().find(|&&column| {
            listed.len() == 1 || active.find(row, &active.columns[column]).is_some()
        });
        return Some((row, *column?));
    }

    let mut best = Best {
        row: Row::NONE,
        column: Position::NONE,
        cost: u64::MAX,
        ratio: 0.0,
    };
    let mut searched = 0;
    'search: for count in 2..=pivots.remaining() {
        let others = count as u64 - 1;
        if best.cost <= others * others {
            break;
        }
        let mut next = active.column_buckets.first(count);
        while let Some(column) = next {
            search_column(active, column, options.pivot_threshold, &mut best);
            searched += 1;
            if best.cost <= others * others + NEGLIGIBLE_FILL
                || searched >= options.search_limit && best.cost < u64::MAX
            {
                break 'search;
            }
            next = active.column_buckets.after(column);
        }
        let mut next = active.row_buckets.first(count);
        while let Some(row) = next {
            next = active.row_buckets.after(row);
            active.prune_for_search(row, pivots);
            if !search_row(active, row, options.pivot_threshold, &mut best) {
                // It stays out of the search until elimination changes it.
                active.row_buckets.remove(row);
                continue;
            }
            searched += 1;
            if best.cost <= others * (others + 1) || searched >= options.search_limit {
                break 'search;
            }
        }
    }
    (best.cost < u64::MAX).then_some((best.row, best.column))
}

#[inline(always)]
fn search_column(active: &mut Active, column: Position, threshold: f64, best: &mut Best) {
    active.largest(column, usize::MAX);
    let line = &active.columns[column];
    let (others, least) = (u64::from(line.len - 1), threshold * line.largest);
    let (rows, values) = active.entries(line);
    for (&row, value) in rows.iter().zip(values) {
        let cost = others * u64::from(active.rows[row].count - 1);
        if (cost <= best.cost) & (value.abs() >= least) {
            best.offer(row, column, cost, value.abs() / line.largest);
        }
    }
}

/// Returns false if every entry of the row is too small.
#[inline(always)]
fn search_row(active: &mut Active, row: Row, threshold: f64, best: &mut Best) -> bool {
    let list = active.rows[row];
    let mut promising = false;
    for at in list.range() {
        let column = active.row_columns[at];
        let line = &active.columns[column];
        let cost = u64::from(list.count - 1) * u64::from(line.len.saturating_sub(1));
        if cost > best.cost {
            promising = true;
        } else if let Some(at) = active.find(row, line) {
            let magnitude = active.entries(line).1[at].abs();
            let largest = active.largest(column, LONG_COLUMN);
            if magnitude >= threshold * largest {
                promising = true;
                best.offer(row, column, cost, magnitude / largest);
            }
        }
    }
    promising
}
