//! Cutting patterns for bars, and for plates cut in two guillotine stages.
//!
//! A plan describes each of its patterns by a [`Layout`].

mod arrange;
mod bounded;
mod fill;
mod frame;
mod knapsack;
mod layout;
mod pattern;
mod price;
#[cfg(test)]
mod tests;

use std::ops::Range;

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

/// The source of an instance's patterns: its fixed pool, or else all that fit a stock.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Cutter {
    /// By rising stock.
    frames: Vec<Frame>,
    /// [`Cutter::shares`], by stock.
    shares: Vec<Vec<f64>>,
    /// By rising stock.
    fixed: Option<Vec<Pattern>>,
}

impl Cutter {
    /// Lays out the instance's fixed patterns, if it has any. Returns `None` if stopped first.
    pub fn new(instance: &Instance, stop: Stop) -> Result<Option<Self>, CuttingError> {
        let mut cutter = Self {
            frames: Vec::new(),
            shares: Vec::new(),
            fixed: None,
        };
        for stock in 0..instance.stocks().len() {
            let frames = Frame::all(instance, stock);
            let mut shares = vec![0.0; instance.pieces().len()];
            for item in &frames[0].items {
                shares[item.piece] = item.area() as f64 / frames[0].area() as f64;
            }
            cutter.frames.extend(frames);
            cutter.shares.push(shares);
        }
        if let Some(given) = instance.patterns() {
            let mut fixed = Vec::with_capacity(given.len());
            for (number, counts) in (1..).zip(given) {
                let (pieces, before) = (|| describe(instance, counts), fixed.len());
                for stock in 0..cutter.shares.len() {
                    match cutter.arrange(stock, counts, stop) {
                        Arrangement::Found(pattern) => fixed.push(pattern),
                        Arrangement::Impossible => {}
                        Arrangement::Undecided if stop() => return Ok(None),
                        Arrangement::Undecided => {
                            let pieces = pieces();
                            return Err(CuttingError::Undecided { number, pieces });
                        }
                    }
                }
                if fixed.len() == before {
                    let pieces = pieces();
                    return Err(CuttingError::Impossible { number, pieces });
                }
                if number < given.len() && stop() {
                    return Ok(None);
                }
            }
            fixed.sort_by_key(Pattern::stock);
            cutter.fixed = Some(fixed);
        }
        Ok(Some(cutter))
    }

    /// The fixed pool, if there is one: each given pattern on each stock that holds it.
    pub fn fixed(&self) -> Option<&[Pattern]> {
        self.fixed.as_deref()
    }

    fn fixed_on(&self, stock: usize) -> Option<&[Pattern]> {
        let fixed = self.fixed()?;
        Some(&fixed[span(fixed, stock, Pattern::stock)])
    }

    fn frames_of(&self, stock: usize) -> Range<usize> {
        span(&self.frames, stock, |frame| frame.stock)
    }

    /// The share of a stock that each piece takes up with its kerf, or 0 if it cannot be cut from
    /// that stock. A pattern's shares add up to at most 1.
    pub(crate) fn shares(&self, stock: usize) -> &[f64] {
        &self.shares[stock]
    }

    /// For each piece, the pattern of `stock` with the most of it and nothing else. A fixed pool
    /// may have no such pattern, and then gives one with other pieces too, or none.
    pub fn starting_patterns(&self, stock: usize) -> Vec<Option<Pattern>> {
        let shares = self.shares(stock);
        let Some(fixed) = self.fixed_on(stock) else {
            let mut values = vec![0.0; shares.len()];
            let mut alone = |piece: usize| {
                values[piece] = 1.0;
                let mut offer = self.price(stock, &values, 0.5, 1, &|| false);
                values[piece] = 0.0;
                offer.patterns.pop()
            };
            let held = |piece: usize| (shares[piece] > 0.0).then(|| alone(piece))?;
            return (0..shares.len()).map(held).collect();
        };
        let mut best: Vec<Option<((bool, u32), &Pattern)>> = vec![None; shares.len()];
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

/// Where the entries of `stock` lie in a list that is sorted by stock.
fn span<T>(list: &[T], stock: usize, stock_of: fn(&T) -> usize) -> Range<usize> {
    let start = |stock: usize| list.partition_point(|entry| stock_of(entry) < stock);
    start(stock)..start(stock + 1)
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
