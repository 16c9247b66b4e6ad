//! The integer type of the indices in the factors. Solves are bound by memory traffic, so it is the
//! narrowest that the basis allows.

pub(crate) trait Width: Copy + Default {
    /// The largest basis.
    const MOST: usize;
    fn new(index: usize) -> Self;
    fn get(self) -> usize;

    /// Two indices. Narrow ones share a word, since a stream is bound by its number of loads.
    type Pair: Copy + Default;
    fn pair(first: usize, second: usize) -> Self::Pair;
    fn split(pair: Self::Pair) -> (usize, usize);
}

macro_rules! width {
    ($($type:ty: $pair:ty),*) => {$(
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

            type Pair = $pair;
            #[inline(always)]
            fn pair(first: usize, second: usize) -> $pair {
                first as $pair | (second as $pair) << Self::BITS
            }
            #[inline(always)]
            fn split(pair: $pair) -> (usize, usize) {
                (pair as Self as usize, (pair >> Self::BITS) as usize)
            }
        }
    )*};
}
width!(u16: u32, u32: u64);
