//! The program of a crate that depends on stairlu; `scripts/check-crate` builds it.

use glpk_sys::*;
use stairlu::glpk::{Error, Problem, SolveOptions};

unsafe extern "C" {
    fn stairlu_get_statistic(problem: *mut glp_prob, statistic: i32) -> f64;
}
const STAIRLU_SOLVES: i32 = 2;

/// Maximizes x subject to 2x <= 6, through the wrapper and through glpk-sys.
fn main() -> Result<(), Error> {
    let mut problem = Problem::new()?;
    let row = problem.add_row(..=6.0, &[])?;
    problem.add_column(1.0, 0.0.., &[(row, 2.0)])?;
    problem.set_maximize(true)?;
    problem.simplex(&SolveOptions::default())?;
    assert_eq!(problem.objective()?, 3.0);
    let work = problem.statistics()?;
    assert!(work.solves > 0 && work.stock_factorizations == 0);

    // SAFETY: the calls follow GLPK's manual.
    unsafe {
        let raw = glp_create_prob();
        glp_add_rows(raw, 1);
        glp_add_cols(raw, 1);
        glp_set_row_bnds(raw, 1, GLP_UP, 0.0, 6.0);
        glp_set_col_bnds(raw, 1, GLP_LO, 0.0, 0.0);
        glp_set_mat_col(raw, 1, 1, [0, 1].as_ptr(), [0.0, 2.0].as_ptr());
        glp_set_obj_coef(raw, 1, 1.0);
        glp_set_obj_dir(raw, GLP_MAX);
        glp_simplex(raw, std::ptr::null());
        assert_eq!(glp_get_obj_val(raw), 3.0);
        assert!(stairlu_get_statistic(raw, STAIRLU_SOLVES) > 0.0);
        glp_delete_prob(raw);
    }
    Ok(())
}
