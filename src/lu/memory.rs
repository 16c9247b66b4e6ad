//! Vector growth that reports exhausted memory instead of aborting the host process.

use std::collections::TryReserveError;

/// An allocation failed, or an array would outgrow its 32-bit offsets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutOfMemory;

impl From<TryReserveError> for OutOfMemory {
    fn from(_: TryReserveError) -> Self {
        Self
    }
}

/// The longest array: offsets into it fit a signed 32-bit gather index.
const MAX_LEN: usize = i32::MAX as usize;

pub(crate) trait TryVec<T> {
    /// Makes room for `extra` more elements, so that pushing them allocates nothing.
    fn try_room(&mut self, extra: usize) -> Result<(), OutOfMemory>;
    /// Lengthens the vector to at least `len`, filling with `value`.
    fn try_grow(&mut self, len: usize, value: T) -> Result<(), OutOfMemory>;
    /// Makes the vector `len` copies of `value`.
    fn try_reset(&mut self, len: usize, value: T) -> Result<(), OutOfMemory>;
}

impl<T: Clone> TryVec<T> for Vec<T> {
    #[inline(always)]
    fn try_room(&mut self, extra: usize) -> Result<(), OutOfMemory> {
        if self.capacity() - self.len() >= extra {
            return Ok(());
        }
        reserve(self, extra)
    }

    #[inline]
    fn try_grow(&mut self, len: usize, value: T) -> Result<(), OutOfMemory> {
        if len > self.len() {
            self.try_room(len - self.len())?;
            self.resize(len, value);
        }
        Ok(())
    }

    #[inline]
    fn try_reset(&mut self, len: usize, value: T) -> Result<(), OutOfMemory> {
        self.clear();
        self.try_grow(len, value)
    }
}

#[cold]
fn reserve<T>(vector: &mut Vec<T>, extra: usize) -> Result<(), OutOfMemory> {
    if extra > MAX_LEN.saturating_sub(vector.len()) {
        return Err(OutOfMemory);
    }
    Ok(vector.try_reserve(extra)?)
}

/// `Box::default`, without its abort when memory is short.
pub(crate) fn try_box<T: Default>() -> Result<Box<T>, OutOfMemory> {
    let mut one = Vec::new();
    one.try_reserve_exact(1)?;
    one.push(T::default());
    // SAFETY: a slice of one element has the layout of that element.
    Ok(unsafe { Box::from_raw(Box::into_raw(one.into_boxed_slice()).cast()) })
}
