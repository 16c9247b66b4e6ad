//! Random states of a simplex run, laid out as GLPK lays them out.

use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::plugin::Handle;
use crate::plugin::loops::run::{begin, with_kernels};
use crate::plugin::loops::shared::*;
use crate::plugin::shim::*;
use crate::simd::Isa;

unsafe extern "C" {
    fn _glp_spx_factorize(lp: *mut c_void) -> c_int;
    fn _glp_spx_eval_tcol(lp: *mut c_void, q: c_int, column: *mut f64);
    pub fn _glp_spx_eval_rho(lp: *mut c_void, p: c_int, rho: *mut f64);
    fn _glp_spx_init_nt(lp: *mut c_void, nt: *mut seam_nt);
    fn _glp_spx_build_nt(lp: *mut c_void, nt: *mut seam_nt);
}

/// An array that lives as long as the state, after GLPK's unused first element.
pub fn keep<T: Default + 'static>(
    owner: &mut Vec<Box<dyn std::any::Any>>,
    values: impl IntoIterator<Item = T>,
) -> *mut T {
    let mut array: Vec<T> = std::iter::once(T::default()).chain(values).collect();
    let first = array.as_mut_ptr();
    owner.push(Box::new(array));
    first
}

/// A simplex run in progress, with the kernels on.
pub struct State {
    pub rng: ChaCha8Rng,
    pub rows: usize,
    pub columns: usize,
    pub lp: *mut seam_lp,
    pub nt: *mut seam_nt,
    pub owner: Vec<Box<dyn std::any::Any>>,
}

impl State {
    /// Small whole numbers make ties, which both sides must break alike.
    fn new(seed: u64, isa: Isa) -> Self {
        let (mut rng, mut owner) = (ChaCha8Rng::seed_from_u64(seed), Vec::new());
        let (rows, columns) = (rng.random_range(1..70), rng.random_range(1..150));
        let (mut starts, mut index, mut value) = (vec![1], Vec::new(), Vec::new());
        let share = *[0.03, 0.2, 0.9].choose(&mut rng).unwrap();
        for k in 0..rows + columns {
            for i in (0..rows)
                .filter(|&i| {
                    if k < rows {
                        i == k
                    } else {
                        rng.random_bool(share)
                    }
                })
                .collect::<Vec<_>>()
            {
                index.push(i as c_int + 1);
                value.push(*[-3.0, -1.0, 0.5, 1.0, 2.0].choose(&mut rng).unwrap());
            }
            starts.push(index.len() as c_int + 1);
        }
        let kinds = [
            (0.0, f64::MAX),
            (0.0, f64::MAX),
            (-2.0, 3.0),
            (0.0, 0.25),
            (1.0, 1.0),
            (f64::MIN, 4.0),
            (f64::MIN, f64::MAX),
        ];
        let bounds: Vec<_> = (0..rows + columns)
            .map(|_| *kinds.choose(&mut rng).unwrap())
            .collect();
        let flags: Vec<_> = bounds[rows..]
            .iter()
            .map(|&(lower, upper)| {
                (upper < f64::MAX && lower < upper && (lower == f64::MIN || rng.random())).into()
            })
            .collect();

        let mut handle = Handle::new(0);
        (handle.settings.kernels, handle.settings.factorization) = (true, Default::default());
        handle.run.kernels.isa = isa;
        begin(&mut handle);
        let mut handle = vec![handle];
        let nonzeros = index.len();
        let mut lp = vec![seam_lp {
            m: rows as c_int,
            n: (rows + columns) as c_int,
            nnz: nonzeros as c_int,
            A_ptr: keep(&mut owner, starts),
            A_ind: keep(&mut owner, index),
            A_val: keep(&mut owner, value),
            b: keep(&mut owner, vec![1.0; rows]),
            c: keep(
                &mut owner,
                bounds
                    .iter()
                    .map(|_| f64::from(rng.random_range(-900..900))),
            ),
            l: keep(&mut owner, bounds.iter().map(|bound| bound.0)),
            u: keep(&mut owner, bounds.iter().map(|bound| bound.1)),
            head: keep(&mut owner, 1..=(rows + columns) as c_int),
            flag: keep(&mut owner, flags),
            valid: 0,
            bfd: handle.as_mut_ptr().cast(),
        }];
        let mut state = Self {
            rng,
            rows,
            columns,
            lp: lp.as_mut_ptr(),
            nt: null_mut(),
            owner,
        };
        state.owner.push(Box::new((handle, lp)));
        state.nt = state.by_rows();
        // SAFETY: the state is a consistent run, here and in every test below.
        unsafe {
            assert_eq!(_glp_spx_factorize(state.lp.cast()), 0);
            _glp_spx_eval_beta(state.lp, vec![0.0; rows + 1].as_mut_ptr());
        }
        state
    }

    /// GLPK's own copy of the current `N`.
    pub fn by_rows(&mut self) -> *mut seam_nt {
        // SAFETY: the arrays have the sizes that GLPK gives them.
        unsafe {
            let (owner, nonzeros) = (&mut self.owner, (*self.lp).nnz as usize);
            let mut nt = vec![seam_nt {
                ptr: keep(owner, vec![0; self.rows]),
                len: keep(owner, vec![0; self.rows]),
                ind: keep(owner, vec![0; nonzeros]),
                val: keep(owner, vec![0.0; nonzeros]),
            }];
            let first = nt.as_mut_ptr();
            owner.push(Box::new(nt));
            _glp_spx_init_nt(self.lp.cast(), first);
            _glp_spx_build_nt(self.lp.cast(), first);
            first
        }
    }

    /// A 1-based vector of values drawn from `choices`.
    pub fn vector(&mut self, len: usize, choices: &[f64]) -> Vec<f64> {
        (0..=len)
            .map(|_| *choices.choose(&mut self.rng).unwrap())
            .collect()
    }

    /// A non-empty 1-based list of numbers up to `len`, in any order.
    pub fn list(&mut self, len: usize) -> Vec<c_int> {
        let mut list: Vec<c_int> = (0..=len as c_int).collect();
        list[1..].shuffle(&mut self.rng);
        list.truncate(self.rng.random_range(2..=len + 1));
        list
    }

    fn listed(&mut self, values: &[f64]) -> seam_fvs {
        let n = values.len() - 1;
        let (ind, vec) = (
            keep(&mut self.owner, vec![0; n]),
            keep(&mut self.owner, values[1..].to_vec()),
        );
        let mut vector = seam_fvs {
            n: n as c_int,
            nnz: 0,
            ind,
            vec,
        };
        // SAFETY: the arrays have `n` entries.
        unsafe { stairlu_stock_fvs_gather_vec(&mut vector, f64::EPSILON) };
        vector
    }

    /// The bounds and cost of the variable at a 1-based place of the basis header.
    pub fn variable(&self, place: usize) -> (f64, f64, *mut f64) {
        // SAFETY: the place is in range.
        unsafe {
            let (lp, k) = (*self.lp, *(*self.lp).head.add(place) as usize);
            (*lp.l.add(k), *lp.u.add(k), lp.c.add(k))
        }
    }

    /// Makes up to `count` well-conditioned exchanges, and calls `check` before each.
    pub fn walk(&mut self, count: usize, mut check: impl FnMut(&mut Self, &Exchange)) {
        for _ in 0..count {
            let q = self.rng.random_range(1..=self.columns);
            let (mut column, mut rho, mut row) = (
                vec![0.0; self.rows + 1],
                vec![0.0; self.rows + 1],
                vec![0.0; self.columns + 1],
            );
            // SAFETY: see `new`.
            unsafe {
                _glp_spx_eval_tcol(self.lp.cast(), q as c_int, column.as_mut_ptr());
                let p = (1..=self.rows)
                    .max_by(|&a, &b| column[a].abs().total_cmp(&column[b].abs()))
                    .unwrap();
                let (entering, leaving) = (self.variable(self.rows + q), self.variable(p));
                if column[p].abs() < 0.5 || entering.0 == entering.1 {
                    continue;
                }
                _glp_spx_eval_rho(self.lp.cast(), p as c_int, rho.as_mut_ptr());
                stairlu_stock_spx_nt_prod(
                    self.lp,
                    self.nt,
                    row.as_mut_ptr(),
                    1,
                    -1.0,
                    rho.as_ptr(),
                );
                let to_upper = (leaving.1 < f64::MAX && leaving.0 < leaving.1).into();
                let exchange = Exchange {
                    p: p as c_int,
                    q: q as c_int,
                    to_upper,
                    row: self.listed(&row),
                    column: self.listed(&column),
                };
                check(self, &exchange);
                _glp_spx_update_nt(self.lp, self.nt, exchange.p, exchange.q);
                _glp_spx_change_basis(self.lp, exchange.p, to_upper, exchange.q);
                assert_eq!(_glp_spx_factorize(self.lp.cast()), 0);
            }
        }
    }
}

pub struct Exchange {
    pub p: c_int,
    pub q: c_int,
    pub to_upper: c_int,
    pub row: seam_fvs,
    pub column: seam_fvs,
}

/// Runs a check on many states. Were a kernel to panic, GLPK would be compared with itself, so that fails too.
pub fn for_states(mut check: impl FnMut(&mut State)) {
    for seed in 0..40 {
        for isa in Isa::available() {
            let mut state = State::new(seed, isa);
            check(&mut state);
            // SAFETY: see `State::new`.
            let still_on = unsafe { with_kernels(state.lp, |_, _| ()) };
            assert!(still_on.is_some(), "seed {seed}");
        }
    }
}
