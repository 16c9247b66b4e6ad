//! Counts of the work done in the callbacks.

/// The work that a problem's factorization has done.
///
/// It includes the work for copies of the problem, such as the presolver's, once they are deleted.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Factorizations, by whatever code.
    pub factorizations: u64,
    /// Column replacements asked for, including those answered by a new factorization.
    pub updates: u64,
    /// Solves with the basis or its transpose.
    pub solves: u64,
    /// nnz(L+U) after the last factorization, the diagonal counted once.
    pub nonzeros: u64,
    /// Factorizations and simplex runs that were handed to GLPK's own code because of trouble.
    pub fallbacks: u64,
    /// Factorizations by GLPK's LU, in a fallback or because the program asked for it.
    pub stock_factorizations: u64,
    /// Runs of stairlu's simplex method.
    pub kernel_runs: u64,
    /// Time inside the factorization, while timing was on.
    pub seconds: f64,
    /// Subproblems that branch and bound has created.
    pub nodes: u64,
}

impl Statistics {
    pub(super) const NONE: Self = Self {
        factorizations: 0,
        updates: 0,
        solves: 0,
        nonzeros: 0,
        fallbacks: 0,
        stock_factorizations: 0,
        kernel_runs: 0,
        seconds: 0.0,
        nodes: 0,
    };

    /// Adds work that came later.
    #[inline(always)]
    pub fn add(&mut self, later: &Self) {
        self.factorizations += later.factorizations;
        self.updates += later.updates;
        self.solves += later.solves;
        if later.nonzeros > 0 {
            self.nonzeros = later.nonzeros;
        }
        self.fallbacks += later.fallbacks;
        self.stock_factorizations += later.stock_factorizations;
        self.kernel_runs += later.kernel_runs;
        self.seconds += later.seconds;
        self.nodes += later.nodes;
    }
}
