//! A way to cut one bar or plate.

use super::Cutter;
use crate::model::PieceCounts;

/// Copies of one of a frame's items, side by side in a strip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub item: usize,
    pub count: u32,
}

/// The pieces that one bar or plate yields, with strips that prove that they fit.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pieces: PieceCounts,
    pub(super) frame: usize,
    pub(super) strips: Vec<Vec<Run>>,
}

impl Pattern {
    /// How many of each piece it yields.
    pub fn pieces(&self) -> &[(usize, u32)] {
        &self.pieces
    }

    /// How many pieces it yields in all.
    pub fn size(&self) -> u64 {
        self.pieces.iter().map(|&(_, count)| u64::from(count)).sum()
    }

    /// The worth of its pieces, at `values` by piece.
    pub fn value(&self, values: &[f64]) -> f64 {
        let worth = |&(piece, count): &(usize, u32)| values[piece] * f64::from(count);
        self.pieces.iter().map(worth).sum()
    }
}

impl Cutter {
    /// The pattern of `strips`, which fit the frame.
    pub(super) fn pattern(&self, frame: usize, mut strips: Vec<Vec<Run>>) -> Pattern {
        for strip in &mut strips {
            strip.retain(|run| run.count > 0);
        }
        strips.retain(|strip| !strip.is_empty());
        let items = &self.frames[frame].items;
        let runs = strips.iter().flatten();
        let mut pieces: PieceCounts = runs.map(|run| (items[run.item].piece, run.count)).collect();
        pieces.sort_unstable();
        pieces.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += later.1;
            }
            same
        });
        Pattern {
            pieces,
            frame,
            strips,
        }
    }
}
