//! Sequences of bases, and the paper's random one (§5.1).

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sprs::{CsMat, CsVecView};

use super::Result;
use crate::lu::dense::larger;
use crate::lu::index::{Id, Position, Row};
use crate::lu::ordered::order::BlockOrder;
use crate::lu::storage::Basis;
use crate::lu::{self, Lu, Options, Strategy};
use crate::model::{Program, Variable};

/// A basis with a larger condition estimate counts as singular. The paper tests `rcond`, and does
/// not say against what.
const SINGULAR_CONDITION: f64 = 1e12;
/// Keeps the exchanges apart from the generator's draws under the same seed.
const STREAM: u64 = 1;

/// A basis of a program, and exchanges that each leave it non-singular.
///
/// A column is one of the program's, or past those the unit column of a row.
pub(super) struct Walk<'a> {
    pub program: &'a Program,
    /// The column at each position.
    pub start: Vec<usize>,
    /// Each puts a column at a position.
    pub exchanges: Vec<(Position, usize)>,
}

/// The paper's starting basis (§4), in static order: production, the single-piece patterns and the
/// saw slacks.
pub(super) fn starting_basis(program: &Program) -> Vec<usize> {
    let is_basic = |&column: &usize| match program.variables[column].1 {
        Variable::Production(_) | Variable::SawSlack => true,
        Variable::Cut(pattern) => pattern < program.layout.pieces,
        _ => false,
    };
    let mut columns: Vec<_> = (0..program.variables.len()).filter(is_basic).collect();
    columns.sort_by_cached_key(|&column| {
        BlockOrder::CHOSEN.key(program.layout, &rows(program, column))
    });
    columns
}

/// The rows in which a column has non-zeros.
pub(super) fn rows(program: &Program, column: usize) -> Vec<Row> {
    entries(program, column).map(|(row, _)| row).collect()
}

fn entries(program: &Program, column: usize) -> impl ExactSizeIterator<Item = (Row, f64)> {
    let entries: Vec<_> = match program.matrix.outer_view(column) {
        Some(view) => view
            .iter()
            .map(|(row, &value)| (Row::new(row), value))
            .collect(),
        None => vec![(Row::new(column - program.matrix.cols()), 1.0)],
    };
    entries.into_iter()
}

/// Strategy `static` as the planner sets it up.
pub(super) fn options(program: &Program) -> Options {
    Options {
        strategy: Strategy::Static,
        layout: Some(program.layout),
        ..Options::default()
    }
}

impl<'a> Walk<'a> {
    /// From the starting basis, `count` times: draws a leaving column, then entering columns until
    /// the basis is non-singular.
    pub fn random(program: &'a Program, seed: u64, count: usize) -> Result<Self> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(STREAM);
        let columns: Vec<_> = program.matrix.outer_iterator().collect();
        let start = starting_basis(program);
        let mut basic = start.clone();
        let mut nonbasic: Vec<_> = (0..columns.len())
            .filter(|column| !start.contains(column))
            .collect();
        let append =
            |matrix: CsMat<f64>, &column: &usize| matrix.append_outer_csvec(columns[column]);
        let matrix = start
            .iter()
            .fold(CsMat::empty(sprs::CSC, start.len()), append);
        let mut lu = Lu::new(matrix.view(), options(program))?;

        let mut exchanges = Vec::new();
        while exchanges.len() < count {
            let position = rng.random_range(0..basic.len());
            let mut inverse_row = vec![0.0; basic.len()];
            inverse_row[position] = 1.0;
            lu.solve_transposed(&mut inverse_row)?;
            // A zero pivot is sure to be singular, which spares most draws the factorization. Rounding
            // noise counts as zero, or it would decide which walk a seed gives.
            let noise = inverse_row.iter().copied().fold(0.0, larger) / SINGULAR_CONDITION;
            let has_pivot = |&k: &usize| columns[nonbasic[k]].dot_dense(&inverse_row).abs() > noise;
            let mut draws: Vec<_> = (0..nonbasic.len()).filter(has_pivot).collect();
            draws.shuffle(rng);
            for k in draws {
                if try_exchange(
                    &mut lu,
                    position,
                    columns[basic[position]],
                    columns[nonbasic[k]],
                )? {
                    std::mem::swap(&mut basic[position], &mut nonbasic[k]);
                    exchanges.push((Position::new(position), basic[position]));
                    break;
                }
            }
        }
        Ok(Self {
            program,
            start,
            exchanges,
        })
    }

    /// The basis before the first exchange.
    pub fn basis(&self) -> Result<Basis> {
        let mut basis = Basis::default();
        basis.reset(self.start.len())?;
        for (position, &column) in basis.keys().zip(&self.start) {
            basis.set(position, entries(self.program, column))?;
        }
        Ok(basis)
    }

    /// Calls `visit` after each of the first `count` exchanges, with the number made so far, the
    /// basis and the position that changed.
    pub fn replay(
        &self,
        count: usize,
        mut visit: impl FnMut(usize, &Basis, Position) -> Result<()>,
    ) -> Result<()> {
        let mut basis = self.basis()?;
        for (made, &(position, column)) in (1..=count).zip(&self.exchanges) {
            basis.set(position, entries(self.program, column))?;
            visit(made, &basis, position)?;
        }
        Ok(())
    }

    /// Whether results are reported after `made` exchanges: at one of `marks`, or at the end.
    pub fn is_checkpoint(&self, made: usize, marks: &[usize]) -> bool {
        marks.contains(&made) || made == self.exchanges.len()
    }
}

/// Makes the exchange unless the new basis is singular, and says whether it did.
fn try_exchange(
    lu: &mut Lu,
    position: usize,
    leaving: CsVecView<'_, f64>,
    entering: CsVecView<'_, f64>,
) -> Result<bool> {
    match lu.replace_column(position, entering) {
        Err(lu::Error::Singular) => return Ok(false),
        outcome => outcome?,
    }
    let is_regular = lu.condition_estimate()? < SINGULAR_CONDITION;
    if !is_regular {
        lu.replace_column(position, leaving)?;
    }
    Ok(is_regular)
}
