//! The integer type of the indices in the factors. Solves are bound by memory traffic, so it is the
//! narrowest that the basis allows.

pub(crate) trait Width: Copy + Default {
    /// The largest basis.
    const MOST: usize;
    fn new(index: usize) -> Self;
    fn get(self) -> usize;
}

macro_rules! width {
    ($($type:ty),*) => {$(
        impl Width for $type {
            const MOST: usize = Self::MAX as usize;
            #[inline(always)]
            fn new(index: usize) -> Self {
                index as Self
            }
            #[inline(always)]
            fn get(self) -> usize {
                self as usize
            }
        }
    )*};
}
width!(u16, u32);
