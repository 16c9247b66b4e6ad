//! A node's preprocessing: the problem's bounds go through [`Propagation`], with the incumbent's
//! objective as one more row.

use std::ffi::c_int;

use glpk_sys::*;

use crate::lu::memory::OutOfMemory;
use crate::plugin::contain;
use crate::plugin::handle::Handle;
use crate::plugin::propagation::{FREE, Propagation};
use crate::plugin::shim::{seam_tree, stairlu_stock_ios_preprocess_node};
use crate::plugin::view::View;

/// Row 0 is the objective, which is looked at last and only once.
fn read_matrix(view: View, work: &mut Propagation) -> Result<(), OutOfMemory> {
    let (rows, columns, entries) = (
        view.row_count() + 1,
        view.cols as usize,
        view.nonzeros as usize,
    );
    work.reset(rows, columns)?;
    work.rows.reset(rows, entries + columns)?;
    work.columns.reset(columns, entries)?;
    let costs = (0..).zip(view.each_column().map(|column| column.cost));
    work.rows.push(costs.filter(|&(_, cost)| cost != 0.0));
    for row in view.each_row() {
        work.rows
            .push(row.across().map(|(column, value)| (column as u32, value)));
    }
    for column in view.each_column() {
        work.columns
            .push(column.down().map(|(row, _)| row as u32 + 1));
    }
    Ok(())
}

/// Returns whether the node is infeasible.
fn preprocess(view: View, handle: &mut Handle, most_visits: u32) -> Result<bool, OutOfMemory> {
    let search = handle.notes.search()?;
    let work = &mut search.propagation;
    if search.edition.take() != Some(handle.edition) {
        read_matrix(view, work)?;
    }
    let mut objective = FREE;
    if view.integer_status == GLP_FEAS {
        objective[usize::from(view.sense() > 0.0)] = view.integer_objective - view.constant;
    }
    work.set_row(0, objective);
    work.wake(0);
    for (i, row) in view.each_row().enumerate() {
        work.set_row(i + 1, row.bounds().into());
    }
    for (j, column) in view.each_column().enumerate() {
        work.set_column(j, column.bounds().into());
        work.integer[j] = view.is_integer(j);
    }
    let outcome = work.run(most_visits)?;
    search.edition = Some(handle.edition);
    if outcome.is_err() {
        return Ok(true);
    }
    for i in work
        .changed_rows
        .iter()
        .map(|&i| i as usize)
        .filter(|&i| i > 0)
    {
        // Dropping the side at which a row rests would cost the basis its dual feasibility.
        let (mut row, [lower, upper]) = (view.variable(i - 1), work.row_bounds[i]);
        if row.is_basic() {
            row.set_bounds(lower, upper);
        }
    }
    for j in work.changed_columns.iter().map(|&j| j as usize) {
        let [lower, upper] = work.column_bounds[j];
        view.variable(view.row_count() + j).set_bounds(lower, upper);
    }
    Ok(false)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_ios_preprocess_node(
    tree: *mut seam_tree,
    most_visits: c_int,
) -> c_int {
    // SAFETY: the module's contract.
    unsafe {
        let (view, handle) = (View::new((*tree).problem), Handle::of((*tree).problem));
        if handle.settings.replaces_all()
            && let Some(Ok(infeasible)) = contain(|| preprocess(view, handle, most_visits as u32))
        {
            return infeasible.into();
        }
        stairlu_stock_ios_preprocess_node(tree, most_visits)
    }
}
