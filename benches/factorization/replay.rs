//! A recorded simplex run, and its replay on any factorization.

use std::time::{Duration, Instant};

use stairlu::trace::{Call, Vector};

/// What a solve has to do with the next update. Only peers whose interface asks for it are told.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The right-hand side is `sign` times the entering column.
    Entering {
        sign: f64,
    },
    /// The right-hand side is the unit vector of the leaving position.
    Leaving,
    Other,
}

pub struct Solve {
    pub transposed: bool,
    pub rhs: Vector,
    pub role: Role,
}

enum Event {
    Factorize(Vec<Vector>),
    Solve(Solve),
    Update(usize, Vector),
}

/// Adds up the time inside a peer's own code.
#[derive(Default)]
pub struct Clock(Duration);

impl Clock {
    #[inline(always)]
    pub fn time<T>(&mut self, call: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = call();
        self.0 += start.elapsed();
        result
    }
}

pub trait Peer {
    fn factorize(&mut self, basis: &[&Vector], clock: &mut Clock);
    fn solve(&mut self, solve: &Solve, clock: &mut Clock) -> &[f64];
    /// Returns false if the peer wants to factorize the new basis instead.
    fn update(&mut self, position: usize, column: &Vector, clock: &mut Clock) -> bool;
    /// Frees the peer, and returns nnz(L+U) of its last factorization.
    fn finish(self: Box<Self>) -> u64;
}

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub time: Duration,
    /// The largest `‖Bx − b‖∞ / (‖B‖∞‖x‖∞ + ‖b‖∞)`, if residuals were checked.
    pub residual: f64,
}

pub struct Trace {
    events: Vec<Event>,
    pub rows: usize,
    pub updates: usize,
}

impl Trace {
    /// Drops the factorizations that answered a refused update: they were the recorder's own policy.
    pub fn new(calls: Vec<Call>) -> Self {
        let (mut events, mut rows, mut updates) = (Vec::new(), 0, 0);
        for call in calls {
            match call {
                Call::Factorize(_) if matches!(events.last(), Some(Event::Update(..))) => {}
                Call::Factorize(basis) => {
                    assert!(rows == 0 || rows == basis.len(), "the trace is of one LP");
                    rows = basis.len();
                    events.push(Event::Factorize(basis));
                }
                Call::Solve { transposed, rhs } => events.push(Event::Solve(Solve {
                    transposed,
                    rhs,
                    role: Role::Other,
                })),
                Call::Update(position, column) => {
                    assign_roles(&mut events, position, &column);
                    events.push(Event::Update(position, column));
                    updates += 1;
                }
            }
        }
        Self {
            events,
            rows,
            updates,
        }
    }

    /// Returns `None` as soon as the peer has used more than `budget`.
    pub fn replay(
        &self,
        mut peer: Box<dyn Peer>,
        check: bool,
        budget: Duration,
    ) -> Option<Outcome> {
        let (mut clock, mut basis, mut residual) = (Clock::default(), Vec::new(), 0.0f64);
        // A check costs a pass over the basis, so large LPs get a sample. The stride is odd, and no
        // multiple of three, so as to meet every kind of solve.
        let stride = 1 + 6 * (self.rows / 3000);
        for (number, event) in self.events.iter().enumerate() {
            match event {
                Event::Factorize(columns) => {
                    basis = columns.iter().collect();
                    peer.factorize(&basis, &mut clock);
                }
                Event::Solve(solve) => {
                    let x = peer.solve(solve, &mut clock);
                    if check && number % stride == 0 {
                        residual = residual.max(backward_error(&basis, solve, x));
                    }
                }
                Event::Update(position, column) => {
                    basis[*position] = column;
                    if !peer.update(*position, column, &mut clock) {
                        peer.factorize(&basis, &mut clock);
                    }
                }
            }
            if clock.0 > budget {
                break;
            }
        }
        peer.finish();
        (clock.0 <= budget).then_some(Outcome {
            time: clock.0,
            residual,
        })
    }

    /// [`Self::of_basis`] for the last basis.
    pub fn last_basis(self) -> Self {
        let mut basis = Vec::new();
        for event in self.events {
            match event {
                Event::Factorize(columns) => basis = columns,
                Event::Solve(_) => {}
                Event::Update(position, column) => basis[position] = column,
            }
        }
        Self::of_basis(basis)
    }

    /// A trace that factorizes a basis, and solves with it and its transpose for a full vector.
    pub fn of_basis(basis: Vec<Vector>) -> Self {
        let rhs: Vector = (0..basis.len() as u32).map(|k| (k, 1.0)).collect();
        let solve = |transposed| Call::Solve {
            transposed,
            rhs: rhs.clone(),
        };
        Self::new(vec![Call::Factorize(basis), solve(false), solve(true)])
    }

    /// The sum of nnz(L+U) over fresh factorizations of ten bases along the run.
    pub fn fill(&self, new_peer: impl Fn() -> Box<dyn Peer>) -> u64 {
        let (mut basis, mut seen, mut total) = (Vec::new(), 0, 0);
        for event in &self.events {
            match event {
                Event::Factorize(columns) => basis = columns.iter().collect(),
                Event::Solve(_) => {}
                Event::Update(position, column) => {
                    basis[*position] = column;
                    seen += 1;
                    if (self.updates - seen).is_multiple_of(self.updates.div_ceil(10)) {
                        let mut peer = new_peer();
                        peer.factorize(&basis, &mut Clock::default());
                        total += peer.finish();
                    }
                }
            }
        }
        total
    }
}

/// Marks the last solves of an iteration that were for its entering column and leaving position.
fn assign_roles(events: &mut [Event], position: usize, column: &Vector) {
    let mut sorted = column.clone();
    sorted.sort_by_key(|entry| entry.0);
    let negated: Vector = sorted.iter().map(|&(row, value)| (row, -value)).collect();
    let mut wanted = vec![
        (false, negated, Role::Entering { sign: -1.0 }),
        (true, vec![(position as u32, 1.0)], Role::Leaving),
    ];
    for event in events.iter_mut().rev() {
        let Event::Solve(solve) = event else { break };
        if let Some(k) = wanted
            .iter()
            .position(|(transposed, rhs, _)| (*transposed, rhs) == (solve.transposed, &solve.rhs))
        {
            solve.role = wanted.swap_remove(k).2;
        }
    }
}

fn backward_error(basis: &[&Vector], solve: &Solve, x: &[f64]) -> f64 {
    let largest = |values: &[f64]| {
        values
            .iter()
            .fold(0.0, |most: f64, value| most.max(value.abs()))
    };
    assert!(x.iter().all(|value| value.is_finite()));
    let (mut residual, mut sums) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    solve
        .rhs
        .iter()
        .for_each(|&(k, value)| residual[k as usize] = value);
    let rhs_norm = largest(&residual);
    for (j, column) in basis.iter().enumerate() {
        for &(i, value) in *column {
            let (equation, unknown) = if solve.transposed {
                (j, i as usize)
            } else {
                (i as usize, j)
            };
            residual[equation] -= value * x[unknown];
            sums[equation] += value.abs();
        }
    }
    largest(&residual) / (largest(&sums) * largest(x) + rhs_norm + f64::MIN_POSITIVE)
}
