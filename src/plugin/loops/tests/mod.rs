//! Each loop against GLPK's own routine, on random simplex states and every instruction set.

mod state;

use std::ffi::c_int;
use std::ptr::null_mut;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::dual::*;
use super::primal::*;
use super::shared::*;
use crate::plugin::shim::*;
use state::{_glp_spx_eval_rho, Exchange, State, for_states, keep};

#[track_caller]
fn assert_close(ours: &[f64], theirs: &[f64]) {
    for (k, (a, b)) in ours.iter().zip(theirs).enumerate() {
        assert!(
            (a - b).abs() <= 1e-9 * (1.0 + b.abs()),
            "entry {k}: {a} against GLPK's {b}"
        );
    }
}

const SLOPES: [f64; 11] = [
    0.0, 0.0, 1e-7, -1e-7, 1.5e-7, -1.5e-7, 1e-12, 1.0, -1.0, 2.0, -4.0,
];
const RATES: [f64; 10] = [0.0, 0.0, 1e-10, 1e-9, -1e-9, 1e-4, 0.5, -1.0, 1.0, -2.0];
const WEIGHTS: [f64; 5] = [1.0, 1.0, 4.0, 0.25, 0.0];

#[test]
fn candidate_selection_lists_the_same_columns() {
    for_states(|state| {
        state.walk(8, |state, _| {
            let d = state.vector(state.columns, &SLOPES);
            let (mut ours, mut theirs) = (vec![0; state.columns + 1], vec![0; state.columns + 1]);
            // SAFETY: see `State::new`.
            unsafe {
                let count = stairlu_stock_spx_chuzc_sel(
                    state.lp,
                    d.as_ptr(),
                    1e-7,
                    1e-10,
                    theirs.as_mut_ptr(),
                );
                assert_eq!(
                    _glp_spx_chuzc_sel(state.lp, d.as_ptr(), 1e-7, 1e-10, ours.as_mut_ptr()),
                    count
                );
                assert_eq!(
                    _glp_spx_chuzc_sel(state.lp, d.as_ptr(), 1e-7, 1e-10, null_mut()),
                    count
                );
                assert_eq!(ours[..=count as usize], theirs[..=count as usize]);
            }
        });
    });
}

#[test]
fn steepest_edge_pricing_picks_the_same_column() {
    for_states(|state| {
        let (d, mut weights, list) = (
            state.vector(state.columns, &SLOPES),
            state.vector(state.columns, &WEIGHTS),
            state.list(state.columns),
        );
        let mut se = seam_se {
            valid: 1,
            refsp: null_mut(),
            gamma: weights.as_mut_ptr(),
            work: null_mut(),
        };
        // SAFETY: see `State::new`.
        let [ours, theirs] =
            [_glp_spx_chuzc_pse, stairlu_stock_spx_chuzc_pse].map(|price| unsafe {
                price(
                    state.lp,
                    &mut se,
                    d.as_ptr(),
                    list.len() as c_int - 1,
                    list.as_ptr(),
                )
            });
        assert_eq!(ours, theirs);
    });
}

#[test]
fn dual_steepest_edge_pricing_picks_the_same_row() {
    for_states(|state| {
        let (values, mut weights, mut list) = (
            state.vector(state.rows, &[-7.0, -3.0, 5.0, 6.0]),
            state.vector(state.rows, &WEIGHTS),
            state.list(state.rows),
        );
        list.retain(|&i| {
            i == 0
                || !(state.variable(i as usize).0..=state.variable(i as usize).1)
                    .contains(&values[i as usize])
        });
        let mut se = seam_se {
            valid: 1,
            refsp: null_mut(),
            gamma: weights.as_mut_ptr(),
            work: null_mut(),
        };
        if list.len() > 1 {
            // SAFETY: see `State::new`.
            let [ours, theirs] =
                [_glp_spy_chuzr_pse, stairlu_stock_spy_chuzr_pse].map(|price| unsafe {
                    price(
                        state.lp,
                        &mut se,
                        values.as_ptr(),
                        list.len() as c_int - 1,
                        list.as_ptr(),
                    )
                });
            assert_eq!(ours, theirs);
        }
    });
}

#[test]
fn the_primal_ratio_test_picks_the_same_row_in_both_phases() {
    let mut outcomes = std::collections::BTreeSet::new();
    for_states(|state| {
        for phase in [1, 2].repeat(30) {
            let mut values = state.vector(
                state.rows,
                &[-1e-8, 0.0, 2e-8, 0.125, 1.0, 1.0, 2.5, 2.5, 2.5],
            );
            for (i, value) in values.iter_mut().enumerate().skip(1) {
                let (lower, upper, cost) = state.variable(i);
                let side = if phase == 1 {
                    state.rng.random_range(-1..=1)
                } else {
                    0
                };
                let (penalty, moved) = match side {
                    -1 if lower > f64::MIN => (-1.0, lower - *value),
                    1 if upper < f64::MAX => (1.0, upper + *value),
                    _ if lower > f64::MIN => (0.0, (lower + *value).min(upper + 1e-8)),
                    _ => (0.0, upper.min(9.0) - *value),
                };
                // SAFETY: see `State::new`.
                unsafe { (*cost, *value) = (penalty, moved) };
            }
            let mut column = state.vector(state.rows, &RATES);
            column
                .iter_mut()
                .skip(state.rng.random_range(1..2 * state.rows + 2))
                .for_each(|rate| *rate = 0.0);
            let (q, sign) = (
                state.rng.random_range(1..=state.columns as c_int),
                *[-1.0, 1.0].choose(&mut state.rng).unwrap(),
            );
            let [ours, theirs] =
                [_glp_spx_chuzr_harris, stairlu_stock_spx_chuzr_harris].map(|test| {
                    let mut to_upper = 0;
                    // SAFETY: see `State::new`.
                    let p = unsafe {
                        test(
                            state.lp,
                            phase,
                            values.as_ptr(),
                            q,
                            sign,
                            column.as_ptr(),
                            &mut to_upper,
                            1e-9,
                            5e-8,
                            5e-11,
                        )
                    };
                    (p, if p > 0 { to_upper } else { 0 })
                });
            assert_eq!(ours, theirs);
            outcomes.insert((ours.0.signum(), ours.1));
        }
    });
    assert_eq!(outcomes.len(), 4, "each kind of outcome was met");
}

#[test]
fn the_dual_ratio_test_picks_the_same_column() {
    for_states(|state| {
        state.walk(30, |state, _| {
            let mut d = state.vector(
                state.columns,
                &[-1e-8, 0.0, 2e-8, 1e-6, 0.5, 1.0, 1.0, 2.0, 2.0],
            );
            let mut row = state.vector(state.columns, &RATES);
            row.iter_mut()
                .skip(state.rng.random_range(1..state.columns + 2))
                .for_each(|rate| *rate = 0.0);
            let violation = *[-2.0, 0.5].choose(&mut state.rng).unwrap();
            // SAFETY: see `State::new`.
            unsafe {
                for (j, d) in d.iter_mut().enumerate().skip(1) {
                    let (lower, upper, _) = state.variable(state.rows + j);
                    if *(*state.lp).flag.add(j) != 0 {
                        *d = -*d;
                    } else if (lower, upper) == (f64::MIN, f64::MAX) {
                        *d = d.min(2e-8);
                    }
                }
                let [ours, theirs] =
                    [_glp_spy_chuzc_harris, stairlu_stock_spy_chuzc_harris].map(|test| {
                        test(
                            state.lp,
                            d.as_ptr(),
                            violation,
                            row.as_ptr(),
                            1e-9,
                            3.5e-8,
                            3.5e-11,
                        )
                    });
                assert_eq!(ours, theirs);
            }
        });
    });
}

#[test]
fn gathering_keeps_and_lists_the_same_entries() {
    for_states(|state| {
        let values = state.vector(
            state.columns,
            &[0.0, 0.0, 1e-17, -1e-16, f64::EPSILON, 1.0, -2.0],
        );
        let [ours, theirs] = [_glp_fvs_gather_vec, stairlu_stock_fvs_gather_vec].map(|gather| {
            let (mut values, mut list) = (values.clone(), vec![0; values.len()]);
            let mut vector = seam_fvs {
                n: state.columns as c_int,
                nnz: 0,
                ind: list.as_mut_ptr(),
                vec: values.as_mut_ptr(),
            };
            // SAFETY: see `State::new`.
            unsafe { gather(&mut vector, f64::EPSILON) };
            list.truncate(vector.nnz as usize + 1);
            list.sort_unstable();
            (values, list)
        });
        assert_eq!(ours, theirs);
    });
}

#[test]
fn row_products_agree_as_the_basis_changes() {
    for_states(|state| {
        state.walk(25, |state, _| {
            // GLPK's side starts from a fresh copy of N, which also checks the update of ours.
            let fresh = state.by_rows();
            for choices in [
                &[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.5][..],
                &[1.0, -0.3, 2.0],
            ] {
                let x = state.vector(state.rows, choices);
                let (mut ours, mut theirs) =
                    (vec![9.0; state.columns + 1], vec![9.0; state.columns + 1]);
                // SAFETY: see `State::new`.
                unsafe {
                    _glp_spx_nt_prod(state.lp, state.nt, ours.as_mut_ptr(), 1, -1.0, x.as_ptr());
                    stairlu_stock_spx_nt_prod(
                        state.lp,
                        fresh,
                        theirs.as_mut_ptr(),
                        1,
                        -1.0,
                        x.as_ptr(),
                    );
                }
                assert_close(&ours, &theirs);
            }
        });
    });
}

#[test]
fn values_and_reduced_costs_step_alike() {
    for_states(|state| {
        state.walk(
            10,
            |state,
             Exchange {
                 p,
                 q,
                 to_upper,
                 row,
                 column,
             }| {
                let (values, d) = (
                    state.vector(state.rows, &SLOPES),
                    state.vector(state.columns, &SLOPES),
                );
                let (lower, upper, _) = state.variable(state.rows + *q as usize);
                let flips = lower > f64::MIN && upper < f64::MAX && state.rng.random();
                // SAFETY: see `State::new`.
                unsafe {
                    let [ours, theirs] = [_glp_spx_update_beta_s, stairlu_stock_spx_update_beta_s]
                        .map(|step| {
                            let mut values = values.clone();
                            step(
                                state.lp,
                                values.as_mut_ptr(),
                                if flips { -1 } else { *p },
                                *to_upper,
                                *q,
                                column,
                            );
                            values
                        });
                    assert_close(&ours, &theirs);
                    let [ours, theirs] =
                        [_glp_spx_update_d_s, stairlu_stock_spx_update_d_s].map(|step| {
                            let mut d = d.clone();
                            d[0] = step(state.lp, d.as_mut_ptr(), *p, *q, row, column);
                            d
                        });
                    assert_close(&ours, &theirs);
                }
            },
        );
    });
}

/// Follows both sides' weights from a reset through a run of exchanges. Entry 0 holds the reported error.
fn compare_weights(
    len: fn(&State) -> usize,
    reset: unsafe extern "C" fn(*mut seam_lp, *mut seam_se),
    update: impl Fn(&State, *mut seam_se, &Exchange, bool) -> f64,
) {
    for_states(|state| {
        let mut weights = [vec![1.0; len(state) + 1], vec![1.0; len(state) + 1]];
        let refsp = keep(&mut state.owner, vec![0; state.rows + state.columns]);
        let work = keep(&mut state.owner, vec![0.0; state.rows]);
        let pricing = |weights: &mut Vec<f64>| seam_se {
            valid: 1,
            refsp,
            gamma: weights.as_mut_ptr(),
            work,
        };
        state.walk(5, |_, _| {});
        // SAFETY: see `State::new`.
        unsafe { reset(state.lp, &mut pricing(&mut weights[0])) };
        state.walk(25, |state, exchange| {
            for (side, weights) in weights.iter_mut().enumerate() {
                weights[0] = update(state, &mut pricing(weights), exchange, side == 0);
            }
            assert_close(&weights[0], &weights[1]);
        });
    });
}

#[test]
fn primal_weights_follow_glpks_through_exchanges() {
    compare_weights(
        |state| state.columns,
        _glp_spx_reset_refsp,
        |state,
         se,
         Exchange {
             p, q, row, column, ..
         },
         ours| {
            let update = if ours {
                _glp_spx_update_gamma
            } else {
                stairlu_stock_spx_update_gamma
            };
            // SAFETY: see `State::new`.
            unsafe { update(state.lp, se, *p, *q, row.vec, column.vec) }
        },
    );
}

#[test]
fn dual_weights_follow_glpks_through_exchanges() {
    compare_weights(
        |state| state.rows,
        _glp_spy_reset_refsp,
        |state,
         se,
         Exchange {
             p, q, row, column, ..
         },
         ours| {
            let update = if ours {
                _glp_spy_update_gamma_s
            } else {
                stairlu_stock_spy_update_gamma_s
            };
            // SAFETY: see `State::new`.
            unsafe { update(state.lp, se, *p, *q, row, column) }
        },
    );
}

#[test]
fn primal_weights_and_the_pivot_row_agree_when_they_share_a_pass() {
    let shared = std::cell::Cell::new(0);
    compare_weights(
        |state| state.columns,
        _glp_spx_reset_refsp,
        |state, se, exchange, ours| {
            let (
                lp,
                Exchange {
                    p,
                    q,
                    to_upper,
                    row,
                    column,
                },
            ) = (state.lp, exchange);
            let (mut rho, mut product) = (vec![0.0; state.rows + 1], vec![0.0; state.columns + 1]);
            // SAFETY: see `State::new`. The calls come in the order of GLPK's iteration.
            unsafe {
                if !ours {
                    return stairlu_stock_spx_update_gamma(lp, se, *p, *q, row.vec, column.vec);
                }
                _glp_spx_chuzc_pse(lp, se, product.as_ptr(), 1, [0, *q].as_ptr());
                _glp_spx_update_beta_s(lp, rho.as_mut_ptr(), *p, *to_upper, *q, column);
                _glp_spx_eval_rho(lp.cast(), *p, rho.as_mut_ptr());
                _glp_spx_nt_prod(lp, state.nt, product.as_mut_ptr(), 1, -1.0, rho.as_ptr());
                assert_close(
                    &product,
                    std::slice::from_raw_parts(row.vec, state.columns + 1),
                );
                shared
                    .set(shared.get() + usize::from(super::run::iteration(lp).prepared.is_some()));
                _glp_spx_update_gamma(lp, se, *p, *q, row.vec, column.vec)
            }
        },
    );
    assert!(
        shared.get() > 20,
        "only {} passes were shared",
        shared.get()
    );
}
