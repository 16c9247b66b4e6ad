//! Vector growth that reports exhausted memory instead of aborting the host process.

use std::collections::TryReserveError;
use std::sync::atomic::{AtomicUsize, Ordering};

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

/// Readies the allocator for about so many bytes that are freed and allocated again and again.
///
/// glibc gives free memory back to the system, and faults it in again page by page, once there is twice as much
/// as the largest block that was ever freed. So this frees one such block, which it never touches.
pub(super) fn expect_turnover(bytes: usize) {
    /// glibc learns nothing from twice as much.
    const MOST: usize = 16 << 20;
    static FREED: AtomicUsize = AtomicUsize::new(0);
    let bytes = bytes.min(MOST).next_power_of_two();
    if FREED.fetch_max(bytes, Ordering::Relaxed) < bytes {
        let mut block = Vec::<u8>::new();
        if block.try_reserve_exact(bytes).is_ok() {
            std::hint::black_box(&mut block);
        }
    }
}

/// `Box::default`, without its abort when memory is short.
pub(crate) fn try_box<T: Default>() -> Result<Box<T>, OutOfMemory> {
    let mut one = Vec::new();
    one.try_reserve_exact(1)?;
    one.push(T::default());
    // SAFETY: a slice of one element has the layout of that element.
    Ok(unsafe { Box::from_raw(Box::into_raw(one.into_boxed_slice()).cast()) })
}
