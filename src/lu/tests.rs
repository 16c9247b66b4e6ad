//! The engine's sparse interface, where the public one cannot see: a solve that recovery had to mend
//! counts as a fault here.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::auto::most_steps;
use super::border::Border;
use super::engine::{Engine, Trouble};
use super::index::{Id, Position, Row};
use super::options::Strategy;
use super::storage::{Entries, Sparse};
use super::testing::Faults;
use super::vector::Vector;

type Column = Vec<(usize, f64)>;

fn engine(columns: &[Column], strategy: Strategy) -> Engine {
    let mut engine = Engine::default();
    engine.options.strategy = strategy;
    let basis = engine.load(columns.len()).unwrap();
    for (position, column) in basis.keys().zip(columns) {
        basis
            .set(position, listed(column).entries().iter())
            .unwrap();
    }
    engine
}

fn listed<I: Id>(column: &[(usize, f64)]) -> Sparse<I> {
    let (index, value) = column
        .iter()
        .map(|&(at, value)| (I::new(at), value))
        .unzip();
    Sparse { index, value }
}

fn zeros<I: Id>(size: usize) -> Vector<I> {
    let mut vector = Vector::default();
    vector.reset(size).unwrap();
    vector
}

fn nonzeros<I: Id, J: Id>(vector: &mut Vector<I>) -> Sparse<J> {
    let pattern = vector.list().to_vec();
    let entries: Column = pattern
        .iter()
        .map(|at| (at.get(), vector.values()[at.get()]))
        .collect();
    listed(&entries)
}

/// Checks the residual, and that the pattern has each non-zero once.
#[track_caller]
fn assert_solves<I: Id, J: Id>(
    engine: &Engine,
    transposed: bool,
    rhs: Entries<'_, I>,
    x: &Vector<J>,
) {
    let (values, basis) = (x.values(), engine.basis());
    let mut residual = vec![0.0; values.len()];
    rhs.add_to(&mut residual, 1.0);
    for position in basis.keys() {
        if transposed {
            residual[position.get()] -= basis.get(position).dot(values);
        } else {
            basis
                .get(position)
                .add_to(&mut residual, -values[position.get()]);
        }
    }
    let norm = |x: &[f64]| x.iter().map(|x| x.abs()).sum::<f64>();
    assert!(norm(&residual) <= 1e-11 * norm(values));
    if let Some(pattern) = x.pattern() {
        let mut rest = values.to_vec();
        let mut seen = vec![false; values.len()];
        for at in pattern {
            assert!(!std::mem::replace(&mut seen[at.get()], true));
            rest[at.get()] = 0.0;
        }
        assert_eq!(norm(&rest), 0.0);
    }
}

/// A dominant entry in `row`, and `others` more within `spread` rows of it.
fn column(rng: &mut ChaCha8Rng, size: usize, row: usize, others: usize, spread: usize) -> Column {
    let offsets = rand::seq::index::sample(rng, spread - 1, others);
    let entry = |offset| {
        (
            (row + 1 + offset) % size,
            rng.random_range(-1.0..1.0) / others as f64,
        )
    };
    offsets.into_iter().map(entry).chain([(row, 1.5)]).collect()
}

/// Gives the engine these columns, which are its own without the rows and positions `gone`, and with
/// `added` more. Returns whether its factors followed.
fn reshape(engine: &mut Engine, columns: &[Column], gone: &[usize], added: usize) -> bool {
    let old = engine.basis().count();
    let origins = || (0..old).filter(|k| !gone.contains(k));
    let mut border = Border::default();
    border.row_origins = origins()
        .map(Row::new)
        .chain(vec![Row::NONE; added])
        .collect();
    border.position_origins = origins()
        .map(Position::new)
        .chain(vec![Position::NONE; added])
        .collect();
    let columns: Vec<Sparse<Row>> = columns.iter().map(|column| listed(column)).collect();
    engine
        .reshape(&mut border, |position| columns[position.get()].entries())
        .unwrap()
}

#[test]
fn the_factors_follow_rows_that_come_and_go_between_updates() {
    // The small basis follows only while it is inverted, which it outgrows.
    for (size, least) in [(30, 40), (150, 150), (3000, 150)] {
        let rng = &mut ChaCha8Rng::seed_from_u64(size as u64);
        let mut columns: Vec<_> = (0..size)
            .map(|row| column(rng, size, row, row % 3, 20))
            .collect();
        let (mut engine, mut followed) = (engine(&columns, Strategy::Auto), 0);
        engine.factorize().unwrap();
        for round in 0..200 {
            let units = (0..columns.len()).filter(|&k| columns[k].len() == 1);
            let gone: Vec<_> = units.rev().step_by(round % 5 + 1).take(round % 3).collect();
            for &k in &gone {
                columns.remove(k);
                for column in &mut columns {
                    column.retain(|&(row, _)| row != k);
                    column
                        .iter_mut()
                        .for_each(|(row, _)| *row -= usize::from(*row > k));
                }
            }
            let (kept, added) = (columns.len(), (round / 3) % 3);
            let reach = round % 40 % kept;
            for row in kept..kept + added {
                for position in rand::seq::index::sample(rng, kept, reach) {
                    columns[position].insert(0, (row, rng.random_range(-0.02..0.02)));
                }
                columns.push(vec![(row, 1.0)]);
            }
            let size = columns.len();
            match reshape(&mut engine, &columns, &gone, added) {
                true => followed += 1,
                false => engine.factorize().unwrap(),
            }
            let position = size - 1 - rng.random_range(0..20);
            columns[position] = column(rng, size, position, round % 2, 20);
            let (entering, unit) = (listed(&columns[position]), listed(&[(size - 1, 1.0)]));
            let (mut x, mut y) = (zeros(size), zeros(size));
            engine.ftran_entering(entering.entries(), &mut x).unwrap();
            assert_solves(&engine, false, entering.entries(), &x);
            engine.btran(unit.entries(), &mut y).unwrap();
            assert_solves(&engine, true, unit.entries(), &y);
            let outcome = engine.replace(Position::new(position), entering.entries().iter());
            if outcome.unwrap().is_err() {
                engine.factorize().unwrap();
            }
        }
        assert_eq!(engine.take_recoveries(), 0);
        assert!(followed > least, "{followed}");
    }
}

#[test]
fn the_factors_do_not_follow_any_other_change() {
    const SIZE: usize = 200;
    let chain = |k: usize| vec![(k, 1.0), ((k + 1) % SIZE, 0.5)];
    let follows = |gone: &[usize], added: usize, change: &dyn Fn(&mut Vec<Column>)| {
        let mut columns: Vec<_> = (0..SIZE).map(chain).collect();
        let mut engine = engine(&columns, Strategy::Auto);
        engine.factorize().unwrap();
        change(&mut columns);
        reshape(&mut engine, &columns, gone, added)
    };
    assert!(follows(&[], 0, &|_| {}));
    assert!(follows(&[], 1, &|columns| columns.push(vec![(SIZE, 1.0)])));
    assert!(!follows(&[], 0, &|columns| columns[7][1].1 = 0.25));
    assert!(!follows(&[], 0, &|columns| columns[7].truncate(1)));
    assert!(!follows(&[], 1, &|columns| columns.push(vec![(SIZE, 2.0)])));
    assert!(!follows(&[], 1, &|columns| columns.push(vec![(SIZE, 1.0), (0, 1.0)])));
    // The last column has an entry in a row that stays.
    assert!(!follows(&[SIZE - 1], 0, &|columns| {
        columns.pop();
        columns[SIZE - 2].truncate(1);
    }));
}

/// What a run of simplex iterations met.
#[derive(Default)]
struct Run {
    longest: usize,
    tracked: usize,
    /// The bits of every result, mixed.
    digest: u64,
}

/// Runs dual and primal iterations by turns, on entering columns from `draw`. Every `stride`th is checked.
fn iterate(
    engine: &mut Engine,
    count: usize,
    stride: usize,
    mut draw: impl FnMut(usize) -> Column,
) -> Run {
    let size = engine.basis().count();
    let (mut x, mut other_x, mut y, mut other_y) =
        (zeros(size), zeros(size), zeros(size), zeros(size));
    let mut run = Run::default();
    engine.factorize().unwrap();
    for iteration in 0..count {
        let (entering, checks) = (listed::<Row>(&draw(iteration)), iteration % stride == 0);
        engine.ftran_entering(entering.entries(), &mut x).unwrap();
        run.tracked += usize::from(x.pattern().is_some());
        let solved = nonzeros::<_, Position>(&mut x);
        let largest = solved
            .entries()
            .iter()
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let position = largest.unwrap().0;
        engine.btran_unit(position, &mut y).unwrap();
        let row = nonzeros::<_, Row>(&mut y);
        match iteration % 4 {
            0 => engine.ftran(row.entries(), &mut other_x),
            1 => engine.btran(solved.entries(), &mut other_y),
            2 => engine.ftran_pair(entering.entries(), &mut x, row.entries(), &mut other_x),
            _ => engine.btran_pair(position, &mut y, solved.entries(), &mut other_y),
        }
        .unwrap();
        if checks {
            assert_solves(engine, false, entering.entries(), &x);
            assert_solves(
                engine,
                true,
                listed::<Position>(&[(position.get(), 1.0)]).entries(),
                &y,
            );
        }
        match (checks, iteration % 2) {
            (false, _) => {}
            (true, 0) => assert_solves(engine, false, row.entries(), &other_x),
            (true, _) => assert_solves(engine, true, solved.entries(), &other_y),
        }
        for value in solved.value.iter().chain(&row.value) {
            run.digest = run.digest.rotate_left(7) ^ value.to_bits();
        }
        if engine
            .replace(position, entering.entries().iter())
            .unwrap()
            .is_err()
        {
            engine.factorize().unwrap();
        }
        run.longest = run.longest.max(engine.updates());
    }
    assert_eq!(engine.take_recoveries(), 0);
    run
}

#[test]
fn a_hypersparse_run_stays_sparse_through_thousands_of_updates() {
    // One size for each width of index.
    for size in [20_000, 70_000] {
        let rng = &mut ChaCha8Rng::seed_from_u64(1);
        let columns: Vec<_> = (0..size)
            .map(|row| column(rng, size, row, row % 2, 9))
            .collect();
        let run = iterate(&mut engine(&columns, Strategy::Auto), 3000, 251, |_| {
            // The same few thousand rows, so that updates read and replace each other.
            let row = rng.random_range(0..2000);
            column(rng, size, row, 1, 9)
        });
        assert!(run.longest > 1000, "{}", run.longest);
        assert_eq!(run.tracked, 3000);
    }
}

/// A run whose columns swing between one entry and a third of the rows, so that solves change their ways.
fn swinging_run(size: usize, strategy: Strategy) -> Run {
    let rng = &mut ChaCha8Rng::seed_from_u64(size as u64);
    let columns: Vec<_> = (0..size)
        .map(|row| column(rng, size, row, row % 3, 20))
        .collect();
    iterate(&mut engine(&columns, strategy), 600, 3, |iteration| {
        let others = match iteration / 100 % 2 {
            1 if iteration % 7 == 0 => size / 3,
            1 => 4,
            _ => iteration % 2,
        };
        let row = rng.random_range(0..size);
        column(rng, size, row, others, size)
    })
}

#[test]
fn solves_stay_right_as_the_basis_swings_between_sparse_and_dense() {
    for size in [64, 200, 1024] {
        assert!(swinging_run(size, Strategy::Auto).longest >= 10);
    }
    assert!(swinging_run(100, Strategy::Static).longest >= 10);
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for size in [21, 300] {
        let digests = crate::simd::Isa::available()
            .map(|isa| isa.as_default(|| swinging_run(size, Strategy::Auto).digest));
        let digests: Vec<_> = digests.collect();
        assert!(digests.iter().all(|&digest| digest == digests[0]));
    }
}

/// A run on half-full columns. Every other row is scaled by `skew`.
fn dense_run(size: usize, skew: f64) -> Run {
    let rng = &mut ChaCha8Rng::seed_from_u64(size as u64);
    let mut draw = |k: usize| -> Column {
        let entries = column(rng, size, k * 67 % size, size / 2, size.max(2)).into_iter();
        entries
            .map(|(row, value)| (row, value * [1.0, skew][row % 2]))
            .collect()
    };
    let columns: Vec<_> = (0..size).map(&mut draw).collect();
    iterate(&mut engine(&columns, Strategy::Auto), 200, 1, draw)
}

#[test]
fn a_small_basis_of_any_size_outlasts_the_room_of_its_lu() {
    for size in [1, 2, 7, 8, 9, 16, 23, 32, 33, 47, 56, 64] {
        assert!(
            dense_run(size, 1.0).longest > most_steps(size) - size,
            "{size}"
        );
    }
}

#[test]
fn a_badly_scaled_small_basis_stays_with_its_lu() {
    assert!(dense_run(20, 1e-7).longest <= most_steps(20) - 20);
}

#[test]
fn a_column_that_makes_an_inverted_basis_singular_is_found_out() {
    for gap in [0.0, 1e-17] {
        let rng = &mut ChaCha8Rng::seed_from_u64(3);
        let columns: Vec<_> = (0..12).map(|row| column(rng, 12, row, 5, 12)).collect();
        let mut engine = engine(&columns, Strategy::Auto);
        iterate(&mut engine, 100, 1, |k| columns[k % 12].clone());
        assert_eq!(engine.updates(), 100);
        let mut third = listed::<Row>(&columns[4]);
        third.value.iter_mut().for_each(|value| *value /= 3.0);
        third.value[0] += gap;
        let outcome = engine.replace(Position::new(9), third.entries().iter());
        assert!(outcome.unwrap().is_err());
        assert_eq!(engine.factorize(), Err(Trouble::Singular));
    }
}

#[test]
fn long_rows_and_columns_factorize_to_the_right_solutions() {
    for (size, long_rows, long_columns) in [(1500, 0, 6), (1500, 6, 0), (800, 5, 5)] {
        let rng = &mut ChaCha8Rng::seed_from_u64(7);
        let mut draw = |row: usize| {
            if row < long_columns {
                // Whole numbers, so that entries cancel.
                let rows = (0..size).filter(|&other| other != row && rng.random_bool(0.7));
                return rows
                    .map(|other| (other, 1.0))
                    .chain([(row, size as f64)])
                    .collect();
            }
            let mut column = vec![(row, 2.0), ((row + 1) % size, [2.0, -1.0][row % 2])];
            let long = (0..long_rows).filter(|&long| long != row && long != (row + 1) % size);
            column.extend(long.map(|long| (long, rng.random_range(-0.01..0.01))));
            column
        };
        let columns: Vec<Column> = (0..size).map(&mut draw).collect();
        iterate(&mut engine(&columns, Strategy::Auto), 60, 1, |iteration| {
            draw(iteration * 37 % size)
        });
    }
}

#[test]
fn a_few_long_columns_far_shorter_than_the_basis_factorize_rightly() {
    // Their rows are hashed, where those of fuller columns are looked up directly.
    const SIZE: usize = 6000;
    let rng = &mut ChaCha8Rng::seed_from_u64(8);
    let mut draw = |row: usize| match row % 1500 {
        0 => column(rng, SIZE, row, 300, SIZE),
        _ => vec![(row, 2.0), ((row + 1) % SIZE, 1.9)],
    };
    let columns: Vec<Column> = (0..SIZE).map(&mut draw).collect();
    iterate(&mut engine(&columns, Strategy::Auto), 10, 1, |iteration| {
        draw(iteration * 500)
    });
}

#[test]
fn a_wrong_sparse_solve_is_mended_and_the_update_after_it_is_right() {
    for (error, recoveries) in [(1e-11, 0), (1e-3, 1), (f64::NAN, 1)] {
        let rng = &mut ChaCha8Rng::seed_from_u64(2);
        let columns: Vec<_> = (0..500)
            .map(|row| column(rng, 500, row, row % 2, 9))
            .collect();
        let (mut engine, mut x, mut y) = (engine(&columns, Strategy::Auto), zeros(500), zeros(500));
        engine.factorize().unwrap();
        let entering = listed::<Row>(&column(rng, 500, 40, 2, 9));
        engine.btran_unit(Position::new(40), &mut y).unwrap();
        engine.faults = Faults {
            solves: 1,
            error,
            panic: false,
        };
        engine.ftran_entering(entering.entries(), &mut x).unwrap();
        assert!(x.values()[0].abs() < 1e-20);
        assert_eq!(engine.take_recoveries(), recoveries);
        assert_eq!(
            engine.replace(Position::new(40), entering.entries().iter()),
            Ok(Ok(()))
        );
        engine.ftran(entering.entries(), &mut x).unwrap();
        assert_eq!(x.list(), [Position::new(40)]);
        assert_eq!(engine.take_recoveries(), 0);
    }
}

#[test]
fn the_deficiency_names_as_few_columns_as_repair_a_singular_basis() {
    for (seed, strategy) in (0..40).zip([Strategy::Auto, Strategy::Static].into_iter().cycle()) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let size = rng.random_range(12..120);
        let others = rng.random_range(0..8);
        let mut columns: Vec<_> = (0..size)
            .map(|row| column(rng, size, row, others, size))
            .collect();
        let mut sum = vec![0.0; size];
        listed::<Row>(&columns[5])
            .entries()
            .add_to(&mut sum, 1.0 / 3.0);
        listed::<Row>(&columns[6]).entries().add_to(&mut sum, 0.7);
        // A sum of two others up to rounding, a copy, and an empty column.
        let spoiled = [
            sum.into_iter().enumerate().collect(),
            columns[7].clone(),
            Vec::new(),
        ];
        let lost = 1 + seed as usize % 3;
        columns[..lost].clone_from_slice(&spoiled[..lost]);

        let mut singular = engine(&columns, strategy);
        assert_eq!(singular.factorize(), Err(Trouble::Singular));
        let pairs = singular.deficiency().unwrap();
        assert_eq!(pairs.len(), lost);
        for (position, row) in pairs {
            columns[position.get()] = vec![(row.get(), -1.0)];
        }
        assert_eq!(engine(&columns, strategy).factorize(), Ok(()));
    }
}

#[test]
fn an_engine_that_has_not_factorized_is_small() {
    assert!(size_of::<Engine>() < 700, "{}", size_of::<Engine>());
}
