//! The figures of one solve, which `lp`, `compare` and `solve` all report.

use serde_json::{Value, json};
use stairlu::glpk::{Factorization, Statistics, Status};
use stairlu::planner;

pub struct Run {
    pub strategy: Factorization,
    pub status: Status,
    pub objective: Option<f64>,
    pub iterations: u64,
    pub seconds: f64,
    pub work: Statistics,
}

impl Run {
    /// A solve that broke down and left no figures.
    pub fn failed(strategy: Factorization, seconds: f64) -> Self {
        Self {
            strategy,
            status: Status::Failed,
            objective: None,
            iterations: 0,
            seconds,
            work: Statistics::default(),
        }
    }

    pub fn of_planner(strategy: Factorization, outcome: &planner::Outcome) -> Self {
        Self {
            strategy,
            status: match outcome.status {
                planner::Status::Optimal => Status::Optimal,
                planner::Status::Feasible => Status::Feasible,
                planner::Status::Infeasible => Status::Infeasible,
                _ => Status::Limit,
            },
            objective: outcome.objective(),
            iterations: outcome.iterations,
            seconds: outcome.seconds,
            work: outcome.factorization,
        }
    }

    pub fn to_json(&self) -> Value {
        json!({
            "status": self.status.name(),
            "objective": self.objective,
            "iterations": self.iterations,
            "seconds": self.seconds,
            "factorization": {
                "strategy": self.strategy.name(),
                "seconds": self.work.seconds,
                "factorizations": self.work.factorizations,
                "updates": self.work.updates,
                "solves": self.work.solves,
                "nonzeros": self.work.nonzeros,
                "fallbacks": self.work.fallbacks,
                "kernel_runs": self.work.kernel_runs,
            },
        })
    }
}
