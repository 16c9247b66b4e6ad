//! Sparse vectors, alone and packed into one file.

use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::tuning::LEAST_WASTE;

/// A borrowed sparse vector: `value[k]` stands at `index[k]`. Indices are distinct, in any order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entries<'a, I> {
    pub index: &'a [I],
    pub value: &'a [f64],
}

impl<'a, I: Id> Entries<'a, I> {
    #[inline(always)]
    pub fn len(self) -> usize {
        self.index.len()
    }

    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = (I, f64)> + ExactSizeIterator {
        self.index.iter().zip(self.value).map(|(&i, &v)| (i, v))
    }

    /// The inner product with a dense vector.
    #[inline]
    pub fn dot(self, x: &[f64]) -> f64 {
        if self.len() < 8 {
            return self.iter().map(|(i, v)| v * x[i.get()]).sum();
        }
        let ((index, last_index), (value, last_value)) =
            (self.index.as_chunks::<4>(), self.value.as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (index, value) in index.iter().zip(value) {
            sums = std::array::from_fn(|k| sums[k] + value[k] * x[index[k].get()]);
        }
        for (index, value) in last_index.iter().zip(last_value) {
            sums[0] += value * x[index.get()];
        }
        (sums[0] + sums[2]) + (sums[1] + sums[3])
    }

    /// `x += scale * self`.
    #[inline]
    pub fn add_to(self, x: &mut [f64], scale: f64) {
        for (i, v) in self.iter() {
            x[i.get()] += scale * v;
        }
    }
}

/// An owned sparse vector.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse<I> {
    pub index: Vec<I>,
    pub value: Vec<f64>,
}

impl<I: Id> Sparse<I> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.index.truncate(len);
        self.value.truncate(len);
    }

    /// Makes room for `extra` more entries.
    #[inline(always)]
    pub fn try_room(&mut self, extra: usize) -> Result<(), OutOfMemory> {
        self.index.try_room(extra)?;
        self.value.try_room(extra)
    }

    /// Appends an entry, for which [`Self::try_room`] has made room.
    #[inline(always)]
    pub fn push(&mut self, index: I, value: f64) {
        debug_assert!(self.index.len() < self.index.capacity());
        self.index.push(index);
        self.value.push(value);
    }

    /// Takes the values of the listed indices from a dense vector. There is room for them.
    #[inline(always)]
    pub fn read_values(&mut self, x: &[f64]) {
        self.value.clear();
        self.value
            .extend(self.index.iter().map(|index| x[index.get()]));
    }

    #[inline]
    pub fn try_extend(&mut self, entries: Entries<'_, I>) -> Result<(), OutOfMemory> {
        self.try_room(entries.len())?;
        self.index.extend_from_slice(entries.index);
        self.value.extend_from_slice(entries.value);
        Ok(())
    }

    #[inline(always)]
    pub fn entries(&self) -> Entries<'_, I> {
        self.slice(0..self.len())
    }

    #[inline(always)]
    pub fn slice(&self, range: std::ops::Range<usize>) -> Entries<'_, I> {
        Entries {
            index: &self.index[range.clone()],
            value: &self.value[range],
        }
    }
}

/// Where one vector lies in a file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline(always)]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

/// Sparse vectors keyed by `K` and indexed by `I`, any of which can be replaced.
#[derive(Clone, Debug, Default)]
pub(crate) struct File<K, I> {
    spans: Vec<Span>,
    data: Sparse<I>,
    live: usize,
    /// What the last `set` replaced; it stays in `data` until the next.
    replaced: (K, Span),
}

/// The basis matrix itself, by columns, without explicit zeros.
pub(crate) type Basis = File<Position, Row>;

impl<K: Id, I: Id> File<K, I> {
    /// Makes the file `count` empty vectors.
    pub fn reset(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.data.clear();
        self.live = 0;
        self.spans.try_reset(count, Span::default())
    }

    /// The number of vectors.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.spans.len()
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + use<K, I> {
        (0..self.count()).map(K::new)
    }

    /// The values of all vectors, and of some that were replaced.
    pub fn all_values(&self) -> &[f64] {
        &self.data.value
    }

    /// The number of entries in all vectors.
    pub fn nonzeros(&self) -> usize {
        self.live
    }

    #[inline(always)]
    pub fn get(&self, key: K) -> Entries<'_, I> {
        self.data.slice(self.spans[key.get()].range())
    }

    /// The `len` entries of the file from the start of a vector on, whichever vectors they belong to.
    #[inline(always)]
    pub fn window(&self, key: K, len: usize) -> Option<Entries<'_, I>> {
        let start = self.spans[key.get()].start as usize;
        Some(Entries {
            index: self.data.index.get(start..start + len)?,
            value: self.data.value.get(start..start + len)?,
        })
    }

    /// Replaces one vector. On failure the file is unchanged.
    #[inline]
    pub fn set(
        &mut self,
        key: K,
        entries: impl ExactSizeIterator<Item = (I, f64)>,
    ) -> Result<(), OutOfMemory> {
        if self.data.len() > self.live + self.live / 2 + LEAST_WASTE {
            self.compact()?;
        }
        self.data.try_room(entries.len())?;
        let start = self.data.len();
        for (index, value) in entries {
            if value != 0.0 {
                self.data.push(index, value);
            }
        }
        let len = self.data.len() - start;
        let span = &mut self.spans[key.get()];
        self.live = self.live - span.len as usize + len;
        self.replaced = (key, *span);
        *span = Span {
            start: start as u32,
            len: len as u32,
        };
        Ok(())
    }

    /// The vector that the last change, a successful [`Self::set`], replaced.
    pub fn replaced(&self) -> Entries<'_, I> {
        self.data.slice(self.replaced.1.range())
    }

    /// Takes back the last successful [`Self::set`], which must be the last change.
    pub fn undo(&mut self) {
        let (key, old) = self.replaced;
        let new = std::mem::replace(&mut self.spans[key.get()], old);
        self.live = self.live - new.len as usize + old.len as usize;
    }

    #[cold]
    fn compact(&mut self) -> Result<(), OutOfMemory> {
        let mut order = Vec::new();
        order.try_room(self.count())?;
        order.extend(self.keys());
        order.sort_unstable_by_key(|key| self.spans[key.get()].start);
        let mut end = 0;
        for key in order {
            let span = &mut self.spans[key.get()];
            self.data.index.copy_within(span.range(), end);
            self.data.value.copy_within(span.range(), end);
            span.start = end as u32;
            end += span.len as usize;
        }
        self.data.truncate(end);
        Ok(())
    }
}
