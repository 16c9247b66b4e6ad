//! A way to cut one bar or plate.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rand::{Rng, RngExt};

use super::Cutter;
use crate::model::PieceCounts;

/// An odd number with well-spread bits.
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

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
    /// A hash of the stock and the pieces, which tells most patterns apart at once.
    key: u64,
    stock: usize,
    pieces: Arc<[(usize, u32)]>,
    pub(super) frame: usize,
    pub(super) strips: Arc<[Vec<Run>]>,
}

impl Pattern {
    /// The stock that it cuts, by its index in the instance.
    pub fn stock(&self) -> usize {
        self.stock
    }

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
        let stock = self.frames[frame].stock;
        let mix = |key: u64, &(piece, count): &(usize, u32)| {
            (key.rotate_left(23) ^ ((piece as u64) << 32 | u64::from(count))).wrapping_mul(MIXER)
        };
        Pattern {
            key: pieces.iter().fold(stock as u64, mix),
            stock,
            pieces: pieces.into(),
            frame,
            strips: strips.into(),
        }
    }

    /// `pattern` with at most `most(piece, count)` of each piece that it has `count` of.
    pub(crate) fn trimmed(
        &self,
        pattern: &Pattern,
        mut most: impl FnMut(usize, u32) -> u32,
    ) -> Pattern {
        let excess = |&(piece, count): &(usize, u32)| count.saturating_sub(most(piece, count));
        let mut excess: Vec<u32> = pattern.pieces.iter().map(excess).collect();
        if excess.iter().all(|&excess| excess == 0) {
            return pattern.clone();
        }
        let items = &self.frames[pattern.frame].items;
        let mut strips = pattern.strips.to_vec();
        for run in strips.iter_mut().flatten().rev() {
            let place = (pattern.pieces).partition_point(|entry| entry.0 < items[run.item].piece);
            let taken = excess[place].min(run.count);
            run.count -= taken;
            excess[place] -= taken;
        }
        self.pattern(pattern.frame, strips)
    }

    /// `pattern` without about `share` of its strips, and some single pieces; a bar loses that
    /// share of its pieces.
    pub(crate) fn thinned(&self, pattern: &Pattern, share: f64, rng: &mut impl Rng) -> Pattern {
        let mut strips = pattern.strips.to_vec();
        let mut of_runs = share;
        if self.frames[pattern.frame].direction.is_some() {
            strips.retain(|_| !rng.random_bool(share));
            of_runs *= rng.random_range(0.0..0.5);
        }
        for run in strips.iter_mut().flatten() {
            if rng.random_bool(of_runs) {
                run.count = rng.random_range(0..run.count);
            }
        }
        self.pattern(pattern.frame, strips)
    }
}

/// Patterns with the same stock and pieces are the same to a plan, however they are laid out.
impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && self.stock == other.stock && self.pieces == other.pieces
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}
