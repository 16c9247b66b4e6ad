//! A model as a parser collects it, and its way into GLPK.

use std::borrow::Cow;
use std::ffi::{c_char, c_int};

use glpk_sys::*;

use super::dialect::Judge;
use super::text::{Fault, Parsed, quoted};
use crate::glpk::error::Result;
use crate::glpk::model::bounds;
use crate::glpk::problem::Problem;

/// GLPK's limit, and that of CPLEX and Gurobi.
const LONGEST_NAME: usize = 255;

/// A name without control characters. It is borrowed from the file's text where it can be.
pub(super) type Name<'a> = Cow<'a, [u8]>;

pub(super) fn check_name(name: &[u8], line: usize) -> Parsed {
    if name.len() > LONGEST_NAME {
        let name = quoted(name);
        return Fault::at(line, format!("{name} is over {LONGEST_NAME} bytes long"));
    }
    Ok(())
}

pub(super) struct Row<'a> {
    pub name: Name<'a>,
    pub lower: f64,
    pub upper: f64,
}

pub(super) struct Column<'a> {
    pub name: Name<'a>,
    pub cost: f64,
    pub integer: bool,
    /// Zero unless given.
    pub lower: Option<f64>,
    /// Infinite unless given.
    pub upper: Option<f64>,
}

impl<'a> Column<'a> {
    pub fn new(name: Name<'a>, integer: bool) -> Self {
        Self {
            name,
            cost: 0.0,
            integer,
            lower: None,
            upper: None,
        }
    }

    pub fn subject(&self) -> String {
        format!("variable {}", quoted(&self.name))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: u32,
    pub row: u32,
    pub value: f64,
}

/// Each name passes [`check_name`], and each place in the matrix has at most one entry.
#[derive(Default)]
pub(super) struct Draft<'a> {
    pub name: Name<'a>,
    pub objective_name: Name<'a>,
    pub maximize: bool,
    pub constant: f64,
    pub rows: Vec<Row<'a>>,
    pub columns: Vec<Column<'a>>,
    pub entries: Vec<Entry>,
    pub warnings: Vec<Fault>,
}

/// GLPK's form of a row's or a column's bounds. Crossed ones stay, and make the problem infeasible.
pub(super) fn settle_bounds(
    (lower, upper): (f64, f64),
    judge: &mut Judge,
    subject: impl Fn() -> String,
) -> (c_int, f64, f64) {
    if lower == upper {
        return (GLP_FX, lower, upper);
    }
    let lower = judge.bound(lower, f64::NEG_INFINITY, &subject);
    let upper = judge.bound(upper, f64::INFINITY, &subject);
    bounds(lower..=upper).unwrap_or((GLP_DB, lower, upper))
}

fn c_name(name: &[u8]) -> [c_char; LONGEST_NAME + 1] {
    let mut text = [0; LONGEST_NAME + 1];
    for (to, &from) in text[..LONGEST_NAME].iter_mut().zip(name) {
        *to = from as c_char;
    }
    text
}

impl Draft<'_> {
    pub fn warn(&mut self, line: usize, cause: impl Into<String>) {
        let cause = cause.into();
        self.warnings.push(Fault { line, cause });
    }

    pub fn into_problem(self, judge: &mut Judge) -> Result<Problem> {
        let problem = Problem::new()?;
        let rows = self.rows.iter().map(|row| {
            let subject = || format!("row {}", quoted(&row.name));
            (row, settle_bounds((row.lower, row.upper), judge, subject))
        });
        let rows: &[_] = &rows.collect::<Vec<_>>();
        let columns = self.columns.iter().map(|column| {
            let range = (
                column.lower.unwrap_or(0.0),
                column.upper.unwrap_or(f64::INFINITY),
            );
            (column, settle_bounds(range, judge, || column.subject()))
        });
        let columns: &[_] = &columns.collect::<Vec<_>>();
        let (starts, numbers, values) = self.by_columns();
        // SAFETY: the names are valid C strings, and each column lists distinct, existing rows after
        // the element that GLPK skips.
        problem.call(|raw| unsafe {
            glp_set_prob_name(raw, c_name(&self.name).as_ptr());
            glp_set_obj_name(raw, c_name(&self.objective_name).as_ptr());
            glp_set_obj_dir(raw, if self.maximize { GLP_MAX } else { GLP_MIN });
            glp_set_obj_coef(raw, 0, self.constant);
            if !rows.is_empty() {
                glp_add_rows(raw, rows.len() as c_int);
            }
            if !columns.is_empty() {
                glp_add_cols(raw, columns.len() as c_int);
            }
            for (i, &(row, (kind, lower, upper))) in (1..).zip(rows) {
                glp_set_row_name(raw, i, c_name(&row.name).as_ptr());
                glp_set_row_bnds(raw, i, kind, lower, upper);
            }
            // GLPK puts each entry at the head of its row and its column, so going backwards leaves
            // both in rising order, as its own readers do.
            for (index, &(column, (kind, lower, upper))) in columns.iter().enumerate().rev() {
                let (j, start) = (index as c_int + 1, starts[index]);
                glp_set_col_name(raw, j, c_name(&column.name).as_ptr());
                glp_set_col_bnds(raw, j, kind, lower, upper);
                glp_set_col_kind(raw, j, if column.integer { GLP_IV } else { GLP_CV });
                glp_set_obj_coef(raw, j, column.cost);
                let len = (starts[index + 1] - start) as c_int;
                glp_set_mat_col(raw, j, len, &numbers[start], &values[start]);
            }
        })?;
        Ok(problem)
    }

    /// Where each column starts, and GLPK's 1-based arrays of its rows, falling, and values.
    fn by_columns(&self) -> (Vec<usize>, Vec<c_int>, Vec<f64>) {
        let mut starts = vec![0; self.columns.len() + 1];
        for entry in &self.entries {
            starts[entry.column as usize] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sorted = vec![(0, 0.0); total + 1];
        for entry in &self.entries {
            let start = &mut starts[entry.column as usize];
            sorted[*start] = (entry.row as c_int + 1, entry.value);
            *start -= 1;
        }
        for ends in starts.windows(2) {
            sorted[1..][ends[0]..ends[1]].sort_unstable_by_key(|entry| -entry.0);
        }
        let (numbers, values) = sorted.into_iter().unzip();
        (starts, numbers, values)
    }
}
