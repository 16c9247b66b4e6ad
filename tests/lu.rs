//! The factorization without GLPK, under both strategies. Residuals against a dense copy are the judge.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sprs::{CsMat, CsVec, TriMat};
use stairlu::lu::{Error, Lu, Options, Strategy};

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
    let (mut residual, mut sums) = (rhs.to_vec(), vec![0.0; rhs.len()]);
    for (j, column) in matrix.iter().enumerate() {
        for (i, value) in column.iter().enumerate() {
            let (equation, unknown) = if transposed { (j, i) } else { (i, j) };
            residual[equation] -= value * x[unknown];
            sums[equation] += value.abs();
        }
    }
    assert!(x.iter().all(|value| value.is_finite()));
    let (error, scale) = (largest(&residual), largest(&sums) * largest(&x));
    assert!(
        error <= 1e-10 * scale,
        "residual {error:e} at scale {scale:e}"
    );
    x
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

/// Makes simplex-like exchanges with the solves in varying order, and returns the longest run of updates.
fn exchange(
    rng: &mut ChaCha8Rng,
    lu: &mut Lu,
    matrix: &mut Matrix,
    density: f64,
    count: usize,
) -> usize {
    let (size, mut longest) = (matrix.len(), 0);
    for _ in 0..count {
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
