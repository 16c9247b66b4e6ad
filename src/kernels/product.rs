//! The product `Nᵀx` that gives a row of the table, and the copy of `N` by rows that serves a sparse `x`.

use super::Kernels;
use super::program::{Ordinal, Program};
use super::tuning::{LINE_COST, ROW_ENTRY_COST};
use super::vectors::list_above;
use crate::simd::{Isa, vectorized};

/// `N` by rows, in the caller's arrays. Each row has room for its whole row of `A`.
pub(crate) struct Rows<'a> {
    pub starts: &'a [Ordinal],
    pub lens: &'a mut [u32],
    pub columns: &'a mut [Ordinal],
    pub values: &'a mut [f64],
}

impl Rows<'_> {
    #[inline(always)]
    fn range(&self, row: Ordinal) -> std::ops::Range<usize> {
        let start = self.starts[row.get()].get();
        start..start + self.lens[row.get()] as usize
    }

    /// Replaces column `q` by that of basic variable `p`.
    pub fn exchange(&mut self, isa: Isa, program: &Program<'_>, p: usize, q: usize) {
        exchange(isa, self, program, p, q);
    }
}

vectorized! {
    fn exchange<V>(rows: &mut Rows<'_>, program: &Program<'_>, p: usize, q: usize) {
        // A whole block is compared without a branch, which vectorizes.
        const BLOCK: usize = 16;
        let column = Ordinal::new(q);
        for &row in program.column(program.nonbasic[q]).0 {
            let range = rows.range(row);
            let holds = |block: &[Ordinal; BLOCK]| block.iter().fold(false, |found, &other| found | (other == column));
            let skipped = rows.columns[range.clone()].as_chunks().0.iter().take_while(|block| !holds(block)).count();
            let at = (range.start + skipped * BLOCK..range.end).find(|&at| rows.columns[at] == column).expect("the row has the column");
            (rows.columns[at], rows.values[at]) = (rows.columns[range.end - 1], rows.values[range.end - 1]);
            rows.lens[row.get()] -= 1;
        }
        let (leaving_rows, values) = program.column(program.basic[p]);
        for (&row, &value) in leaving_rows.iter().zip(values) {
            let end = rows.range(row).end;
            (rows.columns[end], rows.values[end]) = (column, value);
            rows.lens[row.get()] += 1;
        }
    }
}

/// How a product is to be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Plan {
    /// From the rows of this many non-zeros, which are listed.
    Rows(usize),
    Slices,
}

impl Kernels {
    /// The way with the least work for `Nᵀx`. A pass over the slices can be `shared` with the weight update.
    pub fn plan(
        &mut self,
        program: &Program<'_>,
        rows: &Rows<'_>,
        x: &[f64],
        shared: bool,
    ) -> Plan {
        let count = list_above(self.isa, x, 0.0, &mut self.list);
        let entries: usize = self.list[..count]
            .iter()
            .map(|row| rows.lens[row.get()] as usize)
            .sum();
        let by_rows = (LINE_COST * count + ROW_ENTRY_COST * entries) * if shared { 2 } else { 1 };
        if self.slices.beat(program, by_rows) {
            Plan::Slices
        } else {
            Plan::Rows(count)
        }
    }

    /// `y = scale * Nᵀx`, by the plan just made.
    pub fn multiply(
        &self,
        program: &Program<'_>,
        rows: &Rows<'_>,
        plan: Plan,
        (x, scale): (&[f64], f64),
        y: &mut [f64],
    ) {
        let Plan::Rows(count) = plan else {
            return self.slices.multiply(self.isa, program, x, scale, y);
        };
        y.fill(0.0);
        for &row in &self.list[..count] {
            let factor = scale * x[row.get()];
            for (column, value) in rows.columns[rows.range(row)]
                .iter()
                .zip(&rows.values[rows.range(row)])
            {
                y[column.get()] += factor * value;
            }
        }
    }
}
