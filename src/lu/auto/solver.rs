//! A solve from end to end: in at one gate, forward through one factor, backward through the other, and out.

use super::factor::Factor;
use super::gate::Gate;
use super::habit::Habits;
use super::runs::Runs;
use super::width::Width;
use crate::lu::method::{Output, Side};
use crate::lu::storage::Entries;
use crate::lu::tuning::{DENSE_RHS_SPACING, LISTED_SPACING, SMALL_BASIS};
use crate::lu::work::{Work, track};
use crate::simd::{Isa, vectorized};

/// The kinds of solve that have habits of their own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// It keeps its halfway result.
    Kept,
    Sparse,
    Dense,
}

/// Habits by [`Kind`].
pub(super) type AllHabits = [Habits; 3];

/// A right-hand side, and what its solve does on the way.
pub(super) struct Task<'a, I, W> {
    pub rhs: Entries<'a, I>,
    pub prune: bool,
    /// Where the halfway result goes. There is room for it.
    pub halfway: Option<&'a mut Runs<W>>,
}

impl<'a, I: Copy, W> Task<'a, I, W> {
    /// For a solve that is made only for its halfway result.
    #[inline(always)]
    pub fn halfway(rhs: Entries<'a, I>, halfway: &'a mut Runs<W>) -> Self {
        Self {
            rhs,
            prune: false,
            halfway: Some(halfway),
        }
    }

    /// For two sparse solves, of which the first keeps its halfway result.
    #[inline(always)]
    pub fn pair(rhs: [Entries<'a, I>; 2], halfway: &'a mut Runs<W>) -> [Self; 2] {
        [(rhs[0], Some(halfway)), (rhs[1], None)].map(|(rhs, halfway)| Self {
            rhs,
            prune: true,
            halfway,
        })
    }
}

/// The way of an ftran or a btran through the factors.
pub(super) struct Path<'a, I: Side, W: Width> {
    pub isa: Isa,
    pub size: usize,
    pub entrance: &'a Gate<I, W>,
    pub forward: &'a mut Factor<W>,
    pub backward: &'a mut Factor<W>,
    pub exit: &'a Gate<I::Other, W>,
    pub habits: &'a mut AllHabits,
}

/// What the first half of a solve tells the second.
#[derive(Clone, Copy)]
struct Midway {
    /// About how many non-zeros there are; `None` if the right-hand side was dense.
    seeds: Option<usize>,
    kind: Kind,
}

impl<I: Side, W: Width> Path<'_, I, W> {
    #[inline(always)]
    fn start(&mut self, task: Task<'_, I, W>, work: &mut Work) -> Midway {
        let is_sparse = self.size > SMALL_BASIS && task.rhs.len() * DENSE_RHS_SPACING <= self.size;
        let kind = match (&task.halfway, is_sparse) {
            (Some(_), _) => Kind::Kept,
            (None, true) => Kind::Sparse,
            (None, false) => Kind::Dense,
        };
        self.entrance.enter(task.rhs, work, is_sparse, task.prune);
        let mut seeds = self.forward.solve_forward(
            work,
            task.rhs.len(),
            &mut self.habits[kind as usize].forward,
        );
        if let Some(halfway) = task.halfway {
            let upper = if I::TRANSPOSED {
                &self.forward
            } else {
                &self.backward
            };
            if !work.tracked {
                track(self.isa, work, 0);
            }
            seeds = keep(self.isa, work, upper.retired(), halfway);
        }
        Midway {
            seeds: is_sparse.then_some(seeds),
            kind,
        }
    }

    #[inline(always)]
    fn finish(&mut self, midway: Midway, work: &mut Work, output: &mut Output<'_, I::Other>) {
        self.backward.solve_backward(
            work,
            midway.seeds,
            self.habits[midway.kind as usize].backward,
        );
        self.leave(midway, work, output);
    }

    #[inline(always)]
    fn leave(&mut self, midway: Midway, work: &mut Work, output: &mut Output<'_, I::Other>) {
        let habits = &mut self.habits[midway.kind as usize];
        let is_few = |nonzeros: usize| nonzeros * LISTED_SPACING <= self.size;
        // Cancellation can leave little of a dense solve.
        let may_list = !work.tracked && output.pattern.is_some() && self.size > SMALL_BASIS;
        if may_list && !habits.listing.is_dense() && !is_few(track(self.isa, work, 0)) {
            work.untrack();
        }
        let nonzeros = self.exit.leave(work, output);
        if may_list {
            habits.listing.learn(is_few(nonzeros));
        }
        if midway.seeds.is_some() {
            self.backward.learn(&mut habits.backward, nonzeros);
        }
    }
}

/// A [`Path`], and the vectors that can take it.
pub(super) struct Solver<'a, I: Side, W: Width>(pub Path<'a, I, W>, pub [&'a mut Work; 2]);

impl<I: Side, W: Width> Solver<'_, I, W> {
    /// Solves, or goes only halfway if there is no output.
    #[inline(never)]
    pub fn solve(self, task: Task<'_, I, W>, output: Option<&mut Output<'_, I::Other>>) {
        let Self(mut path, [work, _]) = self;
        let midway = path.start(task, work);
        match output {
            Some(output) => path.finish(midway, work, output),
            None => work.drain(|_, _| {}),
        }
    }

    /// Whether solves with and without a halfway result kept have both been ending densely, and there is
    /// memory to run them together.
    #[inline(always)]
    pub fn can_pair(&mut self, other_entries: usize) -> bool {
        let Self(path, [work, other]) = self;
        let is_dense =
            |kind: Kind| path.size <= SMALL_BASIS || path.habits[kind as usize].backward.is_dense();
        is_dense(Kind::Kept)
            && (is_dense(Kind::Sparse) || other_entries * DENSE_RHS_SPACING > path.size)
            && other.follow(work).is_ok()
    }

    /// Solves twice, with one pass for both second halves. [`Self::can_pair`] has said yes.
    #[inline(never)]
    pub fn solve_pair(self, tasks: [Task<'_, I, W>; 2], outputs: &mut [Output<'_, I::Other>; 2]) {
        let Self(mut path, mut works) = self;
        let mut midways = [Midway {
            seeds: None,
            kind: Kind::Dense,
        }; 2];
        for (k, task) in tasks.into_iter().enumerate() {
            midways[k] = path.start(task, works[k]);
        }
        path.backward
            .stream_backward_pair(works.each_mut().map(|work| &mut **work));
        for (k, output) in outputs.iter_mut().enumerate() {
            path.leave(midways[k], works[k], output);
        }
    }
}

vectorized! {
    /// Copies `work`, which is tracked, into `halfway`, but for the `retired` steps. Returns its count.
    fn keep<V, W: Width>(work: &Work, retired: &[u64], halfway: &mut Runs<W>) -> usize {
        halfway.clear();
        halfway.take::<V>(work, |index| retired[index]).1
    }
}
