//! GLPK on stairlu against stock GLPK, through the safe wrapper.
#![cfg(feature = "glpk")]

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use glpk_sys::{GLP_BF_BG, GLP_BF_GR, glp_bfcp, glp_smcp};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use stairlu::glpk::{
    Error, Factorization, Format, Method, Problem, SolveOptions, Statistics, Status,
};

/// A sparse LP with every kind of bound. Most seeds have an optimum; some are infeasible or unbounded.
fn random_lp(seed: u64, rows: usize) -> Problem {
    let (mut rng, mut problem) = (ChaCha8Rng::seed_from_u64(seed), Problem::new().unwrap());
    let columns = 2 * rows;
    let point: Vec<f64> = (0..columns)
        .map(|_| f64::from(rng.random_range(0..4)))
        .collect();
    for &x in &point {
        let (cost, open) = (f64::from(rng.random_range(-9..10)), f64::INFINITY);
        let range = match rng.random_range(0..10) {
            0 => x..=x,
            1..=4 => 0.0..=x + 2.0,
            5 if seed % 7 == 3 => -open..=open,
            _ if cost < 0.0 => -open..=x,
            _ => 0.0..=open,
        };
        let sign = if seed % 7 == 3 { -1.0 } else { 1.0 };
        problem.add_column(sign * cost, range, &[]).unwrap();
    }
    for _ in 0..rows {
        let count = rng.random_range(2..=7).min(columns);
        let picked = rand::seq::index::sample(&mut rng, columns, count);
        let entries: Vec<_> = picked
            .into_iter()
            .map(|j| (j, f64::from(rng.random_range(-40..40)) / 8.0))
            .collect();
        let value: f64 = entries.iter().map(|&(j, a)| a * point[j]).sum();
        match rng.random_range(0..4) {
            0 => problem.add_row(value..=value, &entries),
            1 => problem.add_row(value - 1.0..=value + 2.0, &entries),
            2 => problem.add_row(value.., &entries),
            _ => problem.add_row(..=value, &entries),
        }
        .unwrap();
        if seed % 7 == 5 && problem.rows() == rows / 2 {
            problem.add_row(value + 3.0.., &entries).unwrap();
            problem.add_row(..=value + 2.5, &entries).unwrap();
        }
    }
    problem
}

fn with_method(method: Method) -> SolveOptions {
    let mut options = SolveOptions::default();
    options.method = method;
    options
}

fn solve(
    mut problem: Problem,
    factorization: Factorization,
    kernels: bool,
    options: &SolveOptions,
) -> (Status, f64, Statistics) {
    problem.set_factorization(factorization).unwrap();
    problem.set_kernels(kernels).unwrap();
    let status = problem.solve(options).unwrap();
    (
        status,
        if status.has_solution() {
            problem.objective().unwrap()
        } else {
            0.0
        },
        problem.statistics().unwrap(),
    )
}

/// Returns stock's status, after checking that our code ran and gave the same result.
fn assert_agrees_with_stock(make: impl Fn() -> Problem, options: &SolveOptions) -> Status {
    let (status, objective, stock) = solve(make(), Factorization::Stock, true, options);
    assert_eq!(
        (stock.stock_factorizations, stock.kernel_runs),
        (stock.factorizations, 0)
    );
    for (factorization, kernels) in [
        (Factorization::Auto, true),
        (Factorization::Auto, false),
        (Factorization::Static, true),
    ] {
        let (our_status, ours, work) = solve(make(), factorization, kernels, options);
        assert_eq!(our_status, status);
        assert!(
            (ours - objective).abs() <= 1e-7 * (1.0 + objective.abs()),
            "{ours} against {objective}"
        );
        assert_eq!((work.stock_factorizations, work.fallbacks), (0, 0));
        if status == Status::Optimal {
            assert!(
                work.factorizations > 0
                    && work.updates > 0
                    && work.solves > 0
                    && work.seconds > 0.0
            );
            assert_eq!(work.kernel_runs > 0, kernels);
        }
    }
    status
}

#[test]
fn generated_lps_give_stocks_results_on_our_callbacks() {
    let mut statuses = Vec::new();
    for seed in 0..35 {
        for method in [Method::Primal, Method::Dual] {
            statuses.push(assert_agrees_with_stock(
                || random_lp(seed, 20 + 8 * seed as usize),
                &with_method(method),
            ));
        }
    }
    assert!(
        [Status::Optimal, Status::Infeasible, Status::Unbounded]
            .iter()
            .all(|status| statuses.contains(status))
    );
}

#[test]
fn generated_integer_programs_give_stocks_results() {
    for seed in [0, 1, 2, 4, 6] {
        let make = || {
            let mut problem = random_lp(seed, 25);
            (0..16).for_each(|column| problem.set_integer(column, true).unwrap());
            problem
        };
        assert_eq!(
            assert_agrees_with_stock(make, &SolveOptions::default()),
            Status::Optimal
        );
    }
}

/// Solves a free MPS file as glpsol does on the system's untouched shared library.
fn solve_on_system_library(path: &CStr, method: c_int) -> (u64, f64) {
    type Problem = *mut c_void;
    // SAFETY: each symbol gets the signature that glpk.h gives it. Deep binding keeps the library's
    // calls to itself away from this program's own GLPK.
    unsafe {
        let library = libc::dlopen(
            c"libglpk.so.40".as_ptr(),
            libc::RTLD_NOW | libc::RTLD_DEEPBIND,
        );
        assert!(!library.is_null(), "libglpk.so.40 is installed");
        macro_rules! call {
            ($name:literal, $signature:ty) => {
                std::mem::transmute::<*mut c_void, Option<$signature>>(libc::dlsym(
                    library,
                    $name.as_ptr(),
                ))
                .unwrap()
            };
        }
        call!(c"glp_term_out", extern "C" fn(c_int) -> c_int)(0);
        let problem = call!(c"glp_create_prob", extern "C" fn() -> Problem)();
        let read = call!(
            c"glp_read_mps",
            extern "C" fn(Problem, c_int, *const c_void, *const c_char) -> c_int
        );
        assert_eq!(
            read(
                problem,
                glpk_sys::GLP_MPS_FILE,
                std::ptr::null(),
                path.as_ptr()
            ),
            0
        );
        call!(c"glp_sort_matrix", extern "C" fn(Problem))(problem);
        let mut control = MaybeUninit::<glp_smcp>::zeroed().assume_init();
        call!(c"glp_init_smcp", extern "C" fn(*mut glp_smcp))(&mut control);
        (control.presolve, control.meth) = (glpk_sys::GLP_ON, method);
        assert_eq!(
            call!(
                c"glp_simplex",
                extern "C" fn(Problem, *const glp_smcp) -> c_int
            )(problem, &control),
            0
        );
        let iterations = call!(c"glp_get_it_cnt", extern "C" fn(Problem) -> c_int)(problem);
        let objective = call!(c"glp_get_obj_val", extern "C" fn(Problem) -> f64)(problem);
        call!(c"glp_free_env", extern "C" fn() -> c_int)();
        (iterations as u64, objective)
    }
}

#[test]
fn stock_takes_exactly_the_steps_of_an_unmodified_libglpk() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.mps");
    for (seed, method, code) in [
        (1, Method::Primal, glpk_sys::GLP_PRIMAL),
        (2, Method::Dual, glpk_sys::GLP_DUAL),
    ] {
        random_lp(seed, 600).write(&path, Format::FreeMps).unwrap();
        let mut problem = Problem::read(&path, Format::FreeMps).unwrap();
        problem.set_factorization(Factorization::Stock).unwrap();
        assert_eq!(problem.solve(&with_method(method)), Ok(Status::Optimal));
        assert!(problem.iterations() > 300);
        let expected =
            solve_on_system_library(&CString::new(path.to_str().unwrap()).unwrap(), code);
        assert_eq!(
            (problem.iterations(), problem.objective().unwrap()),
            expected
        );
    }
}

fn solve_with_parameters(edit: impl FnOnce(&mut glp_bfcp)) -> (f64, Statistics) {
    let problem = random_lp(1, 300);
    // SAFETY: the problem is live, and the edited parameters stay valid.
    unsafe {
        let mut parameters = MaybeUninit::uninit();
        glpk_sys::glp_get_bfcp(problem.as_ptr().unwrap(), parameters.as_mut_ptr());
        edit(parameters.assume_init_mut());
        glpk_sys::glp_set_bfcp(problem.as_ptr().unwrap(), parameters.as_ptr());
    }
    let (status, objective, work) =
        solve(problem, Factorization::Auto, true, &SolveOptions::default());
    assert_eq!(status, Status::Optimal);
    (objective, work)
}

#[test]
fn glp_bfcp_is_honoured() {
    let (objective, usual) = solve_with_parameters(|_| {});
    for kind in [GLP_BF_BG, GLP_BF_GR] {
        let (same, work) = solve_with_parameters(|parameters| parameters.type_ = kind);
        assert!((same - objective).abs() < 1e-7 * objective.abs());
        assert_eq!(
            (work.stock_factorizations, work.fallbacks),
            (work.factorizations, 0)
        );
    }
    let (_, frequent) = solve_with_parameters(|parameters| parameters.nfs_max = 2);
    assert!(
        frequent.factorizations >= frequent.updates / 3
            && usual.factorizations < usual.updates / 10
    );
    let (_, strict) =
        solve_with_parameters(|parameters| (parameters.nfs_max, parameters.piv_tol) = (2, 0.999));
    assert!(
        strict.nonzeros > frequent.nonzeros,
        "{} against {}",
        strict.nonzeros,
        frequent.nonzeros
    );
}

#[test]
fn a_warm_start_survives_new_columns_rows_and_strategies() {
    let [mut ours, mut stock] = [Factorization::Auto, Factorization::Stock].map(|factorization| {
        let mut problem = random_lp(4, 80);
        problem.set_factorization(factorization).unwrap();
        problem
    });
    for (round, factorization) in [
        Factorization::Auto,
        Factorization::Static,
        Factorization::Stock,
    ]
    .into_iter()
    .cycle()
    .take(12)
    .enumerate()
    {
        ours.set_factorization(factorization).unwrap();
        let [a, b] = [&mut ours, &mut stock].map(|problem| {
            problem
                .add_column(-20.0, 0.0..=1.0, &[(round, 0.5), (round + 20, -1.0)])
                .unwrap();
            if round % 4 == 3 {
                problem
                    .add_row(
                        ..=0.5,
                        &[(problem.columns() - 1, 1.0), (problem.columns() - 2, 1.0)],
                    )
                    .unwrap();
            }
            assert_eq!(
                problem.simplex(&SolveOptions::default()),
                Ok(Status::Optimal)
            );
            problem.objective().unwrap()
        });
        assert!((a - b).abs() < 1e-7 * b.abs());
    }
    let work = ours.statistics().unwrap();
    assert!(0 < work.stock_factorizations && work.stock_factorizations < work.factorizations);
}

#[test]
fn problems_on_separate_threads_match_the_same_in_turn() {
    let run = |seed| {
        let (status, objective, work) = solve(
            random_lp(seed, 250),
            Factorization::Auto,
            true,
            &SolveOptions::default(),
        );
        (status, objective, work.solves)
    };
    let threads: Vec<_> = (0..8)
        .map(|seed| std::thread::spawn(move || run(seed)))
        .collect();
    assert_eq!(
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect::<Vec<_>>(),
        (0..8).map(run).collect::<Vec<_>>()
    );
}

#[test]
fn limits_and_cancelling_end_a_solve() {
    let mut limits = [(); 3].map(|()| SolveOptions::default());
    limits[0].iteration_limit = Some(3);
    limits[1].time_limit = Some(std::time::Duration::ZERO);
    limits[2].cancel = Some(Arc::new(AtomicBool::new(true)));
    for options in &limits {
        let mut problem = random_lp(1, 100);
        assert_eq!(problem.solve(options), Ok(Status::Limit));
        assert_eq!(problem.solve(&SolveOptions::default()), Ok(Status::Optimal));
    }
}

#[test]
fn misuse_is_an_error_that_leaves_the_problem_alone() {
    let mut problem = random_lp(1, 10);
    let refusals = [
        (
            problem.add_column(1.0, 0.0.., &[(10, 1.0)]).err(),
            "no row 10",
        ),
        (
            problem
                .add_column(1.0, 0.0.., &[(3, 1.0), (1, 1.0), (3, 2.0)])
                .err(),
            "row 3 is listed twice",
        ),
        (
            problem.add_column(f64::NAN, 0.0.., &[]).err(),
            "a cost is NaN",
        ),
        (problem.add_row(2.0..=1.0, &[]).err(), "bounds 2 and 1"),
        (problem.set_row_name(0, "a\nb").err(), "control character"),
        (problem.delete_columns(&[20]).err(), "no column 20"),
        (
            Problem::read("absent.mps", Format::FreeMps).err(),
            "absent.mps",
        ),
    ];
    for (error, expected) in refusals {
        assert!(
            error.as_ref().unwrap().to_string().contains(expected),
            "{error:?}"
        );
    }
    assert_eq!((problem.rows(), problem.columns()), (10, 20));
    assert_eq!(problem.solve(&SolveOptions::default()), Ok(Status::Optimal));
}

#[test]
fn a_fatal_glpk_error_is_a_value_and_the_thread_goes_on() {
    let (mut problem, mut bystander) = (random_lp(1, 3000), random_lp(2, 10));
    // SAFETY: the limit, in megabytes, is above what is in use; it goes with the environment.
    unsafe { glpk_sys::glp_mem_limit(4) };
    let error = problem.solve(&SolveOptions::default()).unwrap_err();
    assert!(
        matches!(&error, Error::Fatal(text) if text.contains("memory")),
        "{error}"
    );
    assert_eq!(bystander.solve(&SolveOptions::default()), Err(Error::Lost));
    assert_eq!(
        random_lp(2, 10).solve(&SolveOptions::default()),
        Ok(Status::Optimal)
    );
}

#[test]
fn an_integer_solve_rounds_bounds_without_changing_them() {
    let options = SolveOptions::default();
    for solve in [Problem::solve, Problem::branch_and_bound] {
        let mut problem = Problem::new().unwrap();
        let row = problem.add_row(..=100.0, &[]).unwrap();
        // The third upper bound is 2.9999999999999996, and the last range holds no whole number.
        let columns = [
            (-1.0, 0.5..=2.5),
            (1.0, 0.5..=1.5),
            (-1.0, 0.0..=0.3 / 0.1),
            (-1.0, 0.0..=2.999999),
            (1.0, 0.25..=0.75),
        ];
        for (cost, range) in columns {
            problem.add_column(cost, range, &[(row, 1.0)]).unwrap();
        }
        (0..4).for_each(|column| problem.set_integer(column, true).unwrap());
        assert_eq!(solve(&mut problem, &options), Ok(Status::Optimal));
        assert_eq!(problem.values().unwrap(), [2.0, 1.0, 3.0, 2.0, 0.25]);
        problem.set_integer(4, true).unwrap();
        assert_eq!(solve(&mut problem, &options), Ok(Status::Infeasible));
        assert_eq!(problem.simplex(&options), Ok(Status::Optimal));
        assert_eq!(
            problem.values().unwrap(),
            [2.5, 0.5, 0.3 / 0.1, 2.999999, 0.25]
        );
    }
}
