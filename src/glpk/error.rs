//! What can go wrong in a call to GLPK.

/// Why a call on a [`Problem`](super::Problem) failed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range. The problem is unchanged.
    #[error("{0}")]
    Invalid(String),
    /// A file cannot be read or written. The text starts with the file and line where known.
    #[error("{0}")]
    File(String),
    /// The basis has the wrong number of basic variables, or is singular.
    #[error("the basis is invalid or singular")]
    BadBasis,
    /// GLPK hit a fatal error, such as running out of memory. It has lost every problem of this thread;
    /// new ones work.
    #[error("GLPK failed: {0}")]
    Fatal(String),
    /// The problem was lost to an earlier [`Error::Fatal`] on this thread.
    #[error("the problem was lost when GLPK failed earlier on this thread")]
    Lost,
}

pub(super) type Result<T> = std::result::Result<T, Error>;
