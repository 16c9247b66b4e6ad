//! Forces each way in which the plugin recovers from trouble.

use glpk_sys::{glp_btran, glp_ftran};

use crate::glpk::{BasisStatus, Error, Factorization, Problem, SolveOptions, Statistics, Status};
use crate::lu::testing::Faults;

/// Maximizes the sum of `x` under `x[i] + x[i + 1] / 2 ≤ 3` around a ring, so every `x` is 2.
fn ring(factorization: Factorization, kernels: bool) -> Problem {
    const SIZE: usize = 20;
    let mut problem = Problem::new().unwrap();
    problem.set_factorization(factorization).unwrap();
    problem.set_kernels(kernels).unwrap();
    for _ in 0..SIZE {
        problem.add_column(-1.0, 0.0.., &[]).unwrap();
    }
    for i in 0..SIZE {
        problem
            .add_row(..=3.0, &[(i, 1.0), ((i + 1) % SIZE, 0.5)])
            .unwrap();
    }
    problem
}

/// Solves the ring under `faults` with both strategies, and checks the answer and the statistics.
fn solve_under(kernels: bool, faults: impl Fn() -> Faults, check: impl Fn(Statistics, Statistics)) {
    for factorization in [Factorization::Auto, Factorization::Static] {
        let [calm, struck] = [Faults::default(), faults()].map(|faults| {
            let mut problem = ring(factorization, kernels);
            problem
                .handle_mut()
                .unwrap()
                .kept()
                .unwrap()
                .simplex
                .program
                .engine()
                .faults = faults;
            assert_eq!(
                problem.simplex(&SolveOptions::default()),
                Ok(Status::Optimal)
            );
            assert!(
                problem
                    .values()
                    .unwrap()
                    .iter()
                    .all(|x| (x - 2.0).abs() < 1e-9)
            );
            problem.statistics().unwrap()
        });
        assert_eq!(calm.fallbacks, 0);
        check(calm, struck);
    }
}

#[test]
fn a_wrong_solve_is_repeated_on_stricter_factors() {
    for (error, kernels) in [
        (1e-3, true),
        (1e-3, false),
        (f64::NAN, true),
        (f64::INFINITY, false),
    ] {
        solve_under(
            kernels,
            || Faults {
                solves: 2,
                error,
                panic: false,
            },
            |calm, struck| {
                assert!(struck.factorizations >= calm.factorizations + 2);
                assert_eq!(struck.fallbacks, 0);
            },
        );
    }
}

#[test]
fn a_slightly_wrong_solve_is_refined() {
    let mut problem = with_basis(&[vec![1.0, 2.0], vec![3.0, 4.0]]);
    problem.factorize().unwrap();
    problem
        .handle_mut()
        .unwrap()
        .kept()
        .unwrap()
        .simplex
        .program
        .engine()
        .faults = Faults {
        solves: 2,
        error: 1e-11,
        panic: false,
    };
    let (mut x, mut y) = ([0.0, -3.0, -7.0], [0.0, -4.0, -6.0]);
    // SAFETY: the problem is factorized, and the vectors have an entry a row.
    unsafe {
        glp_ftran(problem.as_ptr().unwrap(), x.as_mut_ptr());
        glp_btran(problem.as_ptr().unwrap(), y.as_mut_ptr());
    }
    assert!(
        x[1..]
            .iter()
            .chain(&y[1..])
            .all(|value| (value - 1.0).abs() < 1e-14),
        "{x:?} {y:?}"
    );
    assert_eq!(problem.statistics().unwrap().factorizations, 1);
}

#[test]
fn a_solve_that_stays_wrong_falls_back_on_glpks_lu() {
    solve_under(
        false,
        || Faults {
            solves: 3,
            error: 1e-3,
            panic: false,
        },
        |_, struck| assert_eq!((struck.fallbacks, struck.stock_factorizations), (1, 1)),
    );
}

#[test]
fn a_run_whose_solves_stay_wrong_starts_again_on_glpks_code() {
    let faults = || Faults {
        solves: 10_000,
        error: 1e-3,
        panic: false,
    };
    solve_under(true, faults, |_, struck| {
        assert_eq!(struck.fallbacks, 1);
        assert!(struck.stock_factorizations > 0);
    });
}

#[test]
fn a_panic_stops_at_the_boundary_and_falls_back_on_glpk() {
    for kernels in [true, false] {
        let faults = || Faults {
            panic: true,
            ..Faults::default()
        };
        solve_under(kernels, faults, |_, struck| assert_eq!(struck.fallbacks, 1));
    }
}

/// A solved problem whose first row has then changed without a word to the kept state.
fn stale_ring() -> Problem {
    let mut problem = ring(Factorization::Auto, true);
    // A small problem keeps its state from its second solve on.
    for _ in 0..2 {
        problem.simplex(&SolveOptions::default()).unwrap();
    }
    // SAFETY: the problem is live, and the arrays are a row. GLPK's own function leaves the edition alone.
    unsafe {
        let raw = problem.as_ptr().unwrap();
        super::shim::stairlu_stock_set_mat_row(
            raw,
            1,
            2,
            [0, 1, 2].as_ptr(),
            [0.0, 2.0, 1.0].as_ptr(),
        );
    }
    problem
}

#[test]
fn a_new_row_has_only_its_own_columns_read_again() {
    for (columns, fallbacks) in [([0, 1], 0), ([3, 4], 1)] {
        let mut problem = stale_ring();
        problem
            .add_row(..=100.0, &columns.map(|column| (column, 1.0)))
            .unwrap();
        assert_eq!(
            problem.simplex(&SolveOptions::default()),
            Ok(Status::Optimal)
        );
        assert_eq!(problem.statistics().unwrap().fallbacks, fallbacks);
    }
}

#[test]
fn a_verdict_from_a_stale_matrix_is_refuted_and_the_run_starts_again() {
    let mut problem = stale_ring();
    assert_eq!(
        problem.simplex(&SolveOptions::default()),
        Ok(Status::Optimal)
    );
    let x = problem.values().unwrap();
    assert!(2.0 * x[0] + x[1] <= 3.0 + 1e-9);
    assert_eq!(problem.statistics().unwrap().fallbacks, 1);
}

/// A problem whose basis matrix is minus the given rows.
fn with_basis(rows: &[Vec<f64>]) -> Problem {
    let mut problem = Problem::new().unwrap();
    problem.set_factorization(Factorization::Auto).unwrap();
    for column in 0..rows.len() {
        problem.add_column(0.0, .., &[]).unwrap();
        problem
            .set_column_status(column, BasisStatus::Basic)
            .unwrap();
    }
    for row in rows {
        let row = problem
            .add_row(0.0.., &row.iter().copied().enumerate().collect::<Vec<_>>())
            .unwrap();
        problem.set_row_status(row, BasisStatus::Lower).unwrap();
    }
    problem
}

#[test]
fn growth_under_a_loose_tolerance_is_repaired_by_stricter_pivoting() {
    // The tiny corner has the least Markowitz count, and pivoting on it wipes out a digit of the solution.
    let rows = [
        vec![1e-10, 1.0, 0.0, 0.0],
        vec![1.0, 0.3, 0.7, 0.9],
        vec![0.0, 0.6, 0.2, 0.4],
        vec![0.0, 0.1, 0.8, 0.3],
    ];
    let mut problem = with_basis(&rows);
    problem.handle_mut().unwrap().parameters.piv_tol = 1e-12;
    problem.factorize().unwrap();
    let expected = [0.1, 0.2, 0.3, 0.4];
    let mut x: Vec<f64> = [0.0]
        .into_iter()
        .chain(
            rows.iter()
                .map(|row| -row.iter().zip(expected).map(|(a, x)| a * x).sum::<f64>()),
        )
        .collect();
    // SAFETY: the problem is factorized, and the vector has an entry a row.
    unsafe { glp_ftran(problem.as_ptr().unwrap(), x.as_mut_ptr()) };
    assert!(
        x[1..]
            .iter()
            .zip(expected)
            .all(|(x, expected)| (x - expected).abs() < 1e-14),
        "{x:?}"
    );
    let work = problem.statistics().unwrap();
    assert_eq!((work.factorizations, work.fallbacks), (2, 0));
}

#[test]
fn a_singular_basis_is_confirmed_by_glpk() {
    let mut problem = with_basis(&[vec![1.0, 2.0], vec![2.0, 4.0]]);
    assert_eq!(problem.factorize(), Err(Error::BadBasis));
    assert_eq!(problem.statistics().unwrap().fallbacks, 1);
}

#[test]
fn a_right_hand_side_with_nan_gives_nan_and_keeps_the_factors() {
    let mut problem = with_basis(&[vec![1.0, 2.0], vec![3.0, 4.0]]);
    problem.factorize().unwrap();
    let mut x = [0.0, f64::NAN, 1.0];
    // SAFETY: the problem is factorized, and the vector has an entry a row.
    unsafe { glp_btran(problem.as_ptr().unwrap(), x.as_mut_ptr()) };
    assert!(x[1].is_nan() && x[2].is_nan());
    assert_eq!(problem.statistics().unwrap().factorizations, 1);
}

#[test]
fn an_update_to_a_singular_or_infinite_basis_is_refused() {
    for column in [
        [0.0, 2.0, 4.0],
        [0.0, f64::INFINITY, 1.0],
        [0.0, 1.0, f64::NAN],
    ] {
        let mut problem = with_basis(&[vec![1.0, 2.0], vec![3.0, 4.0]]);
        problem.factorize().unwrap();
        // SAFETY: the problem is factorized, and the arrays are a column.
        let code = unsafe {
            problem
                .handle_mut()
                .unwrap()
                .update(1, 2, [0, 1, 2].as_ptr(), column.as_ptr())
        };
        assert_eq!(code, super::shim::SEAM_INACCURATE as i32);
    }
}

#[test]
fn a_basis_that_nothing_can_solve_with_gives_nan_and_the_next_run_starts_again() {
    let mut problem = with_basis(&[vec![1.0, 2.0], vec![3.0, 4.0]]);
    problem.set_kernels(false).unwrap();
    problem.factorize().unwrap();
    let mut x = [0.0, 1.0, 1.0];
    // SAFETY: the arrays are a column and a right-hand side. GLPK is not told of the refusal, as if the
    // update to this singular basis had slipped through.
    unsafe {
        problem
            .handle_mut()
            .unwrap()
            .update(1, 2, [0, 1, 2].as_ptr(), [0.0, 2.0, 4.0].as_ptr());
        glp_ftran(problem.as_ptr().unwrap(), x.as_mut_ptr());
    }
    assert!(x[1].is_nan() && x[2].is_nan());
    assert_eq!(
        problem.simplex(&SolveOptions::default()),
        Ok(Status::Optimal)
    );
    assert_eq!(problem.statistics().unwrap().fallbacks, 2);
}
