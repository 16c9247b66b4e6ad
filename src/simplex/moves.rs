//! How the items of an array move when some are deleted and others come in between.

use std::ops::Range;

use crate::lu::memory::{OutOfMemory, TryVec};

/// Items that stay side by side.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: usize,
    pub to: usize,
    pub len: usize,
}

impl Stretch {
    pub fn source(self) -> Range<usize> {
        self.from..self.from + self.len
    }

    pub fn target(self) -> Range<usize> {
        self.to..self.to + self.len
    }
}

/// Stretches that keep their order, and the length of the array afterwards.
#[derive(Default)]
pub(super) struct Moves {
    stretches: Vec<Stretch>,
    pub len: usize,
}

/// The ranges below `len` that lie between these, which rise.
fn between(
    ranges: impl Iterator<Item = Range<usize>>,
    len: usize,
) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    (ranges.chain(std::iter::once(len..len)))
        .map(move |next| std::mem::replace(&mut end, next.end)..next.start)
}

impl Moves {
    /// Leaves an empty array.
    pub fn clear(&mut self) {
        self.stretches.clear();
        self.len = 0;
    }

    /// Appends the items that were at `source`.
    #[inline]
    pub fn keep(&mut self, source: Range<usize>) -> Result<(), OutOfMemory> {
        self.stretches.try_room(1)?;
        self.stretches.push(Stretch {
            from: source.start,
            to: self.len,
            len: source.len(),
        });
        self.len += source.len();
        Ok(())
    }

    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// The items that do not stay, of an array that had `len`.
    pub fn dropped(&self, len: usize) -> impl Iterator<Item = usize> {
        between(self.stretches.iter().map(|stretch| stretch.source()), len).flatten()
    }

    /// Moves the items, and puts `blank` in every other place.
    pub fn apply<T: Copy>(&self, items: &mut Vec<T>, blank: T) -> Result<(), OutOfMemory> {
        items.try_grow(self.len, blank)?;
        // In this order no stretch overwrites one that has yet to move.
        for stretch in self.stretches.iter().filter(|s| s.to < s.from) {
            items.copy_within(stretch.source(), stretch.to);
        }
        for stretch in self.stretches.iter().rev().filter(|s| s.to > s.from) {
            items.copy_within(stretch.source(), stretch.to);
        }
        items.truncate(self.len);
        let targets = self.stretches.iter().map(|stretch| stretch.target());
        between(targets, self.len).for_each(|gap| items[gap].fill(blank));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::lu::index::Id;
    use crate::lu::testing::seeded;
    use crate::simplex::flags::Flags;
    use crate::simplex::matrix::Var;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn items_and_bits_move_as_if_copied_one_by_one(
            parts in prop::collection::vec((0..70usize, 0..70usize, 0..150usize), 0..6),
        ) {
            let (mut moves, mut expected, mut dropped, mut old) = (Moves::default(), vec![], vec![], 0);
            for (deleted, added, kept) in parts {
                dropped.extend(old..old + deleted);
                let source = old + deleted..old + deleted + kept;
                old = source.end;
                moves.len += added;
                expected.extend(std::iter::repeat_n(None, added).chain(source.clone().map(Some)));
                moves.keep(source).unwrap();
            }
            let is_set = |k: usize| k.count_ones() % 2 == 1;
            let (mut items, mut flags): (Vec<_>, _) = ((0..old).map(Some).collect(), Flags::default());
            flags.reset(old).unwrap();
            (0..old).for_each(|k| flags.set(Var::new(k), is_set(k)));
            moves.apply(&mut items, None).unwrap();
            flags.follow(&moves, &mut Flags::default()).unwrap();
            prop_assert!(flags.iter().map(Id::get).eq((0..expected.len()).filter(|&k| expected[k].is_some_and(is_set))));
            prop_assert_eq!(items, expected);
            prop_assert!(moves.dropped(old).eq(dropped));
        }
    }
}
