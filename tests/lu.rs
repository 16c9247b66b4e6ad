//! The factorization without GLPK, under both strategies. Residuals against a dense copy are the judge.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sprs::{CsMat, CsVec, TriMat};
use stairlu::lu::{Error, Lu, Options, SparseSolution, Strategy};

/// A dense matrix by columns.
type Matrix = Vec<Vec<f64>>;

const STRATEGIES: [Strategy; 2] = [Strategy::Auto, Strategy::Static];

fn sparse(matrix: &Matrix) -> CsMat<f64> {
    let mut triplets = TriMat::new((matrix.len(), matrix.len()));
    for (j, column) in matrix.iter().enumerate() {
        sparse_vector(column)
            .iter()
            .for_each(|(i, &value)| triplets.add_triplet(i, j, value));
    }
    triplets.to_csc()
}

fn sparse_vector(column: &[f64]) -> CsVec<f64> {
    let (index, value) = column
        .iter()
        .copied()
        .enumerate()
        .filter(|entry| entry.1 != 0.0)
        .unzip();
    CsVec::new(column.len(), index, value)
}

fn factorize(matrix: &Matrix, strategy: Strategy) -> Result<Lu, Error> {
    let mut options = Options::default();
    options.strategy = strategy;
    Lu::new(sparse(matrix).view(), options)
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// Solves, checks the backward error, and returns the solution.
#[track_caller]
fn solve(lu: &mut Lu, matrix: &Matrix, transposed: bool, rhs: &[f64]) -> Vec<f64> {
    let mut x = rhs.to_vec();
    if transposed {
        lu.solve_transposed(&mut x)
    } else {
        lu.solve(&mut x)
    }
    .unwrap();
    assert_solves(matrix, transposed, rhs, &x);
    x
}

/// Like [`solve`], through the sparse interface. It also checks the list of non-zeros.
#[track_caller]
fn solve_sparse(
    lu: &mut Lu,
    matrix: &Matrix,
    transposed: bool,
    rhs: &[f64],
    x: &mut SparseSolution,
) -> Vec<f64> {
    if transposed {
        lu.solve_transposed_sparse(sparse_vector(rhs).view(), x)
    } else {
        lu.solve_sparse(sparse_vector(rhs).view(), x)
    }
    .unwrap();
    assert_eq!(x.to_csvec(), sparse_vector(x.values()));
    assert_solves(matrix, transposed, rhs, x.values());
    x.values().to_vec()
}

#[track_caller]
fn assert_solves(matrix: &Matrix, transposed: bool, rhs: &[f64], x: &[f64]) {
    let (mut residual, mut sums) = (rhs.to_vec(), vec![0.0; rhs.len()]);
    for (j, column) in matrix.iter().enumerate() {
        for (i, value) in column.iter().enumerate() {
            let (equation, unknown) = if transposed { (j, i) } else { (i, j) };
            residual[equation] -= value * x[unknown];
            sums[equation] += value.abs();
        }
    }
    assert!(x.iter().all(|value| value.is_finite()));
    let (error, scale) = (largest(&residual), largest(&sums) * largest(x));
    assert!(
        error <= 1e-10 * scale,
        "residual {error:e} at scale {scale:e}"
    );
}

fn random_column(rng: &mut ChaCha8Rng, size: usize, density: f64) -> Vec<f64> {
    let mut column: Vec<f64> = (0..size)
        .map(|_| {
            if rng.random_bool(density) {
                rng.random_range(-1.0..1.0)
            } else {
                0.0
            }
        })
        .collect();
    column[rng.random_range(0..size)] = 1.0;
    column
}

/// A shuffled diagonally dominant matrix.
fn random_matrix(rng: &mut ChaCha8Rng, size: usize, density: f64) -> Matrix {
    let mut matrix: Matrix = (0..size)
        .map(|_| random_column(rng, size, density))
        .collect();
    for (j, column) in matrix.iter_mut().enumerate() {
        column[j] = 0.5 + column.iter().map(|value| value.abs()).sum::<f64>();
    }
    matrix.shuffle(rng);
    matrix
}

fn unit(size: usize, index: usize) -> Vec<f64> {
    (0..size).map(|k| f64::from(k == index)).collect()
}

/// Makes simplex-like exchanges with dense and sparse solves in varying order, and returns the longest
/// run of updates.
fn exchange(
    rng: &mut ChaCha8Rng,
    lu: &mut Lu,
    matrix: &mut Matrix,
    density: f64,
    count: usize,
) -> usize {
    let (size, mut longest) = (matrix.len(), 0);
    let mut result = SparseSolution::default();
    for _ in 0..count {
        let is_sparse = rng.random_bool(0.7);
        let mut solve =
            |lu: &mut Lu, matrix: &Matrix, transposed: bool, rhs: &[f64]| match is_sparse {
                true => solve_sparse(lu, matrix, transposed, rhs, &mut result),
                false => solve(lu, matrix, transposed, rhs),
            };
        let column = random_column(rng, size, density);
        let sign = if rng.random() { 1.0 } else { -1.0 };
        let x = solve(
            lu,
            matrix,
            false,
            &column.iter().map(|value| sign * value).collect::<Vec<_>>(),
        );
        let mut stable: Vec<usize> = (0..size)
            .filter(|&k| x[k].abs() >= 0.3 * largest(&x))
            .collect();
        stable.shuffle(rng);
        if rng.random_bool(0.8) {
            solve(lu, matrix, true, &unit(size, stable[0]));
        }
        for _ in 0..rng.random_range(0..3) {
            let share = if rng.random() { 1.0 } else { density };
            solve(lu, matrix, rng.random(), &random_column(rng, size, share));
        }
        lu.replace_column(stable[0], sparse_vector(&column).view())
            .unwrap();
        matrix[stable[0]] = column;
        longest = longest.max(lu.updates());
    }
    longest
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn sparse_bases_stay_accurate_through_long_update_sequences(seed: u64, size in 1..160usize, per_column in 0.0..3.0f64) {
        for strategy in STRATEGIES {
            let (mut rng, density) = (ChaCha8Rng::seed_from_u64(seed), (per_column / size as f64).min(1.0));
            let mut matrix = random_matrix(&mut rng, size, density);
            let mut lu = factorize(&matrix, strategy).unwrap();
            prop_assert!(exchange(&mut rng, &mut lu, &mut matrix, density, 400) >= 5);
        }
    }

    #[test]
    fn dense_bases_stay_accurate(seed: u64, size in 1..100usize, density in 0.3..=1.0f64) {
        for strategy in STRATEGIES {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let mut matrix = random_matrix(&mut rng, size, density);
            let mut lu = factorize(&matrix, strategy).unwrap();
            prop_assert!(exchange(&mut rng, &mut lu, &mut matrix, density, 60) >= 5);
        }
    }

    #[test]
    fn badly_scaled_bases_give_the_known_solution(seed: u64, size in 1..60usize, overall in -100..100) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut scales = |most: f64| (0..size).map(|_| 10f64.powf(rng.random_range(-most..most))).collect::<Vec<_>>();
        let (row_scales, column_scales) = (scales(3.0), scales(8.0));
        let mut matrix = random_matrix(&mut rng, size, 0.1);
        let mut rhs = vec![0.0; size];
        for (column, column_scale) in matrix.iter_mut().zip(&column_scales) {
            for ((value, row_scale), sum) in column.iter_mut().zip(&row_scales).zip(&mut rhs) {
                *value *= row_scale * 10f64.powi(overall);
                *sum += *value;
                *value *= column_scale;
            }
        }
        for strategy in STRATEGIES {
            let mut lu = factorize(&matrix, strategy).unwrap();
            let x = solve(&mut lu, &matrix, false, &rhs);
            prop_assert!(x.iter().zip(&column_scales).all(|(x, scale)| (x * scale - 1.0).abs() < 1e-7));
            solve(&mut lu, &matrix, true, &rhs);
            let x = solve_sparse(&mut lu, &matrix, false, &rhs, &mut SparseSolution::default());
            prop_assert!(x.iter().zip(&column_scales).all(|(x, scale)| (x * scale - 1.0).abs() < 1e-7));
        }
    }

    #[test]
    fn a_dependent_column_is_refused_and_a_nearly_dependent_one_shows_in_the_condition(seed: u64, size in 3..70usize, density in 0.02..0.9f64) {
        for strategy in STRATEGIES {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let matrix = random_matrix(&mut rng, size, density);
            let mut lu = factorize(&matrix, strategy).unwrap();
            prop_assert!(lu.condition_estimate().unwrap() < 1e4);
            let mut changed = matrix.clone();
            changed[0] = (0..size).map(|i| matrix[1][i] / 3.0 - matrix[2][i] * 0.7).collect();
            prop_assert_eq!(factorize(&changed, strategy).err(), Some(Error::Singular));
            prop_assert_eq!(lu.replace_column(0, sparse_vector(&changed[0]).view()), Err(Error::Singular));
            solve(&mut lu, &matrix, false, &matrix[0]);

            changed[0].iter_mut().zip(&matrix[0]).for_each(|(value, old)| *value += 1e-10 * old);
            lu.replace_column(0, sparse_vector(&changed[0]).view()).unwrap();
            prop_assert!((1e8..1e14).contains(&lu.condition_estimate().unwrap()));
            solve(&mut lu, &changed, false, &matrix[0]);
            solve(&mut lu, &changed, true, &matrix[0]);
        }
    }

    #[test]
    fn the_condition_estimate_is_a_close_lower_bound(seed: u64, size in 1..50usize) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut matrix = random_matrix(&mut rng, size, 0.1);
        let mut lu = factorize(&matrix, Strategy::Auto).unwrap();
        exchange(&mut rng, &mut lu, &mut matrix, 0.1, 2 * size);
        lu.refactorize().unwrap();
        let norm = |matrix: &Matrix| largest(&matrix.iter().map(|column| column.iter().map(|value| value.abs()).sum()).collect::<Vec<_>>());
        let inverse = (0..size).map(|k| solve(&mut lu, &matrix, false, &unit(size, k))).collect();
        let ratio = lu.condition_estimate().unwrap() / (norm(&matrix) * norm(&inverse));
        prop_assert!((0.1..1.0 + 1e-9).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_one_by_one_basis_divides() {
    for strategy in STRATEGIES {
        let mut lu = factorize(&vec![vec![4.0]], strategy).unwrap();
        assert_eq!(solve(&mut lu, &vec![vec![4.0]], false, &[2.0]), [0.5]);
        lu.replace_column(0, sparse_vector(&[-8.0]).view()).unwrap();
        assert_eq!(solve(&mut lu, &vec![vec![-8.0]], true, &[2.0]), [-0.25]);
        assert_eq!(
            lu.replace_column(0, sparse_vector(&[0.0]).view()),
            Err(Error::Singular)
        );
    }
}

#[test]
fn structurally_singular_and_non_finite_matrices_are_refused() {
    for strategy in STRATEGIES {
        let refusal =
            |matrix: [[f64; 3]; 3]| factorize(&matrix.map(Vec::from).to_vec(), strategy).err();
        assert_eq!(
            refusal([[1.0, 0.0, 0.0], [0.0; 3], [0.0, 1.0, 1.0]]),
            Some(Error::Singular)
        );
        assert_eq!(
            refusal([[1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [1.0; 3]]),
            Some(Error::Singular)
        );
        assert_eq!(
            refusal([[1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [1.0, 1.0, 0.0]]),
            Some(Error::Singular)
        );
        assert_eq!(
            refusal([[1.0, 0.0, 0.0], [0.0, f64::NAN, 0.0], [0.0, 0.0, 1.0]]),
            Some(Error::NotFinite)
        );
    }
}

#[test]
fn wrong_sizes_and_options_are_named() {
    let message = |error: Option<Error>| error.unwrap().to_string();
    assert!(message(Lu::new(CsMat::zero((2, 3)).view(), Options::default()).err()).contains("2×3"));
    let mut options = Options::default();
    options.pivot_threshold = 0.0;
    assert!(message(Lu::new(CsMat::eye(2).view(), options).err()).contains("pivot_threshold"));
    let mut lu = Lu::new(CsMat::eye(2).view(), Options::default()).unwrap();
    assert!(message(lu.solve(&mut [1.0; 3]).err()).contains("3 entries"));
    assert!(
        message(
            lu.replace_column(2, sparse_vector(&[1.0, 1.0]).view())
                .err()
        )
        .contains("no column 2")
    );
}

#[test]
fn the_update_limit_is_honoured() {
    for strategy in STRATEGIES {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let mut matrix = random_matrix(&mut rng, 50, 0.05);
        let mut options = Options::default();
        (options.strategy, options.max_updates) = (strategy, Some(3));
        let mut lu = Lu::new(sparse(&matrix).view(), options).unwrap();
        assert_eq!(exchange(&mut rng, &mut lu, &mut matrix, 0.05, 20), 3);
    }
}

#[test]
fn a_basis_too_large_for_narrow_indices_solves_and_updates() {
    // A ring of x[i] + x[i + 1] / 2, whose rows all sum to 1.5.
    const SIZE: usize = 70_000;
    let column = |j: usize, scale: f64| {
        CsVec::new_from_unsorted(
            SIZE,
            vec![j, (j + SIZE - 1) % SIZE],
            vec![scale, scale / 2.0],
        )
        .unwrap()
    };
    let matrix = (0..SIZE).fold(CsMat::empty(sprs::CSC, SIZE), |matrix, j| {
        matrix.append_outer_csvec(column(j, 1.0).view())
    });
    let mut lu = Lu::new(matrix.view(), Options::default()).unwrap();
    let doubled = [3, 65_535, 65_536, SIZE - 1];
    for j in doubled {
        lu.replace_column(j, column(j, 2.0).view()).unwrap();
    }
    assert_eq!(lu.updates(), doubled.len());
    let scale = |j: usize| if doubled.contains(&j) { 2.0 } else { 1.0 };
    let mut x = vec![1.5; SIZE];
    lu.solve(&mut x).unwrap();
    assert!((0..SIZE).all(|j| (x[j] * scale(j) - 1.0).abs() < 1e-12));
    let mut y: Vec<f64> = (0..SIZE).map(|j| 1.5 * scale(j)).collect();
    lu.solve_transposed(&mut y).unwrap();
    assert!(y.iter().all(|y| (y - 1.0).abs() < 1e-12));
}

#[test]
fn an_index_at_the_dimension_is_refused_everywhere_and_harms_nothing() {
    let mut beyond = CsVec::empty(3);
    beyond.append(3, 1.0);
    let expected = |name: &str| {
        Some(Error::Invalid(format!(
            "{name} has an entry at index 3, but the last index is 2"
        )))
    };
    for strategy in STRATEGIES {
        let matrix: Matrix = vec![
            vec![2.0, 1.0, 0.0],
            vec![0.0, 4.0, 0.0],
            vec![1.0, 0.0, 8.0],
        ];
        let (mut lu, mut x) = (
            factorize(&matrix, strategy).unwrap(),
            SparseSolution::default(),
        );
        assert_eq!(
            lu.replace_column(1, beyond.view()).err(),
            expected("the vector")
        );
        assert_eq!(
            lu.solve_sparse(beyond.view(), &mut x).err(),
            expected("the vector")
        );
        assert_eq!(
            lu.solve_transposed_sparse(beyond.view(), &mut x).err(),
            expected("the vector")
        );
        assert_eq!(solve(&mut lu, &matrix, false, &[3.0, 5.0, 8.0]), [1.0; 3]);
    }
    let mut beyond = CsVec::empty(1);
    beyond.append(1, 1.0);
    for (matrix, line) in [(beyond.col_view(), "column"), (beyond.row_view(), "row")] {
        let message = Lu::new(matrix.view(), Options::default())
            .unwrap_err()
            .to_string();
        assert_eq!(
            message,
            format!("{line} 0 of the matrix has an entry at index 1, but the last index is 0")
        );
    }
}

/// The identity with its first columns replaced.
fn identity_but(size: usize, columns: &[&[(usize, f64)]]) -> Matrix {
    let mut matrix: Matrix = (0..size).map(|j| unit(size, j)).collect();
    for (column, entries) in matrix.iter_mut().zip(columns) {
        column.fill(0.0);
        entries.iter().for_each(|&(row, value)| column[row] = value);
    }
    matrix
}

#[test]
fn a_sparse_solve_drops_cancellation_noise_but_no_small_entry_of_its_right_hand_side() {
    // Row 2 gets 0.1 + 0.2 − 0.3, which is not zero in binary, and would pass it on to row 4.
    let matrix = identity_but(
        200,
        &[
            &[(0, 1.0), (2, 0.1)],
            &[(1, 1.0), (2, 0.2)],
            &[(2, 1.0), (4, 1.0)],
            &[(3, 1.0), (2, -0.3)],
        ],
    );
    let (mut lu, mut x) = (
        factorize(&matrix, Strategy::Auto).unwrap(),
        SparseSolution::default(),
    );
    let rhs = CsVec::new(200, vec![0, 1, 3], vec![1.0; 3]);
    lu.solve_sparse(rhs.view(), &mut x).unwrap();
    assert_eq!(x.to_csvec(), rhs);
    let rhs = CsVec::new(200, vec![50, 60], vec![1e30, 1e-30]);
    lu.solve_sparse(rhs.view(), &mut x).unwrap();
    assert_eq!(x.to_csvec(), rhs);
}

#[test]
fn a_right_hand_side_that_is_empty_or_not_finite_leaves_no_trace() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let matrix = random_matrix(&mut rng, 300, 0.004);
    for strategy in STRATEGIES {
        let (mut lu, mut x) = (
            factorize(&matrix, strategy).unwrap(),
            SparseSolution::default(),
        );
        for value in [f64::NAN, f64::INFINITY] {
            let rhs = CsVec::new(300, vec![17], vec![value]);
            lu.solve_sparse(rhs.view(), &mut x).unwrap();
            assert!(x.iter().any(|entry| !entry.1.is_finite()));
            lu.solve_transposed_sparse(rhs.view(), &mut x).unwrap();
            assert!(x.iter().any(|entry| !entry.1.is_finite()));
            lu.solve_sparse(CsVec::empty(300).view(), &mut x).unwrap();
            assert_eq!((x.iter().count(), x.values()), (0, &[0.0; 300][..]));
            solve_sparse(&mut lu, &matrix, true, &matrix[5], &mut x);
        }
    }
}
