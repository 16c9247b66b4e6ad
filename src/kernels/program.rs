//! The caller's linear program and basis, as the kernels see them.

/// An index as the caller stores it, counting from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Ordinal(u32);

impl Ordinal {
    #[inline(always)]
    pub fn new(index: usize) -> Self {
        Self(index as u32 + 1)
    }

    /// The zero-based index.
    #[inline(always)]
    pub fn get(self) -> usize {
        (self.0 as usize).wrapping_sub(1)
    }
}

/// The tolerance `absolute + relative × |x|` on a number `x`.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    /// One entry a variable. A missing bound is `f64::MIN` or `f64::MAX`.
    pub cost: &'a [f64],
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// Where each column of `A` starts in `rows` and `values`, and then where the last one ends.
    pub starts: &'a [Ordinal],
    pub rows: &'a [Ordinal],
    pub values: &'a [f64],
    /// The variables of `B` and of `N`.
    pub basic: &'a [Ordinal],
    pub nonbasic: &'a [Ordinal],
    /// 1 for each non-basic variable that stands at its upper bound, and else 0.
    pub at_upper: &'a [u8],
}

impl<'a> Program<'a> {
    /// The rows and values of a variable's column.
    #[inline(always)]
    pub fn column(&self, variable: Ordinal) -> (&'a [Ordinal], &'a [f64]) {
        let range = self.starts[variable.get()].get()..self.starts[variable.get() + 1].get();
        (&self.rows[range.clone()], &self.values[range])
    }

    /// The lower and upper bound of a variable.
    #[inline(always)]
    pub fn bounds(&self, variable: Ordinal) -> (f64, f64) {
        (self.lower[variable.get()], self.upper[variable.get()])
    }

    /// The inner product of a variable's column with `x`.
    #[inline(always)]
    pub fn column_dot(&self, variable: Ordinal, x: &[f64]) -> f64 {
        let (rows, values) = self.column(variable);
        rows.iter()
            .zip(values)
            .map(|(row, value)| value * x[row.get()])
            .sum()
    }
}
