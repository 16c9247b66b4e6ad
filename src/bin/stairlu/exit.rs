//! How a command ends.

use std::process::ExitCode;

use stairlu::glpk;
use stairlu::model::InputError;
use stairlu::report::output::WriteError;

use crate::console;

/// Why a command does not exit with status 0.
#[derive(Debug)]
pub enum Failure {
    /// Bad input or usage: status 2.
    Input(String),
    /// No solution, for this reason unless it was shown already: status 1.
    Unsolved(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<glpk::Error> for Failure {
    fn from(error: glpk::Error) -> Self {
        Self::Unsolved(error.to_string())
    }
}

/// Reports a failure, and gives the exit status.
pub fn code(outcome: Outcome) -> ExitCode {
    let (status, message) = match outcome {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Unsolved(reason)) => (1, reason),
        Err(Failure::Input(cause)) => (2, format!("error: {cause}")),
    };
    console::note(&message);
    ExitCode::from(status)
}
