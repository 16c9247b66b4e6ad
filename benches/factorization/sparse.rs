//! Replays a trace through the sparse solves of `stairlu::lu`. As for BASICLU, converting vectors to and
//! from its formats is not timed.

use sprs::{CsMat, CsVec};
use stairlu::lu::{Lu, Options, SparseSolution};
use stairlu::trace::Vector;

use crate::replay::{Clock, Peer, Role, Solve};

#[derive(Default)]
pub struct Sparse {
    lu: Option<Lu>,
    /// A simplex method has a vector for each kind of solve.
    solutions: [SparseSolution; 3],
}

fn convert(size: usize, vector: &Vector) -> CsVec<f64> {
    let (index, value) = vector
        .iter()
        .map(|&(at, value)| (at as usize, value))
        .unzip();
    CsVec::new_from_unsorted(size, index, value).unwrap()
}

impl Peer for Sparse {
    fn factorize(&mut self, basis: &[&Vector], clock: &mut Clock) {
        let size = basis.len();
        let append = |matrix: CsMat<f64>, column: &&Vector| {
            matrix.append_outer_csvec(convert(size, column).view())
        };
        let matrix = basis.iter().fold(CsMat::empty(sprs::CSC, size), append);
        self.lu = Some(
            clock
                .time(|| Lu::new(matrix.view(), Options::default()))
                .unwrap(),
        );
    }

    fn solve(&mut self, solve: &Solve, clock: &mut Clock) -> &[f64] {
        let lu = self.lu.as_mut().unwrap();
        let rhs = convert(lu.size(), &solve.rhs);
        let x = &mut self.solutions[match solve.role {
            Role::Entering { .. } => 0,
            Role::Leaving => 1,
            Role::Other => 2,
        }];
        clock
            .time(|| match solve.transposed {
                true => lu.solve_transposed_sparse(rhs.view(), x),
                false => lu.solve_sparse(rhs.view(), x),
            })
            .unwrap();
        x.values()
    }

    fn update(&mut self, position: usize, column: &Vector, clock: &mut Clock) -> bool {
        let lu = self.lu.as_mut().unwrap();
        let column = convert(lu.size(), column);
        // It factorizes again by itself.
        clock
            .time(|| lu.replace_column(position, column.view()))
            .unwrap();
        true
    }

    fn finish(self: Box<Self>) -> u64 {
        self.lu.unwrap().nonzeros() as u64
    }
}
