//! GLPK's branch and bound on the integer program of a pool of patterns.
//!
//! Two additions make it bite. Whole-number columns count each stock cut up to each period, since
//! branching on one pattern barely moves the bound. And unless the pool is complete, pieces may be
//! left out, so that a pattern stands for all of its parts.

use crate::cutting::Pattern;
use crate::glpk::{self, Method, Problem, SolveOptions, Status};
use crate::lu::RowLayout;
use crate::model::{Allowed, Inequality, Program, Ties, Variable};
use crate::planner::context::{Clock, Context};
use crate::planner::schedule::Schedule;
use crate::planner::{Result, lots};

/// A plan must be cheaper by this fraction to count as better.
const IMPROVEMENT: f64 = 1e-7;
/// A search of fewer subproblems finds nothing.
const FEWEST_NODES: u64 = 100;
/// GLPK scans all open subproblems at each step, which outweighs the LPs beyond this many.
const MOST_NODES: u64 = 15_000;

/// What a search found.
#[derive(Default)]
pub struct Found {
    /// A whole schedule that meets demand, and its cost in the integer program.
    pub better: Option<(Schedule, f64)>,
    /// Whether it has ruled out anything cheaper.
    pub exhausted: bool,
}

/// The patterns that a search may cut in any period.
pub struct Pool<'a> {
    pub patterns: &'a [Pattern],
    /// Whether some cheapest plan needs no others.
    pub complete: bool,
    pub inequalities: &'a [Inequality],
}

/// Searches for a schedule that costs less than `cutoff`. Without one it searches for any schedule,
/// which is easier: costs do not count, and unless products take set-up time, making to order is
/// then as good as any other lots. `work` limits the subproblems, weighted by their size.
pub fn branch(
    context: &Context,
    pool: &Pool,
    cutoff: Option<f64>,
    work: u64,
    clock: Clock,
) -> Result<Found> {
    let (instance, patterns) = (context.instance, pool.patterns);
    let others = if instance.sets_up_patterns() { 8 } else { 3 };
    let entries: usize = patterns.iter().map(|p| p.pieces().len() + others).sum();
    let (nonzeros, rows) = (instance.periods() * entries, RowLayout::of(instance).rows());
    let nodes = work / ((nonzeros + 4 * rows) * (1 + rows / 32)) as u64;
    if nodes < FEWEST_NODES {
        return Ok(Found::default());
    }
    let allowed = patterns.iter().enumerate().map(|(index, pattern)| Allowed {
        index,
        stock: pattern.stock(),
        pieces: pattern.pieces(),
        planned: 0.0,
    });
    let ties = Ties {
        whole: true,
        planned: &[],
        inequalities: pool.inequalities,
    };
    let program = Program::with_cuts(instance, |_| allowed.clone().collect(), ties);
    let mut problem = integer_problem(context, &program, patterns, cutoff)?;
    if !pool.complete && !context.has_fixed_patterns() && !instance.sets_up_patterns() {
        for period in 0..instance.periods() {
            for (index, piece) in instance.pieces().iter().enumerate() {
                if piece.initial_stock == 0 {
                    problem.add_column(
                        0.0,
                        0.0..,
                        &[(program.layout.piece_row(period, index), -1.0)],
                    )?;
                }
            }
        }
    }
    if cutoff.is_none() {
        let orders = lots::net_demand(instance);
        let to_order = instance.products().iter().all(|p| p.setup_time == 0.0);
        for (column, &(period, variable)) in program.variables.iter().enumerate() {
            problem.set_cost(column, 0.0)?;
            if let (Variable::Production(product), true) = (variable, to_order) {
                let lot = orders[period][product];
                problem.set_column_bounds(column, lot..=lot)?;
            }
        }
    }
    problem.scale()?;
    problem.crash_basis()?;
    let options = SolveOptions {
        node_limit: Some(nodes.min(MOST_NODES)),
        method: Method::Dual,
        ..clock.options()
    };
    let status = context
        .tally
        .count(&mut problem, |p| p.branch_and_bound(&options));
    context.tally.retire(&problem);
    let status = match status {
        // The search is only an extra, and its breakdown must not cost the plan at hand.
        Err(glpk::Error::BadBasis | glpk::Error::Fatal(_)) => Status::Failed,
        status => status?,
    };

    let mut found = Found {
        better: None,
        exhausted: matches!(status, Status::Optimal | Status::Infeasible),
    };
    if status.has_solution() {
        let mut schedule = Schedule::idle(instance);
        for (&(period, variable), value) in program.variables.iter().zip(problem.values()?) {
            match (variable, value.round()) {
                (_, ..=0.0) => {}
                (Variable::Production(product), lot) => schedule.production[period][product] = lot,
                (Variable::Cut(index), count) => {
                    schedule.cuts[period].push((patterns[index].clone(), count))
                }
                _ => {}
            }
        }
        // GLPK's tolerance on whole numbers can hide a missing piece behind a large count.
        let cost = problem.objective()?;
        found.better = schedule.meets_demand(instance).then_some((schedule, cost));
        found.exhausted &= found.better.is_some();
    }
    Ok(found)
}

fn integer_problem(
    context: &Context,
    program: &Program,
    patterns: &[Pattern],
    cutoff: Option<f64>,
) -> Result<Problem> {
    let periods = context.instance.periods();
    let mut stocks: Vec<usize> = patterns.iter().map(Pattern::stock).collect();
    stocks.sort_unstable();
    stocks.dedup();
    let mut problem = context.problem(program.layout)?;
    for &rhs in &program.rhs {
        problem.add_row(rhs..=rhs, &[])?;
    }
    let cutoff = cutoff.map_or(f64::INFINITY, |cost| cost * (1.0 - IMPROVEMENT));
    let cost_row = problem.add_row(..=cutoff, &[])?;
    let count_row = |stock: usize, period: usize| {
        cost_row + 1 + stocks.partition_point(|&other| other < stock) * periods + period
    };
    for _ in 0..stocks.len() * periods {
        problem.add_row(0.0..=0.0, &[])?;
    }
    let columns = program.matrix.outer_iterator().zip(&program.costs);
    for ((entries, &cost), &(period, variable)) in columns.zip(&program.variables) {
        let mut entries: Vec<_> = entries.iter().map(|(row, &value)| (row, value)).collect();
        entries.push((cost_row, cost));
        if let Variable::Cut(index) = variable {
            entries.push((count_row(patterns[index].stock(), period), 1.0));
        }
        let most = if variable.is_setup() {
            1.0
        } else {
            f64::INFINITY
        };
        let column = problem.add_column(cost, 0.0..=most, &entries)?;
        problem.set_integer(column, variable.is_decision())?;
    }
    for (stock, period) in stocks
        .iter()
        .flat_map(|&s| (0..periods).map(move |t| (s, t)))
    {
        let mut entries = vec![(count_row(stock, period), -1.0)];
        entries.extend((period + 1 < periods).then_some((count_row(stock, period + 1), 1.0)));
        let column = problem.add_column(0.0, 0.0.., &entries)?;
        problem.set_integer(column, true)?;
    }
    Ok(problem)
}
