//! What the planner returns.

use std::io::{self, Write};

use super::Plan;
use super::export::FinalModel;
use crate::cutting::CuttingError;
use crate::glpk;
use crate::model::Instance;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The plan is proven to be a cheapest one.
    Optimal,
    /// The plan is valid, and [`Outcome::lp_bound`] says how much a better one could save.
    Feasible,
    /// No plan exists; [`Outcome::shortfalls`] says what is missing.
    Infeasible,
    /// The run was stopped, or its search gave up, with neither a plan nor a proof that there is
    /// none.
    Limit,
}

/// What a period lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resource {
    /// Time on the saw.
    SawTime,
    /// The piece of this index, which none of the instance's fixed patterns yields.
    Piece(usize),
    /// Bars or plates of the stock of this index, beyond its supply.
    Stock(usize),
}

/// By how much one period falls short.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The period, from 0.
    pub period: usize,
    /// What it lacks.
    pub resource: Resource,
    /// How much more of it the period needs.
    pub amount: f64,
}

/// The result of [`solve`](super::solve) or [`solve_separately`](super::solve_separately).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// The best plan found, which has passed [`Plan::check`].
    pub plan: Option<Plan>,
    /// Without a plan in whole numbers: the one found with the least
    /// [overtime](super::Period::overtime). It keeps every rule but the saw's capacity.
    pub nearest: Option<Plan>,
    /// No plan costs less. It is the optimum of the LP if [`Outcome::lp_solved`].
    pub lp_bound: Option<f64>,
    /// Whether the LP was solved to its proven optimum. A whole-number run without a time limit
    /// leaves a large one near it.
    pub lp_solved: bool,
    /// Without a plan: additions that would together allow one, by rising period. They are asked
    /// for as late as they can be.
    pub shortfalls: Vec<Shortfall>,
    /// Whether the time limit or the cancel flag ended the run, or a pricing problem or an LP without
    /// set-ups was too large to finish.
    pub stopped: bool,
    /// Simplex iterations, over all LPs solved.
    pub iterations: u64,
    /// Distinct patterns in the final model.
    pub patterns: usize,
    /// Wall-clock time.
    pub seconds: f64,
    /// The factorization's work, over all LPs solved.
    pub factorization: glpk::Statistics,
    pub(super) model: FinalModel,
}

impl Outcome {
    /// The cost of the plan.
    pub fn objective(&self) -> Option<f64> {
        self.plan.as_ref().map(|plan| plan.costs.total())
    }

    /// How far the plan's cost lies above the bound, as a fraction of that cost.
    pub fn gap(&self) -> Option<f64> {
        let (cost, bound) = (self.objective()?, self.lp_bound?);
        Some(if cost > bound {
            1.0 - bound / cost
        } else {
            0.0
        })
    }

    /// Writes the final model of `instance`, the one that was solved, as free MPS: an LP after a
    /// relaxed run, else an integer program. It holds the patterns of the last LP and of the plan,
    /// or all of the instance's fixed patterns. Rows and columns are named by index, and comments
    /// give the users' names.
    pub fn write_mps(&self, instance: &Instance, out: impl Write) -> io::Result<()> {
        self.model.write(instance, out)
    }
}

/// Why a run gave no [`Outcome`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// One of the instance's fixed patterns cannot be cut.
    #[error(transparent)]
    Cutting(#[from] CuttingError),
    /// The demand takes too many pieces to count exactly.
    #[error(
        "the demand takes over 10^15 pieces, too many to plan in whole numbers; count in larger lots, or relax the problem"
    )]
    TooManyPieces,
    /// GLPK refused a call.
    #[error(transparent)]
    Glpk(#[from] glpk::Error),
    /// The simplex method broke down.
    #[error(
        "the simplex method failed on this instance; bring its costs, times and quantities closer in magnitude"
    )]
    Numerical,
    /// A plan failed the independent check, and was withheld.
    #[error("the plan failed its check: {0}")]
    Check(#[from] super::Violation),
}

impl Error {
    /// Whether the instance is at fault, rather than the solver.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Cutting(_) | Self::TooManyPieces)
    }
}
