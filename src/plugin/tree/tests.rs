//! Each replaced routine against GLPK's own, at every node of seeded searches.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::mem::zeroed;

use glpk_sys::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::branching::{_glp_ios_choose_var, _glp_ios_eval_degrad};
use super::preprocessing::_glp_ios_preprocess_node;
use super::selection::_glp_ios_choose_node;
use super::tableau_row::glp_eval_tab_row;
use crate::glpk::{Problem, SolveOptions, Status};
use crate::plugin::shim::*;
use crate::plugin::view::View;

/// Rows of mixed signs and kinds around a whole-number point, with some continuous and some open columns.
fn program(seed: u64) -> Problem {
    let (mut random, mut problem) = (ChaCha8Rng::seed_from_u64(seed), Problem::new().unwrap());
    let (columns, sense) = (
        random.random_range(10..28),
        if seed.is_multiple_of(2) { 1.0 } else { -1.0 },
    );
    let point: Vec<f64> = (0..columns)
        .map(|_| random.random_range(0..2).into())
        .collect();
    for j in 0..columns {
        let (cost, upper) = match j % 5 {
            0 => (random.random_range(1.0..9.0), f64::INFINITY),
            _ => (
                random.random_range(-9.0..3.0),
                random.random_range(1..4).into(),
            ),
        };
        problem.add_column(sense * cost, 0.0..=upper, &[]).unwrap();
        problem.set_integer(j, j % 4 != 0).unwrap();
    }
    for _ in 0..random.random_range(5..16) {
        let mut entries = Vec::new();
        for j in 0..columns {
            if random.random_bool(0.3) {
                entries.push((j, random.random_range(-3.0..9.0)));
            }
        }
        let activity: f64 = entries.iter().map(|&(j, entry)| entry * point[j]).sum();
        let lower = if random.random_bool(0.4) {
            activity - random.random_range(0.0..6.0)
        } else {
            f64::NEG_INFINITY
        };
        problem
            .add_row(lower..=activity + random.random_range(0.1..6.0), &entries)
            .unwrap();
    }
    // SAFETY: the problem is live.
    unsafe {
        glp_set_obj_dir(
            problem.as_ptr().unwrap(),
            if sense > 0.0 { GLP_MIN } else { GLP_MAX },
        )
    };
    problem
}

/// Runs 80 searches, and collects what `compare` gives of ours and of GLPK's whenever the search is at `reason`.
fn at_every(reason: c_int, compare: impl Fn(*mut seam_tree, View) -> [Vec<f64>; 2]) {
    unsafe extern "C" fn call(tree: *mut glp_tree, visit: *mut c_void) {
        // SAFETY: the search below passes its closure.
        unsafe { (*visit.cast::<&dyn Fn(*mut glp_tree)>())(tree) }
    }
    let pairs = RefCell::new(Vec::new());
    for seed in 0..80 {
        let mut problem = program(seed);
        assert_eq!(
            problem.simplex(&SolveOptions::default()),
            Ok(Status::Optimal)
        );
        // SAFETY: the problem and the tree are live, and the closure outlives the search.
        unsafe {
            let mut visit: &dyn Fn(*mut glp_tree) = &|tree| {
                if glp_ios_reason(tree) == reason {
                    let view = View::new(glp_ios_get_prob(tree));
                    pairs.borrow_mut().push((seed, compare(tree.cast(), view)));
                }
            };
            let mut control: glp_iocp = zeroed();
            glp_init_iocp(&mut control);
            (control.msg_lev, control.cb_info) = (GLP_MSG_OFF, (&raw mut visit).cast());
            control.cb_func = Some(call);
            control.gmi_cuts = c_int::from(seed.is_multiple_of(5));
            assert_eq!(glp_intopt(problem.as_ptr().unwrap(), &control), 0);
        }
    }
    let pairs = pairs.into_inner();
    assert!(
        pairs
            .iter()
            .filter(|(_, [ours, _])| !ours.is_empty())
            .count()
            > 200
    );
    for (seed, [ours, glpks]) in pairs {
        let agree = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-7 * (1.0 + b.abs());
        assert!(
            ours.len() == glpks.len() && ours.iter().zip(&glpks).all(agree),
            "seed {seed}: {ours:?} against {glpks:?}"
        );
    }
}

#[test]
fn preprocessing_gives_glpks_bounds_and_statuses() {
    at_every(GLP_IPREPRO, |tree, view| {
        let read = || {
            let mut all = Vec::new();
            view.each(|_, v| all.push((*v.kind, *v.lower, *v.upper, v.state.status)));
            all
        };
        let before = read();
        [_glp_ios_preprocess_node, stairlu_stock_ios_preprocess_node].map(|routine| {
            // SAFETY: the tree has a current node.
            let mut result = vec![unsafe { routine(tree, 10) }.into()];
            result.extend(read().into_iter().flat_map(|(kind, lower, upper, status)| {
                [kind.into(), lower, upper, status.into()]
            }));
            view.each(|k, v| (*v.kind, *v.lower, *v.upper, v.state.status) = before[k]);
            result
        })
    });
}

#[test]
fn the_branching_column_its_side_and_its_bounds_are_glpks() {
    type Choose = unsafe extern "C" fn(*mut seam_tree, *mut c_int) -> c_int;
    type Bound = unsafe extern "C" fn(*mut seam_tree, c_int, *mut f64, *mut f64);
    let routines: [(Choose, Bound); 2] = [
        (_glp_ios_choose_var, _glp_ios_eval_degrad),
        (stairlu_stock_ios_choose_var, stairlu_stock_ios_eval_degrad),
    ];
    at_every(GLP_IBRANCH, |tree, view| {
        routines.map(|(choose, bound)| {
            let (mut side, mut down, mut up) = (0, 0.0, 0.0);
            // SAFETY: the current node has an optimum with fractional columns.
            unsafe {
                let chosen = choose(tree, &mut side);
                let mut result = vec![chosen.into(), side.into()];
                let others = (1..=view.cols).filter(|&j| glp_ios_can_branch(tree.cast(), j) != 0);
                for j in [chosen].into_iter().chain(others) {
                    bound(tree, j, &mut down, &mut up);
                    result.extend([down, up]);
                }
                result
            }
        })
    });
}

#[test]
fn the_next_node_is_glpks() {
    at_every(GLP_ISELECT, |tree, _| {
        // SAFETY: the tree is live, and with several open nodes it has branched.
        [_glp_ios_choose_node, stairlu_stock_ios_choose_node].map(|routine| unsafe {
            Vec::from_iter(((*tree).open > 1).then(|| routine(tree).into()))
        })
    });
}

#[test]
fn tableau_rows_are_glpks() {
    at_every(GLP_ICUTGEN, |_, view| {
        let count = view.variable_count();
        [glp_eval_tab_row, stairlu_stock_eval_tab_row].map(|routine| {
            let (mut index, mut value, mut table) =
                (vec![0; count + 1], vec![0.0; count + 1], Vec::new());
            for k in (0..count).filter(|&k| view.valid != 0 && view.variable(k).is_basic()) {
                // SAFETY: the variable is basic, and the arrays have room.
                let len = unsafe {
                    routine(
                        view.raw(),
                        k as c_int + 1,
                        index.as_mut_ptr(),
                        value.as_mut_ptr(),
                    )
                };
                let mut row = vec![0.0; count + 1];
                (1..=len as usize).for_each(|at| row[index[at] as usize] = value[at]);
                table.extend(row);
            }
            table
        })
    });
}
