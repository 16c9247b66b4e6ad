//! Index types that tell a row from a basis position from a pivot step, and a vector keyed by them.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use super::memory::{OutOfMemory, TryVec};

/// A zero-based 32-bit index.
///
/// # Safety
/// Implementors are `repr(transparent)` over `u32`, so vector kernels may read and write them as such.
pub(crate) unsafe trait Id: Copy + Eq + Ord + Default {
    /// Stands for "no index".
    const NONE: Self;
    fn new(index: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        pub(crate) struct $name(u32);

        // SAFETY: the struct above is `repr(transparent)` over `u32`.
        unsafe impl Id for $name {
            const NONE: Self = Self(u32::MAX);
            #[inline(always)]
            fn new(index: usize) -> Self {
                debug_assert!(index < u32::MAX as usize);
                Self(index as u32)
            }
            #[inline(always)]
            fn get(self) -> usize {
                self.0 as usize
            }
        }
    };
}
#[cfg(feature = "glpk")]
pub(crate) use id;

id!(
    /// A row of the basis matrix.
    Row
);
id!(
    /// A column of the basis matrix, in the caller's numbering.
    Position
);
id!(
    /// A pivot, numbered in the order of elimination.
    Step
);

/// A vector that only the index type `I` can subscript.
#[derive(Clone, Debug)]
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: Id, T: Clone> Table<I, T> {
    /// Makes the table `len` copies of `value`.
    pub fn reset(&mut self, len: usize, value: T) -> Result<(), OutOfMemory> {
        self.0.try_reset(len, value)
    }

    /// Gives the table `len` entries, for the caller to overwrite.
    pub fn resize(&mut self, len: usize) -> Result<(), OutOfMemory>
    where
        T: Default,
    {
        self.0.truncate(len);
        self.0.try_grow(len, T::default())
    }

    /// The entries, for a change of their number.
    #[cfg(feature = "glpk")]
    pub fn items(&mut self) -> &mut Vec<T> {
        &mut self.0
    }

    /// Every index of the table, in order.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + use<I, T> {
        (0..self.0.len()).map(I::new)
    }
}

impl<I: Id> Table<I, I> {
    /// Gives each of `len` old indices its place among `origins`, or `NONE`.
    pub fn invert(&mut self, len: usize, origins: &[impl Id]) -> Result<(), OutOfMemory> {
        self.reset(len, I::NONE)?;
        for (place, origin) in origins.iter().enumerate() {
            self.0[origin.get()] = I::new(place);
        }
        Ok(())
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.get()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.get()]
    }
}

impl<I, T> Deref for Table<I, T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for Table<I, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
