//! Replays a trace on BASICLU, driven as its manual says.
//!
//! The entering column and the leaving row go through `solve_for_update`, so that the update costs no
//! further solve. Other solves are sparse or dense by their right-hand side. It factorizes again when
//! its own update cost passes 1, or its pivot error passes 1e-8. Converting
//! vectors to and from its formats is not timed.

use std::ffi::c_char;

use basiclu_sys::*;
use stairlu::trace::Vector;

use crate::replay::{Clock, Peer, Role, Solve};

const PIVOT_ERROR_LIMIT: f64 = 1e-8;
/// A right-hand side with a larger share of non-zeros takes the dense solve.
const DENSE_SHARE: f64 = 0.1;

pub struct Basiclu {
    object: basiclu_object,
    index: Vec<i64>,
    value: Vec<f64>,
    x: Vec<f64>,
    /// The solution for the entering column, if that was solved since the last update.
    entering: Option<Vec<f64>>,
    leaving_is_ready: bool,
}

fn code(transposed: bool) -> c_char {
    (if transposed { b'T' } else { b'N' }) as c_char
}

impl Basiclu {
    pub fn new(size: usize) -> Self {
        // SAFETY: the object is plain pointers and numbers, and is initialized before any other use.
        let object = unsafe {
            let mut object = std::mem::zeroed();
            assert_eq!(basiclu_obj_initialize(&mut object, size as i64), 0);
            object
        };
        Self {
            object,
            index: Vec::new(),
            value: Vec::new(),
            x: vec![0.0; size],
            entering: None,
            leaving_is_ready: false,
        }
    }

    fn info(&self, key: u32) -> f64 {
        // SAFETY: the keys index the head of `xstore`.
        unsafe { *self.object.xstore.add(key as usize) }
    }

    fn load(&mut self, vector: &Vector, sign: f64) {
        self.index.clear();
        self.value.clear();
        self.index
            .extend(vector.iter().map(|entry| i64::from(entry.0)));
        self.value.extend(vector.iter().map(|entry| sign * entry.1));
    }

    fn solve_for_update(&mut self, transposed: bool, wanted: bool, clock: &mut Clock) {
        let (len, index, value) = (
            self.index.len() as i64,
            self.index.as_ptr(),
            self.value.as_ptr(),
        );
        // SAFETY: `load` has filled the arrays.
        let status = clock.time(|| unsafe {
            basiclu_obj_solve_for_update(
                &mut self.object,
                len,
                index,
                value,
                code(transposed),
                wanted.into(),
            )
        });
        assert_eq!(status, 0);
    }

    fn solution(&self) -> &[f64] {
        // SAFETY: `lhs` has one entry a row.
        unsafe { std::slice::from_raw_parts(self.object.lhs, self.x.len()) }
    }
}

impl Peer for Basiclu {
    fn factorize(&mut self, basis: &[&Vector], clock: &mut Clock) {
        (self.entering, self.leaving_is_ready) = (None, false);
        let (mut start, mut all) = (vec![0], Vector::new());
        for &column in basis {
            all.extend(column);
            start.push(all.len() as i64);
        }
        self.load(&all, 1.0);
        // SAFETY: the arrays are the basis by columns.
        let status = clock.time(|| unsafe {
            basiclu_obj_factorize(
                &mut self.object,
                start.as_ptr(),
                start[1..].as_ptr(),
                self.index.as_ptr(),
                self.value.as_ptr(),
            )
        });
        assert_eq!(status, 0);
    }

    fn solve(&mut self, solve: &Solve, clock: &mut Clock) -> &[f64] {
        let trans = code(solve.transposed);
        match solve.role {
            Role::Entering { sign } => {
                self.load(&solve.rhs, sign);
                self.solve_for_update(false, true, clock);
                let solution = self.solution().to_vec();
                self.x
                    .iter_mut()
                    .zip(&solution)
                    .for_each(|(x, value)| *x = sign * value);
                self.entering = Some(solution);
                &self.x
            }
            Role::Leaving => {
                self.load(&solve.rhs, 1.0);
                self.solve_for_update(true, true, clock);
                self.leaving_is_ready = true;
                self.solution()
            }
            Role::Other if solve.rhs.len() as f64 > DENSE_SHARE * self.x.len() as f64 => {
                self.x.fill(0.0);
                solve
                    .rhs
                    .iter()
                    .for_each(|&(k, value)| self.x[k as usize] = value);
                let x = self.x.as_mut_ptr();
                // SAFETY: the two vectors may be one, and it has an entry a row.
                let solve = || unsafe { basiclu_obj_solve_dense(&mut self.object, x, x, trans) };
                assert_eq!(clock.time(solve), 0);
                &self.x
            }
            Role::Other => {
                self.load(&solve.rhs, 1.0);
                let (len, index, value) = (
                    self.index.len() as i64,
                    self.index.as_ptr(),
                    self.value.as_ptr(),
                );
                // SAFETY: `load` has filled the arrays.
                let solve = || unsafe {
                    basiclu_obj_solve_sparse(&mut self.object, len, index, value, trans)
                };
                assert_eq!(clock.time(solve), 0);
                self.solution()
            }
        }
    }

    fn update(&mut self, position: usize, column: &Vector, clock: &mut Clock) -> bool {
        let pivot = match self.entering.take() {
            Some(solution) => solution[position],
            None => {
                self.load(column, 1.0);
                self.solve_for_update(false, true, clock);
                self.solution()[position]
            }
        };
        if !std::mem::take(&mut self.leaving_is_ready) {
            self.load(&vec![(position as u32, 1.0)], 1.0);
            self.solve_for_update(true, false, clock);
        }
        // SAFETY: both solves have prepared the update.
        clock.time(|| unsafe { basiclu_obj_update(&mut self.object, pivot) }) == 0
            && self.info(BASICLU_PIVOT_ERROR) <= PIVOT_ERROR_LIMIT
            && self.info(BASICLU_UPDATE_COST) <= 1.0
            && self.info(BASICLU_NFORREST) < self.x.len() as f64
    }

    fn finish(mut self: Box<Self>) -> u64 {
        let nonzeros = self.info(BASICLU_LNZ) + self.info(BASICLU_UNZ) + self.x.len() as f64;
        // SAFETY: nothing uses the object afterwards.
        unsafe { basiclu_obj_free(&mut self.object) };
        nonzeros as u64
    }
}
