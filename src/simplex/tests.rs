//! The simplex method alone, on programs whose optimum is planted.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::lu::index::{Id, Row};
use crate::simd::Isa;

/// A program built around a point and prices that satisfy the optimality conditions.
struct Planted {
    rows: usize,
    columns: Vec<Vec<(Row, f64)>>,
    bounds: Vec<(f64, f64)>,
    costs: Vec<f64>,
    optimum: f64,
}

impl Planted {
    /// Many values rest on a bound at no price, and many prices are zero, so both methods meet ties.
    fn new(seed: u64, rows: usize, per_column: usize) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut small = |least: i32, most: i32| f64::from(random.random_range(least..=most));
        let mut values = vec![0.0; rows];
        let mut reduced: Vec<f64> = (0..rows).map(|_| small(-2, 2)).collect();
        let (mut columns, mut costs) = (Vec::new(), vec![0.0; rows]);
        for _ in 0..3 * rows {
            let mut column: Vec<_> = (0..per_column)
                .map(|_| {
                    (
                        Row::new(small(0, rows as i32 - 1) as usize),
                        small(1, 9) - 4.5,
                    )
                })
                .collect();
            column.sort_by_key(|entry| entry.0);
            column.dedup_by_key(|entry| entry.0);
            let (value, own) = (small(0, 3), small(-1, 3));
            column
                .iter()
                .for_each(|&(row, entry)| values[row.get()] -= entry * value);
            costs.push(
                column
                    .iter()
                    .fold(own, |cost, &(row, entry)| cost - entry * reduced[row.get()]),
            );
            values.push(value);
            reduced.push(own);
            columns.push(column);
        }
        let mut reach = |pressed: bool| match small(0, 3) {
            _ if pressed => 0.0,
            3.0 => f64::INFINITY,
            reach => reach,
        };
        let sides = values.iter().zip(&reduced);
        Self {
            rows,
            columns,
            bounds: sides
                .map(|(x, &d)| (x - reach(d > 0.0), x + reach(d < 0.0)))
                .collect(),
            optimum: costs.iter().zip(&values).map(|(cost, x)| cost * x).sum(),
            costs,
        }
    }

    /// Loads it with the basis of the variables that are `basic`, which may be singular.
    fn load(&self, basic: impl Fn(usize) -> bool) -> Simplex {
        let (mut simplex, count) = (Simplex::default(), self.costs.len());
        let matrix = simplex.program.rewrite_matrix();
        matrix.reset(self.rows).unwrap();
        matrix
            .make_room(
                count,
                self.rows + self.columns.iter().map(Vec::len).sum::<usize>(),
            )
            .unwrap();
        self.columns
            .iter()
            .for_each(|column| matrix.push(column.iter().copied()));
        simplex
            .adopt_matrix(&vec![1.0; count], &vec![Var::NONE; count])
            .unwrap();
        for k in 0..count {
            let status = if basic(k) {
                Status::Basic
            } else {
                Status::AtLower
            };
            simplex
                .program
                .set(Var::new(k), self.bounds[k], self.costs[k], status);
        }
        assert_ne!(simplex.settle(), Ok(false));
        simplex
    }

    /// Checks the optimum, and returns the iterations and the bits of the basic values.
    fn solve(&self, simplex: &mut Simplex, method: Method) -> (u64, Vec<u64>) {
        begin(simplex, method, 1e-7);
        self.finish(simplex)
    }

    fn finish(&self, simplex: &mut Simplex) -> (u64, Vec<u64>) {
        let verdict =
            std::iter::repeat_with(|| simplex.advance(50).unwrap()).find_map(|verdict| verdict);
        assert_eq!(verdict, Some(Verdict::Optimal));
        let Progress {
            objective,
            primal,
            dual,
        } = simplex.program.progress();
        assert_eq!((primal.count, dual.count), (0, 0));
        assert!(
            (objective - self.optimum).abs() < 1e-8 * (1.0 + self.optimum.abs()),
            "{objective} against {}",
            self.optimum
        );
        let values = simplex.program.basic_values();
        (
            simplex.iterations(),
            values.map(|(_, value)| value.to_bits()).collect(),
        )
    }
}

fn begin(simplex: &mut Simplex, method: Method, dual: f64) {
    let tolerances = Tolerances {
        primal: 1e-7,
        dual,
        pivot: 1e-9,
    };
    simplex
        .start(Request {
            method,
            tolerances,
            ..Request::default()
        })
        .unwrap();
}

const METHODS: [Method; 3] = [Method::Primal, Method::Dual, Method::Either];

#[test]
fn each_method_finds_the_planted_optimum() {
    for seed in 0..120 {
        let program = Planted::new(seed, 1 + seed as usize % 40, 1 + seed as usize % 5);
        for method in METHODS {
            program.solve(&mut program.load(|k| k < program.rows), method);
        }
    }
}

#[test]
fn the_dual_method_gives_up_a_perturbation_that_is_all_its_objective() {
    let mut program = Planted::new(1, 600, 3);
    let plateaus = |program: &Planted| {
        let mut simplex = program.load(|k| k < program.rows);
        program.solve(&mut simplex, Method::Dual);
        simplex.run.plateaus
    };
    let with_costs = plateaus(&program);
    (program.costs, program.optimum) = (vec![0.0; program.costs.len()], 0.0);
    assert!(plateaus(&program) > with_costs);
}

#[test]
fn a_tolerance_below_the_rounding_errors_does_not_make_a_run_go_in_circles() {
    for (seed, method) in (0..12).zip([Method::Primal, Method::Dual].into_iter().cycle()) {
        let mut program = Planted::new(seed, 30, 4);
        // The objective is a combination of the equations, so every reduced cost is only rounding.
        let price = |row: usize| 1.0 / (3 + row % 7) as f64;
        let cost = |column: &Vec<(Row, f64)>| {
            column
                .iter()
                .map(|&(row, entry)| entry * price(row.get()))
                .sum()
        };
        program.costs = (0..program.rows)
            .map(price)
            .chain(program.columns.iter().map(cost))
            .collect();
        let mut simplex = program.load(|k| k < program.rows);
        begin(&mut simplex, method, 1e-14);
        let verdict = (0..40).find_map(|_| simplex.advance(50).unwrap());
        assert_eq!(verdict, Some(Verdict::Optimal), "{seed}");
        assert!(simplex.program.objective().abs() < 1e-7);
    }
}

#[test]
fn a_large_new_row_with_dust_leaves_the_other_units_alone() {
    let program = Planted::new(3, 20, 3);
    let (rows, count) = (program.rows, program.costs.len());
    let with_cut = |j: usize| {
        let entry = (Row::new(rows), [1e4, 1e-17][j % 2]);
        program.columns[j]
            .iter()
            .copied()
            .chain((j < 6).then_some(entry))
    };
    let mut origins: Vec<_> = (0..count).map(Var::new).collect();
    origins.insert(rows, Var::NONE);
    for in_place in [false, true] {
        let mut simplex = program.load(|k| k < rows);
        if in_place {
            let mut patch = Patch::default();
            patch.reset(rows + 1);
            patch.keep(0..rows).unwrap();
            patch.push(1.0, [(Row::new(rows), 1.0)]).unwrap();
            (0..6).for_each(|j| patch.push(1.0, with_cut(j)).unwrap());
            patch.keep(rows + 6..count).unwrap();
            assert_eq!(simplex.patch_matrix(&mut patch, &origins), Ok(true));
        } else {
            let matrix = simplex.program.rewrite_matrix();
            matrix.reset(rows + 1).unwrap();
            matrix.make_room(count + 1, 4 * count).unwrap();
            (0..count - rows).for_each(|j| matrix.push(with_cut(j)));
            simplex
                .adopt_matrix(&vec![1.0; count + 1], &origins)
                .unwrap();
        }
        let mut expected = vec![1.0; count + 1];
        expected[rows] = 8192.0;
        assert_eq!(*simplex.program.allowed.units.size, expected);
    }
}

#[test]
fn a_dual_method_that_has_lost_its_way_hands_over_to_the_primal() {
    for (seed, passes) in (0..12).zip([1, 8, 25].into_iter().cycle()) {
        let program = Planted::new(seed, 60, 3);
        let mut simplex = program.load(|k| k < program.rows);
        begin(&mut simplex, Method::Dual, 1e-7);
        (0..passes).for_each(|_| assert_eq!(simplex.advance(1), Ok(None)));
        simplex.run.rebuffs = 1000;
        assert_eq!(simplex.advance(1), Ok(None));
        assert_eq!(simplex.phase(), Phase::PrimalFirst);
        assert!(
            simplex
                .program
                .basic_values()
                .all(|(k, _)| k.get() < program.rows)
        );
        program.finish(&mut simplex);
    }
}

#[test]
fn a_singular_start_is_mended() {
    for seed in 0..20 {
        let program = Planted::new(seed, 30, 1);
        for method in METHODS {
            let mut simplex = program.load(|k| (30..60).contains(&k));
            assert!(!simplex.program.is_settled());
            program.solve(&mut simplex, method);
        }
    }
}

#[test]
fn every_instruction_set_takes_the_same_path_on_sparse_and_dense_programs() {
    for (rows, per_column) in [(600, 2), (90, 5), (70, 200)] {
        let program = Planted::new(1, rows, per_column);
        for method in [Method::Primal, Method::Dual] {
            let run = |isa: Isa| {
                isa.as_default(|| program.solve(&mut program.load(|k| k < rows), method))
            };
            let runs: Vec<_> = Isa::available().map(run).collect();
            assert!(runs[0].0 > rows as u64 / 2 && runs.iter().all(|run| *run == runs[0]));
        }
    }
}
