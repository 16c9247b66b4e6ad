//! The strategy on its own, without the engine's recovery to hide a fault.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::columns::Pivot;
use super::order::{Block, classify};
use super::*;
use crate::lu::options::RowLayout;
use crate::lu::storage::Sparse;

fn basis_of(columns: &[&[(usize, f64)]]) -> Basis {
    let mut basis = Basis::default();
    basis.reset(columns.len()).unwrap();
    for (position, column) in basis.keys().zip(columns) {
        set(&mut basis, position, column);
    }
    basis
}

fn set(basis: &mut Basis, position: Position, column: &[(usize, f64)]) {
    let entries = column.iter().map(|&(row, value)| (Row::new(row), value));
    basis.set(position, entries).unwrap();
}

fn factorized(basis: &Basis, options: &Options) -> Ordered {
    let mut lu = Ordered::default();
    lu.factorize(basis, options).unwrap();
    lu
}

fn listed<I: Id>(x: &[f64]) -> Sparse<I> {
    let (index, value) = (0..x.len())
        .filter(|&k| x[k] != 0.0)
        .map(|k| (I::new(k), x[k]))
        .unzip();
    Sparse { index, value }
}

fn norm(x: &[f64]) -> f64 {
    x.iter().map(|x| x.abs()).sum()
}

/// The larger relative residual of an ftran and a btran of `b`.
fn residual(lu: &mut Ordered, basis: &Basis, b: &[f64]) -> f64 {
    let (mut x, mut y, mut forward) = (b.to_vec(), b.to_vec(), b.to_vec());
    lu.ftran(
        listed(b).entries(),
        Mode::default(),
        &mut Output::whole(&mut x),
    );
    lu.btran(
        listed(b).entries(),
        Mode::default(),
        &mut Output::whole(&mut y),
    );
    let mut backward = Vec::new();
    for position in basis.keys() {
        basis.get(position).add_to(&mut forward, -x[position.get()]);
        backward.push(b[position.get()] - basis.get(position).dot(&y));
    }
    norm(&forward) / norm(&x) + norm(&backward) / norm(&y)
}

/// Small whole entries, so that exact cancellation is common.
fn random_column(rng: &mut ChaCha8Rng, size: usize) -> Vec<(usize, f64)> {
    let count = rng.random_range(1..=size.min(5));
    let rows = rand::seq::index::sample(rng, size, count);
    let value = |row| (row, [-2.0, -1.0, 1.0, 1.0, 3.0][rng.random_range(0..5)]);
    rows.into_iter().map(value).collect()
}

#[test]
fn updates_keep_a_true_lu_of_any_basis_with_or_without_a_layout() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2004);
    let fitting = Some(RowLayout::new(3, 2, 4));
    for (size, layout) in [
        (1, None),
        (2, None),
        (7, fitting),
        (21, fitting),
        (21, None),
        (150, None),
    ] {
        let options = Options {
            layout,
            max_updates: Some(usize::MAX),
            ..Options::default()
        };
        let units: Vec<_> = (0..size).map(|row| [(row, 1.0)]).collect();
        let mut basis = basis_of(&units.iter().map(|unit| &unit[..]).collect::<Vec<_>>());
        let mut lu = factorized(&basis, &options);
        for _ in 0..1500 {
            let column = random_column(rng, size);
            let mut b = vec![0.0; size];
            column.iter().for_each(|&(row, value)| b[row] = value);
            let mut x = b.clone();
            lu.ftran(
                listed(&b).entries(),
                Mode::default(),
                &mut Output::whole(&mut x),
            );
            let least = norm(&x) / size as f64 / 2.0;
            let safe: Vec<_> = (0..size).filter(|&k| x[k].abs() > least).collect();
            let position = Position::new(safe[rng.random_range(0..safe.len())]);
            set(&mut basis, position, &column);

            assert_eq!(lu.update(&basis, position), Ok(()));
            assert!(residual(&mut lu, &basis, &b) < 1e-11);
            let key =
                |pivot: &Pivot| order::key(lu.options.layout, basis.get(pivot.position).index);
            assert!(lu.columns.pivots().is_sorted_by_key(key));
            for (step, pivot) in lu.bands.ids().zip(lu.columns.pivots()) {
                let (upper, lower) = (lu.columns.upper(pivot), lu.columns.lower(pivot));
                assert_eq!(lu.steps[pivot.row], step);
                assert!(upper.iter().all(|entry| lu.steps[entry.row] < step));
                assert!(
                    lower
                        .iter()
                        .all(|&Entry { row, value }| lu.steps[row] > step && value.abs() < 10.001)
                );
            }
        }
    }
}

#[test]
fn an_exchange_in_one_diagonal_block_does_no_work_in_the_other() {
    let mut basis = basis_of(&[
        &[(0, 2.0), (1, 1.0)],
        &[(0, 1.0), (1, 3.0)],
        &[(2, 2.0), (3, 1.0)],
        &[(2, 1.0), (3, 3.0)],
    ]);
    let mut lu = factorized(&basis, &Options::default());
    // Each block takes a division, a multiplication and a subtraction.
    assert_eq!(lu.flops, 6);
    set(&mut basis, Position::new(0), &[(0, 5.0), (1, 1.0)]);
    lu.update(&basis, Position::new(0)).unwrap();
    assert_eq!(lu.flops, 6 + 3);
}

#[test]
fn the_sparser_row_pivots_only_if_it_passes_the_threshold() {
    let basis = basis_of(&[
        &[(0, 0.05), (1, 1.0)],
        &[(1, 1.0), (2, 1.0)],
        &[(1, 1.0), (2, 2.0)],
    ]);
    for (pivot_threshold, row) in [(0.01, 0), (0.1, 1)] {
        let lu = factorized(
            &basis,
            &Options {
                pivot_threshold,
                ..Options::default()
            },
        );
        assert_eq!(lu.columns.pivots()[0].row, Row::new(row));
    }
}

#[test]
fn with_a_layout_the_earlier_period_pivots_before_the_sparser_row() {
    // Two periods of a demand row and a saw row. The held stock comes after the slacks.
    let basis = basis_of(&[
        &[(1, 1.0)],
        &[(3, 1.0)],
        &[(0, 1.0), (2, 1.0)],
        &[(0, 1.0), (1, 1.0), (3, 1.0)],
    ]);
    for (layout, row) in [(None, 2), (Some(RowLayout::new(2, 1, 0)), 0)] {
        let lu = factorized(
            &basis,
            &Options {
                layout,
                ..Options::default()
            },
        );
        assert_eq!(lu.pivot_rows[Position::new(2)], Row::new(row));
    }
}

#[test]
fn a_dependent_or_empty_column_is_singular_and_its_update_is_refused() {
    for column in [&[(0, 0.3), (1, 2.1)][..], &[]] {
        let mut basis = basis_of(&[&[(0, 0.1), (1, 0.7)], &[(1, 1.0)]]);
        let mut lu = factorized(&basis, &Options::default());
        set(&mut basis, Position::new(1), column);
        assert_eq!(lu.update(&basis, Position::new(1)), Err(Refusal::Unstable));
        assert_eq!(
            lu.factorize(&basis, &Options::default()),
            Err(Failure::Singular)
        );
    }
}

#[test]
fn a_solvers_unit_columns_are_slacks_and_a_pattern_needs_no_saw_time() {
    let layout = RowLayout::new(2, 1, 2);
    let of = |rows: &[usize]| {
        classify(
            layout,
            &rows.iter().map(|&row| Row::new(row)).collect::<Vec<_>>(),
        )
    };
    assert_eq!(of(&[0]), (Block::Slack, 0));
    assert_eq!(of(&[2]), (Block::Slack, 0));
    assert_eq!(of(&[6, 5]), (Block::Patterns, 1));
}
