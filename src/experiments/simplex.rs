//! Beyond the paper: the three factorizations on the bases of real simplex runs.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::walk::{Walk, starting_basis};
use super::{Error, Result, Size, Summary, Work};
use crate::glpk::{BasisStatus, Factorization, Problem, SolveOptions, Status};
use crate::lu::index::{Id, Position};
use crate::model::Program;

/// From 48 rows to 1,944.
pub(super) const SIZES: [Size; 5] = [
    Size::PAPER,
    Size::new(8, 5, 14, 80),
    Size::new(12, 10, 30, 150),
    Size::new(16, 15, 45, 220),
    Size::new(24, 20, 60, 300),
];
/// A run is stopped about this often, at even intervals, to measure its basis.
const STOPS: u64 = 8;
/// After a stop, the update forms are measured on the next iterations: this many at most.
const WATCHED_ITERATIONS: u64 = 25;
/// Each time is the least of this many, so that a cold start counts against no contender...
const REPEATS: usize = 5;
/// ...but unbroken runs are repeated only for this long.
const REPEAT_WITHIN: Duration = Duration::from_secs(1);

/// The measurements on one LP, solved by the primal simplex method from the paper's starting basis.
#[derive(Clone, Debug, Serialize)]
pub struct SimplexRun {
    /// The LP's dimensions.
    #[serde(flatten)]
    pub size: Size,
    /// The LP's rows.
    pub rows: usize,
    /// nnz(B) of the bases at the stops.
    pub basis_nonzeros: Summary,
    /// Strategy `static`, with the row layout.
    #[serde(rename = "static")]
    pub ordered: Contender,
    /// Strategy `auto`.
    pub auto: Contender,
    /// GLPK's own LU.
    pub stock: Contender,
    /// The update forms of `static`, on the exchanges after the stops.
    pub updates: Work,
}

/// How one factorization did on an LP.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Contender {
    /// nnz(L+U) of the bases at the stops, which are the same for all contenders.
    pub nonzeros: Summary,
    /// The time to factorize those bases.
    pub factorize_seconds: Summary,
    /// The iterations of an unbroken run of its own.
    pub iterations: u64,
    /// Its time inside GLPK's callbacks during that run, for each iteration.
    pub seconds_per_iteration: f64,
}

pub(super) fn measure(size: Size, seed: u64) -> Result<SimplexRun> {
    let program = &size.program(seed)?;
    let mut problem = load(program)?;
    let choices = [
        Factorization::Static,
        Factorization::Auto,
        Factorization::Stock,
    ];
    let mut contenders = [Contender::default(); 3];
    let began = Instant::now();
    for round in (0..REPEATS).take_while(|&round| round == 0 || began.elapsed() < REPEAT_WITHIN) {
        for (contender, choice) in contenders.iter_mut().zip(choices) {
            let mut copy = copy_for(&problem, program, choice)?;
            advance(&mut copy, None)?;
            contender.iterations = copy.iterations();
            let seconds = copy.statistics()?.seconds / copy.iterations().max(1) as f64;
            if round == 0 || seconds < contender.seconds_per_iteration {
                contender.seconds_per_iteration = seconds;
            }
        }
    }

    let interval = contenders[2].iterations.div_ceil(STOPS).max(1);
    let (mut basis_nonzeros, mut updates) = (Summary::default(), Work::default());
    let mut is_optimal = false;
    while !is_optimal {
        is_optimal = advance(&mut problem, Some(interval))?;
        for (contender, choice) in contenders.iter_mut().zip(choices) {
            contender.factorize(&mut copy_for(&problem, program, choice)?)?;
        }
        let walk = watch(
            &mut copy_for(&problem, program, Factorization::Stock)?,
            program,
        )?;
        basis_nonzeros.add(walk.basis()?.nonzeros() as f64);
        updates.measure(&walk, usize::MAX)?;
    }
    let [ordered, auto, stock] = contenders;
    Ok(SimplexRun {
        size,
        rows: size.rows(),
        basis_nonzeros,
        ordered,
        auto,
        stock,
        updates,
    })
}

impl SimplexRun {
    /// `static`, `auto` and GLPK's own LU.
    pub fn contenders(&self) -> [&Contender; 3] {
        [&self.ordered, &self.auto, &self.stock]
    }
}

impl Contender {
    fn factorize(&mut self, problem: &mut Problem) -> Result<()> {
        let mut least = f64::INFINITY;
        for _ in 0..REPEATS {
            let before = problem.statistics()?.seconds;
            problem.factorize()?;
            least = least.min(problem.statistics()?.seconds - before);
        }
        self.factorize_seconds.add(least);
        self.nonzeros.add(problem.statistics()?.nonzeros as f64);
        Ok(())
    }
}

/// `program` at its starting basis, on GLPK's own LU.
fn load(program: &Program) -> Result<Problem> {
    let mut problem = Problem::new()?;
    problem.set_factorization(Factorization::Stock)?;
    for &rhs in &program.rhs {
        let row = problem.add_row(rhs..=rhs, &[])?;
        problem.set_row_status(row, BasisStatus::Lower)?;
    }
    for (column, &cost) in program.matrix.outer_iterator().zip(&program.costs) {
        let entries: Vec<_> = column.iter().map(|(row, &value)| (row, value)).collect();
        problem.add_column(cost, 0.0.., &entries)?;
    }
    for column in starting_basis(program) {
        problem.set_column_status(column, BasisStatus::Basic)?;
    }
    Ok(problem)
}

fn copy_for(problem: &Problem, program: &Program, choice: Factorization) -> Result<Problem> {
    let mut copy = problem.try_clone()?;
    copy.set_factorization(choice)?;
    // All three run under the same simplex method, GLPK's.
    copy.set_kernels(false)?;
    copy.set_layout(Some(program.layout))?;
    Ok(copy)
}

/// Iterates to the optimum or to the limit, and says whether it was the optimum.
fn advance(problem: &mut Problem, iteration_limit: Option<u64>) -> Result<bool> {
    match problem.simplex(&SolveOptions {
        iteration_limit,
        ..SolveOptions::default()
    })? {
        Status::Optimal => Ok(true),
        Status::Limit => Ok(false),
        status => Err(Error::Unsolved(status)),
    }
}

/// The basis of `problem`, and the exchanges of its next iterations.
fn watch<'a>(problem: &mut Problem, program: &'a Program) -> Result<Walk<'a>> {
    let are_basic = |problem: &Problem| -> Result<Vec<bool>> {
        let statuses = problem
            .column_statuses()?
            .into_iter()
            .chain(problem.row_statuses()?);
        Ok(statuses
            .map(|status| status == BasisStatus::Basic)
            .collect())
    };
    let mut before = are_basic(problem)?;
    let start: Vec<_> = (0..before.len()).filter(|&column| before[column]).collect();
    let (mut basic, mut exchanges) = (start.clone(), Vec::new());
    for _ in 0..WATCHED_ITERATIONS {
        advance(problem, Some(1))?;
        let after = are_basic(problem)?;
        let leaving = basic.iter().position(|&column| !after[column]);
        let entering = (0..after.len()).find(|&column| after[column] && !before[column]);
        let (Some(position), Some(column)) = (leaving, entering) else {
            break;
        };
        basic[position] = column;
        exchanges.push((Position::new(position), column));
        before = after;
    }
    Ok(Walk {
        program,
        start,
        exchanges,
    })
}
