//! Cutting patterns for bars, and for plates cut in two guillotine stages.
//!
//! A plan describes each of its patterns by a [`Layout`].

mod arrange;
mod fill;
mod frame;
mod knapsack;
mod layout;
mod pattern;
mod price;
#[cfg(test)]
mod tests;

use crate::model::Instance;
use arrange::Arrangement;
pub(crate) use fill::Wish;
use frame::Frame;

pub use layout::{Direction, Layout, Placement, Strip};
#[doc(hidden)]
pub use {pattern::Pattern, price::Offer};

/// Tells long searches when to give up.
#[doc(hidden)]
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// A fixed pattern that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CuttingError {
    /// No two-stage layout holds the pattern's pieces.
    #[error(
        "pattern {number} ({pieces}) cannot be cut from the plate in two guillotine stages; take a piece out of it or let more pieces rotate"
    )]
    #[non_exhaustive]
    Impossible {
        /// Its place among the instance's patterns, from 1.
        number: usize,
        /// Its pieces, in words.
        pieces: String,
    },
    /// The search for a layout ended without an answer.
    #[error(
        "pattern {number} ({pieces}): a long search found no way to cut it in two guillotine stages; take a piece out of it, or leave out \"patterns\" to have them generated"
    )]
    #[non_exhaustive]
    Undecided {
        /// Its place among the instance's patterns, from 1.
        number: usize,
        /// Its pieces, in words.
        pieces: String,
    },
}

/// The source of an instance's patterns: its fixed pool, or else all that fit the stock.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Cutter {
    /// One for a bar; one for each first direction of a plate.
    frames: Vec<Frame>,
    /// The share of the stock that each piece takes up, with its kerf.
    shares: Vec<f64>,
    fixed: Option<Vec<Pattern>>,
}

impl Cutter {
    /// Lays out the instance's fixed patterns, if it has any. Returns `None` if stopped first.
    pub fn new(instance: &Instance, stop: Stop) -> Result<Option<Self>, CuttingError> {
        let frames = Frame::all(instance);
        let mut shares = vec![0.0; instance.pieces().len()];
        for item in &frames[0].items {
            shares[item.piece] = item.area() as f64 / frames[0].area() as f64;
        }
        let mut cutter = Self {
            frames,
            shares,
            fixed: None,
        };
        if let Some(given) = instance.patterns() {
            let mut fixed = Vec::with_capacity(given.len());
            for (number, counts) in (1..).zip(given) {
                let pieces = || describe(instance, counts);
                match cutter.arrange(counts, stop) {
                    Arrangement::Found(pattern) => fixed.push(pattern),
                    Arrangement::Impossible => {
                        let pieces = pieces();
                        return Err(CuttingError::Impossible { number, pieces });
                    }
                    Arrangement::Undecided if stop() => return Ok(None),
                    Arrangement::Undecided => {
                        let pieces = pieces();
                        return Err(CuttingError::Undecided { number, pieces });
                    }
                }
                if number < given.len() && stop() {
                    return Ok(None);
                }
            }
            cutter.fixed = Some(fixed);
        }
        Ok(Some(cutter))
    }

    /// The fixed pool, if there is one.
    pub fn fixed(&self) -> Option<&[Pattern]> {
        self.fixed.as_deref()
    }

    /// The share of the stock that each piece takes up. A pattern's shares add up to at most 1.
    pub(crate) fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// For each piece, the pattern with the most of it and nothing else. A fixed pool may have no
    /// such pattern, and then gives one with other pieces too, or none.
    pub fn starting_patterns(&self) -> Vec<Option<Pattern>> {
        let pieces = self.shares.len();
        let Some(fixed) = &self.fixed else {
            let alone = |piece| {
                let mut values = vec![0.0; pieces];
                values[piece] = 1.0;
                self.price(&values, 0.5, 1, &|| false).patterns.pop()
            };
            return (0..pieces).map(alone).collect();
        };
        let mut best: Vec<Option<((bool, u32), &Pattern)>> = vec![None; pieces];
        for pattern in fixed {
            for &(piece, count) in pattern.pieces() {
                let merit = (pattern.pieces().len() == 1, count);
                if best[piece].is_none_or(|(known, _)| merit > known) {
                    best[piece] = Some((merit, pattern));
                }
            }
        }
        let owned = |best: Option<(_, &Pattern)>| best.map(|(_, pattern)| pattern.clone());
        best.into_iter().map(owned).collect()
    }

    /// Where the pieces of one of this cutter's patterns lie.
    pub fn layout(&self, pattern: &Pattern) -> Layout {
        self.frames[pattern.frame].layout(&pattern.strips)
    }
}

/// The first few of `counts`, as `2 × "top", 4 × "leg"`.
fn describe(instance: &Instance, counts: &[(usize, u32)]) -> String {
    const SHOWN: usize = 8;
    let word =
        |&(piece, count): &(usize, u32)| format!("{count} × {:?}", instance.pieces()[piece].name);
    let mut words: Vec<String> = counts.iter().take(SHOWN).map(word).collect();
    if counts.len() > SHOWN {
        words.push("…".into());
    }
    words.join(", ")
}
