//! A way to cut one bar or plate.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Cutter;
use crate::model::PieceCounts;

/// Copies of one of a frame's items, side by side in a strip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    pub item: usize,
    pub count: u32,
}

/// The pieces that one bar or plate yields, with strips that prove that they fit. Copies
/// share their data.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    pieces: Arc<[(usize, u32)]>,
    pub(super) frame: usize,
    pub(super) strips: Arc<[Vec<Run>]>,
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
            pieces: pieces.into(),
            frame,
            strips: strips.into(),
        }
    }

    /// `pattern` with up to `count` fewer of `piece`.
    pub(crate) fn without(&self, pattern: &Pattern, piece: usize, mut count: u32) -> Pattern {
        let items = &self.frames[pattern.frame].items;
        let mut strips = pattern.strips.to_vec();
        for run in strips.iter_mut().flatten().rev() {
            if items[run.item].piece == piece {
                let taken = count.min(run.count);
                run.count -= taken;
                count -= taken;
            }
        }
        self.pattern(pattern.frame, strips)
    }
}

/// Patterns with the same pieces are the same to a plan, however they are laid out.
impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.pieces == other.pieces
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.pieces.hash(state);
    }
}
