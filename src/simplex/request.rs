//! What a caller asks of a run, and what it is told.

use super::matrix::Var;

/// How far a value may be past a bound, a reduced cost on the wrong side, and how small a pivot may be.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tolerances {
    pub primal: f64,
    pub dual: f64,
    pub pivot: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Method {
    #[default]
    Primal,
    Dual,
    /// Whichever suits the starting basis.
    Either,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Request {
    pub method: Method,
    /// They apply to the program as the caller scales it.
    pub tolerances: Tolerances,
    /// The dual method may stop once no solution can be below this.
    pub objective_limit: Option<f64>,
    /// Whether the starting basis was only a guess, which may be replaced.
    pub guessed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Basic,
    /// At the lower bound if there is one, or else at the upper, or else at zero.
    AtLower,
    AtUpper,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    /// With the basic variable that cannot reach its bound, if a single row shows it.
    Infeasible(Option<Var>),
    /// With the non-basic variable that nothing stops.
    Unbounded(Var),
    ObjectiveLimit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    PrimalFirst,
    PrimalSecond,
    DualFirst,
    DualSecond,
}

/// A number of variables that are out of place, and by how much in all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shortfall {
    pub count: usize,
    pub sum: f64,
}

/// Where a run stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub objective: f64,
    /// Values beyond their bounds, and reduced costs on the wrong side.
    pub primal: Shortfall,
    pub dual: Shortfall,
}
