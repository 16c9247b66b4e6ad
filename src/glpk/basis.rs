//! Reading, setting and factorizing a problem's basis.

use std::ffi::c_int;

use glpk_sys::*;

use super::Problem;
use super::error::{Error, Result};

/// Where a row or column stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BasisStatus {
    /// In the basis.
    Basic,
    /// Non-basic at its lower bound; also a fixed or free non-basic variable.
    Lower,
    /// Non-basic at its upper bound.
    Upper,
}

impl BasisStatus {
    fn from_code(code: c_int) -> Self {
        match code {
            GLP_BS => Self::Basic,
            GLP_NU => Self::Upper,
            _ => Self::Lower,
        }
    }

    /// GLPK corrects a non-basic status that does not fit the variable's bounds.
    fn code(self) -> c_int {
        match self {
            Self::Basic => GLP_BS,
            Self::Lower => GLP_NL,
            Self::Upper => GLP_NU,
        }
    }
}

impl Problem {
    /// The status of every row.
    pub fn row_statuses(&self) -> Result<Vec<BasisStatus>> {
        Ok(self
            .each(self.rows(), glp_get_row_stat)?
            .map(BasisStatus::from_code)
            .collect())
    }

    /// The status of every column.
    pub fn column_statuses(&self) -> Result<Vec<BasisStatus>> {
        Ok(self
            .each(self.columns(), glp_get_col_stat)?
            .map(BasisStatus::from_code)
            .collect())
    }

    /// Sets the status of a row.
    pub fn set_row_status(&mut self, row: usize, status: BasisStatus) -> Result<()> {
        let i = self.row_number(row)?;
        // SAFETY: the row exists.
        self.call(|raw| unsafe { glp_set_row_stat(raw, i, status.code()) })
    }

    /// Sets the status of a column.
    pub fn set_column_status(&mut self, column: usize, status: BasisStatus) -> Result<()> {
        let j = self.column_number(column)?;
        // SAFETY: the column exists.
        self.call(|raw| unsafe { glp_set_col_stat(raw, j, status.code()) })
    }

    /// Replaces the basis with GLPK's triangular starting basis, as glpsol does.
    pub fn crash_basis(&mut self) -> Result<()> {
        // SAFETY: zero is the only valid flag.
        self.call(|raw| unsafe { glp_adv_basis(raw, 0) })
    }

    /// Factorizes the current basis afresh.
    pub fn factorize(&mut self) -> Result<()> {
        // SAFETY: it has no precondition.
        match self.call(|raw| unsafe { glp_factorize(raw) })? {
            0 => Ok(()),
            _ => Err(Error::BadBasis),
        }
    }
}
