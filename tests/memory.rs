//! What the LU allocates. Running out of memory is an error value, after which the object still works.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use sprs::{CsMat, CsVec, TriMat};
use stairlu::lu::{Error, Lu, Options, SparseSolution, Strategy};

/// Fails every allocation of a thread once its allowance is spent, and counts the bytes of the others.
struct Rationed;

thread_local! {
    static ALLOWANCE: Cell<usize> = const { Cell::new(usize::MAX) };
    static REFUSED: Cell<bool> = const { Cell::new(false) };
    static HELD: Cell<isize> = const { Cell::new(0) };
    static PEAK: Cell<isize> = const { Cell::new(0) };
}

// SAFETY: it is the system's allocator, but for returning null more often.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(rest) = ALLOWANCE.get().checked_sub(1) else {
            REFUSED.set(true);
            return std::ptr::null_mut();
        };
        ALLOWANCE.set(rest);
        HELD.set(HELD.get() + layout.size() as isize);
        PEAK.set(PEAK.get().max(HELD.get()));
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.set(HELD.get() - layout.size() as isize);
        // SAFETY: the block came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

/// Runs `body` on an allowance, and tells whether that fell short.
fn rationed<T>(allowance: usize, body: impl FnOnce() -> T) -> (T, bool) {
    ALLOWANCE.set(allowance);
    let result = body();
    ALLOWANCE.set(usize::MAX);
    (result, REFUSED.replace(false))
}

const SIZE: usize = 48;
const STRATEGIES: [Strategy; 2] = [Strategy::Auto, Strategy::Static];

/// A column with a dominant diagonal, and `spread` more entries that make the factors fill.
fn column(j: usize, spread: usize) -> CsVec<f64> {
    let others = (1..=spread).map(|k| ((j + 7 * k) % SIZE, 1.0 / (1 + k + j % 3) as f64));
    let (index, value) = others.chain([(j, 5.0)]).unzip();
    CsVec::new_from_unsorted(SIZE, index, value).unwrap()
}

fn matrix(columns: &[CsVec<f64>]) -> CsMat<f64> {
    let mut entries = TriMat::new((columns.len(), columns.len()));
    for (j, column) in columns.iter().enumerate() {
        for (i, &value) in column.iter() {
            entries.add_triplet(i, j, value);
        }
    }
    entries.to_csc()
}

fn columns(spread: usize) -> Vec<CsVec<f64>> {
    (0..SIZE).map(|j| column(j, spread)).collect()
}

fn options(strategy: Strategy) -> Options {
    let mut options = Options::default();
    options.strategy = strategy;
    options
}

/// The sum of the columns must solve to all ones.
fn assert_factors(lu: &mut Lu, columns: &[CsVec<f64>]) {
    let mut x = vec![0.0; columns.len()];
    for (i, value) in columns.iter().flat_map(CsVec::iter) {
        x[i] += value;
    }
    lu.solve(&mut x).unwrap();
    assert!(x.iter().all(|value| (value - 1.0).abs() < 1e-10), "{x:?}");
}

#[test]
fn factorizing_reports_each_failed_allocation() {
    let columns = columns(4);
    let by_columns = matrix(&columns);
    for matrix in [by_columns.to_csr(), by_columns] {
        for strategy in STRATEGIES {
            for allowance in 0.. {
                match rationed(allowance, || Lu::new(matrix.view(), options(strategy))) {
                    (Ok(mut lu), false) if allowance > 0 => {
                        assert_factors(&mut lu, &columns);
                        break;
                    }
                    (result, _) => assert_eq!(result.err(), Some(Error::OutOfMemory)),
                }
            }
        }
    }
}

#[test]
fn a_replacement_without_memory_leaves_the_matrix_as_it_was() {
    for strategy in STRATEGIES {
        let mut failures = 0;
        for allowance in 0..4 {
            let mut columns = columns(1);
            let mut lu = Lu::new(matrix(&columns).view(), options(strategy)).unwrap();
            for j in 0..SIZE {
                let wider = column(j, 30);
                match rationed(allowance, || lu.replace_column(j, wider.view())).0 {
                    Ok(()) => columns[j] = wider,
                    Err(error) => {
                        assert_eq!(error, Error::OutOfMemory);
                        failures += 1;
                    }
                }
                assert_factors(&mut lu, &columns);
            }
        }
        assert!(failures > 0);
    }
}

/// Scattered columns, whose factors have several times their entries.
fn filling_columns(size: usize) -> Vec<CsVec<f64>> {
    let column = |j: usize| {
        let others = [
            1,
            2 + j * j % 17,
            20 + j * 37 % 60,
            80 + j * 101 % (size - 80),
        ];
        let others = others.map(|offset| ((j + offset) % size, 1.0 / (1 + offset % 7) as f64));
        let (index, value) = others.into_iter().chain([(j, 5.0)]).unzip();
        CsVec::new_from_unsorted(size, index, value).unwrap()
    };
    (0..size).map(column).collect()
}

#[test]
fn large_factors_do_not_keep_the_memory_of_their_elimination() {
    let columns = filling_columns(600);
    let (matrix, before) = (matrix(&columns), HELD.get());
    let mut lu = Lu::new(matrix.view(), Options::default()).unwrap();
    PEAK.set(HELD.get());
    lu.refactorize().unwrap();
    // Each entry is held in both directions, as a value and two indices, in arrays that double.
    let (held, entries) = ((HELD.get() - before) as usize, lu.nonzeros());
    assert!(
        entries > 20_000 && held < 2 * 2 * 12 * entries,
        "{held} bytes for {entries} entries"
    );
    // The elimination has copies of its own, but they never stand beside the old factors.
    let peak = (PEAK.get() - before) as usize;
    assert!(peak < 90 * entries, "{peak} bytes for {entries} entries");
    assert_factors(&mut lu, &columns);
}

#[test]
fn large_factors_come_back_after_a_refused_column_or_a_failed_allocation() {
    let columns = filling_columns(250);
    let mut lu = Lu::new(matrix(&columns).view(), Options::default()).unwrap();
    let entries = lu.nonzeros();
    assert!(entries > 4000, "{entries}");
    assert_eq!(
        lu.replace_column(0, columns[1].view()),
        Err(Error::Singular)
    );
    assert_factors(&mut lu, &columns);
    for allowance in 0.. {
        let (outcome, refused) = rationed(allowance, || lu.refactorize());
        assert_eq!(outcome.err(), refused.then_some(Error::OutOfMemory));
        assert_factors(&mut lu, &columns);
        if !refused {
            return assert!(allowance > 0);
        }
    }
}

#[test]
fn only_the_first_sparse_solve_needs_memory() {
    for strategy in STRATEGIES {
        let columns = columns(2);
        let mut lu = Lu::new(matrix(&columns).view(), options(strategy)).unwrap();
        let mut x = SparseSolution::default();
        let (first, _) = rationed(0, || lu.solve_sparse(columns[0].view(), &mut x));
        assert_eq!(first, Err(Error::OutOfMemory));
        lu.solve_sparse(columns[0].view(), &mut x).unwrap();
        for (j, column) in columns.iter().enumerate() {
            let outcome = rationed(0, || lu.solve_sparse(column.view(), &mut x));
            assert_eq!(outcome, (Ok(()), false));
            assert!((x.values()[j] - 1.0).abs() < 1e-12);
        }
    }
}

/// GLPK's own memory comes from `malloc`, so its LU can take over.
#[cfg(feature = "glpk")]
#[test]
fn a_solve_without_memory_finishes_on_glpks_lu() {
    use stairlu::glpk::{Problem, SolveOptions, Status};

    let columns = columns(4);
    let sums = &matrix(&columns) * &CsVec::new(SIZE, (0..SIZE).collect(), vec![1.0; SIZE]);
    let mut fallbacks = 0;
    for allowance in 0.. {
        // The rows are equations, which only all ones satisfy.
        let mut problem = Problem::new().unwrap();
        for (_, &sum) in sums.iter() {
            problem.add_row(sum..=sum, &[]).unwrap();
        }
        for column in &columns {
            let entries: Vec<_> = column.iter().map(|(i, &value)| (i, value)).collect();
            problem.add_column(1.0, 0.0.., &entries).unwrap();
        }
        let (status, short) = rationed(allowance, || problem.simplex(&SolveOptions::default()));
        assert_eq!(status, Ok(Status::Optimal));
        assert!((problem.objective().unwrap() - SIZE as f64).abs() < 1e-8);
        fallbacks += problem.statistics().unwrap().fallbacks;
        if !short {
            break;
        }
    }
    assert!(fallbacks > 0);
}

#[cfg(feature = "glpk")]
#[test]
fn a_new_problem_without_memory_is_an_error() {
    use stairlu::glpk::{Error, Problem};

    for allowance in 0.. {
        match rationed(allowance, Problem::new) {
            (Ok(_), _) => return assert!(allowance > 0),
            (Err(error), _) => assert!(matches!(error, Error::Fatal(_)), "{error}"),
        }
    }
}
