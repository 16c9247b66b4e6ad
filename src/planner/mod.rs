//! Plans lots and cuts together, by column generation on GLPK.
//!
//! [`solve`] is the entry point; [`solve_separately`] is the practice that it improves on.
//!
//! ```
//! use stairlu::model::Generator;
//! use stairlu::planner::{Settings, solve};
//!
//! let instance = Generator::new(4, 3, 8).generate()?;
//! let outcome = solve(&instance, &Settings::default())?;
//! assert!(outcome.lp_solved && outcome.gap().unwrap() < 0.002);
//! for cut in &outcome.plan.unwrap().periods[0].cuts {
//!     println!("{} bars of {:?}", cut.count, cut.pieces);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod context;
mod driver;
mod export;
mod lots;
mod lp;
mod outcome;
mod plan;
mod run;
mod schedule;
mod separate;
mod settings;
mod weights;
mod whole;

pub use check::Violation;
pub use driver::solve;
pub use outcome::{Error, Outcome, Resource, Shortfall, Status};
pub use plan::{Costs, Cut, Period, Plan};
pub use separate::solve_separately;
pub use settings::{Progress, ProgressCallback, Settings, Stage};

type Result<T> = std::result::Result<T, Error>;
