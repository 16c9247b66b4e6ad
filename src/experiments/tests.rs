//! The paper's statements, checked on the code that GLPK runs.

use std::collections::BTreeSet;

use super::walk::rows;
use super::*;
use crate::lu::index::Id;
use crate::lu::method::Method;
use crate::lu::ordered::order::{Block, classify};
use crate::lu::ordered::study::Form;
use crate::lu::storage::Basis;
use crate::model::Variable;

const SIZES: [Size; 3] = [Size::PAPER, Size::new(1, 1, 4, 9), Size::new(4, 5, 12, 40)];

/// A program of each size from each of three seeds, with its seed.
fn programs() -> impl Iterator<Item = (Program, u64)> {
    let seeded = |size: Size| (1..=3).map(move |seed| (size.program(seed).unwrap(), seed));
    SIZES.into_iter().flat_map(seeded)
}

#[test]
fn the_starting_basis_factorizes_with_no_elimination() {
    for (program, seed) in programs() {
        let walk = Walk::random(&program, seed, 0).unwrap();
        assert_eq!(flops::of_start(&walk).unwrap(), 0);
        let lu = flops::factorize_start(&walk).unwrap();
        assert_eq!(lu.nonzeros(), walk.basis().unwrap().nonzeros());
    }
}

#[test]
fn every_column_is_classified_from_its_first_and_last_non_zero() {
    for (program, _) in programs() {
        for (column, &(period, variable)) in program.variables.iter().enumerate() {
            let block = match variable {
                Variable::ProductsHeld(_) => Block::HeldProducts,
                Variable::Production(_) => Block::Production,
                Variable::Cut(_) => Block::Patterns,
                Variable::PiecesHeld(_) => Block::HeldPieces,
                Variable::SawSlack => Block::Slack,
                other => panic!("the paper's model has no {other:?}"),
            };
            let rows = rows(&program, column);
            assert_eq!(classify(program.layout, &rows), (block, period));
            let ends = [rows[rows.len() - 1], rows[0]];
            assert_eq!(classify(program.layout, &ends), (block, period));
        }
    }
}

#[test]
fn the_bases_met_have_the_properties_of_section_4_1() {
    for (program, seed) in programs() {
        let (layout, walk) = (program.layout, Walk::random(&program, seed, 500).unwrap());
        let mut basic = walk.start.clone();
        let mut lu = flops::factorize_start(&walk).unwrap();
        walk.replay(usize::MAX, |made, basis, position| {
            basic[position.get()] = walk.exchanges[made - 1].1;
            let variables: Vec<_> = basic
                .iter()
                .map(|&column| program.variables[column])
                .collect();
            let count = |is_wanted: &dyn Fn(usize, Variable) -> bool| {
                variables.iter().filter(|&&(t, v)| is_wanted(t, v)).count()
            };
            for period in 0..layout.periods {
                assert!(
                    count(&|t, v| t == period && matches!(v, Variable::Cut(_)))
                        <= layout.pieces + 1
                );
                for product in 0..layout.products {
                    let made = |t, v| (t, v) == (period, Variable::Production(product));
                    let held = |t, v| {
                        v == Variable::ProductsHeld(product) && (t == period || t + 1 == period)
                    };
                    assert!(count(&made) + count(&held) >= 1);
                }
            }
            let lots =
                count(&|_, v| matches!(v, Variable::Production(_) | Variable::ProductsHeld(_)));
            assert!(lots >= layout.periods * layout.products);

            // The e columns are a triangular block as they stand: no two start in the same row.
            let is_held =
                |&&column: &&usize| matches!(program.variables[column].1, Variable::PiecesHeld(_));
            let held: Vec<_> = basic
                .iter()
                .filter(is_held)
                .map(|&column| rows(&program, column))
                .collect();
            assert!(held.iter().all(|rows| rows.len() <= 2));
            assert_eq!(
                held.iter()
                    .map(|rows| rows[0])
                    .collect::<BTreeSet<_>>()
                    .len(),
                held.len()
            );

            // The slacks lead, and each is its own pivot and nothing else.
            lu.exchange(Form::Sparse, basis, position)?;
            let slacks = count(&|_, v| v == Variable::SawSlack);
            assert!(
                lu.pattern()
                    .all(|(row, column)| column >= slacks || row == column)
            );
            Ok(())
        })
        .unwrap();
    }
}

/// Whether `basis`, whose entries are multiples of 0.1, has full rank modulo a prime. If so it is
/// non-singular in exact arithmetic.
fn has_full_rank(basis: &Basis) -> bool {
    const PRIME: i64 = 2_147_483_647;
    let size = basis.count();
    let mut columns = vec![vec![0; size]; size];
    for position in basis.keys() {
        for (row, value) in basis.get(position).iter() {
            columns[position.get()][row.get()] = (10.0 * value).round() as i64;
        }
    }
    while let Some(pivots) = columns.pop() {
        let Some(row) = pivots.iter().position(|&entry| entry != 0) else {
            return false;
        };
        for column in columns.iter_mut().filter(|column| column[row] != 0) {
            let factor = column[row];
            for (entry, pivot) in column.iter_mut().zip(&pivots) {
                *entry = (*entry * pivots[row] - factor * pivot) % PRIME;
            }
        }
    }
    true
}

#[test]
fn every_exchange_leaves_a_basis_that_is_non_singular_in_exact_arithmetic() {
    for (program, seed) in programs() {
        let walk = Walk::random(&program, seed, 200).unwrap();
        assert_eq!(walk.exchanges.len(), 200);
        let check = |_, basis: &Basis, _| {
            assert!(has_full_rank(basis));
            Ok(())
        };
        walk.replay(usize::MAX, check).unwrap();
    }
}

#[test]
fn the_three_update_forms_solve_alike() {
    for (program, seed) in programs() {
        let walk = Walk::random(&program, seed, 500).unwrap();
        let mut forms = Form::ALL.map(|form| (form, flops::factorize_start(&walk).unwrap()));
        walk.replay(usize::MAX, |_, basis, position| {
            let solutions = forms.each_mut().map(|(form, lu)| {
                lu.exchange(*form, basis, position).unwrap();
                accuracy::solve(lu, basis).0
            });
            for other in &solutions[1..] {
                assert!(
                    other
                        .iter()
                        .zip(&solutions[0])
                        .all(|(a, b)| (a - b).abs() < 1e-7)
                );
            }
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn ten_thousand_exchanges_keep_the_residual_and_the_carried_matrices_accurate() {
    let program = Size::PAPER.program(1).unwrap();
    let errors = accuracy::measure(&Walk::random(&program, 1, 10_000).unwrap()).unwrap();
    let marks: Vec<_> = errors.iter().map(|at| at.exchanges).collect();
    assert_eq!(marks, [100, 1_000, 2_000, 10_000]);
    let Accuracy {
        undo,
        product,
        residual,
        ..
    } = errors[3];
    assert!(residual.max < 1e-10, "{residual:?}");
    for error in [undo, product] {
        assert!(0.0 < error.max && error.max < 1e-11, "{error:?}");
    }
}

#[test]
fn a_seed_with_too_few_patterns_draws_its_pieces_again() {
    let generator = Generator::new(6, 2, 5).patterns(60);
    let unlucky = (0..1000).find(|&seed| generator.clone().seed(seed).generate().is_err());
    assert_eq!(
        Size::PAPER
            .program(unlucky.unwrap())
            .unwrap()
            .matrix
            .shape(),
        (48, 420)
    );
}
