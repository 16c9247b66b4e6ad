//! The LU as the iterations use it, with counts of its work.

use std::time::Instant;

use super::matrix::{Matrix, Var};
use crate::lu::border::Border;
use crate::lu::engine::{Engine, Trouble};
use crate::lu::index::{Id, Position, Row};
use crate::lu::storage::Entries;
use crate::lu::vector::Vector;

/// Calls of the LU, and the time inside them while timing was on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Work {
    pub factorizations: u64,
    pub updates: u64,
    pub solves: u64,
    /// nnz(L+U) after the last of those factorizations.
    pub nonzeros: u64,
    pub seconds: f64,
}

#[derive(Default)]
pub(super) struct Factors {
    pub engine: Engine,
    /// Whether the engine has the factors of the tableau's basis.
    pub current: bool,
    pub timing: bool,
    pub work: Work,
}

impl Factors {
    #[inline(always)]
    fn timed<T>(&mut self, body: impl FnOnce(&mut Engine) -> T) -> T {
        let start = self.timing.then(Instant::now);
        let result = body(&mut self.engine);
        if let Some(start) = start {
            self.work.seconds += start.elapsed().as_secs_f64();
        }
        result
    }

    /// Reads the basis afresh, and factorizes it.
    pub fn load(&mut self, matrix: &Matrix, head: &[Var]) -> Result<(), Trouble> {
        self.current = false;
        self.timed(|engine| engine.load_columns(head.len(), |p| matrix.column(head[p.get()])))?;
        self.factorize()
    }

    /// Reads the basis afresh, and factorizes it unless the factors can follow it across `border`.
    pub fn reshape(
        &mut self,
        matrix: &Matrix,
        head: &[Var],
        border: &mut Border,
    ) -> Result<(), Trouble> {
        self.current =
            self.timed(|engine| engine.reshape(border, |p| matrix.column(head[p.get()])))?;
        if self.current {
            Ok(())
        } else {
            self.factorize()
        }
    }

    /// Factorizes the basis that the engine holds.
    pub fn factorize(&mut self) -> Result<(), Trouble> {
        self.current = false;
        self.work.factorizations += 1;
        self.timed(Engine::factorize)?;
        (self.current, self.work.nonzeros) = (true, self.engine.nonzeros() as u64);
        Ok(())
    }

    /// Replaces a column, by an update or by factorizing again.
    #[inline]
    pub fn replace(&mut self, p: Position, column: Entries<'_, Row>) -> Result<(), Trouble> {
        self.work.updates += 1;
        match self.timed(|engine| engine.replace(p, column.iter()))? {
            Ok(()) => Ok(()),
            Err(_) => self.factorize(),
        }
    }

    #[inline(always)]
    fn solve_by(
        &mut self,
        body: impl FnOnce(&mut Engine) -> Result<(), Trouble>,
    ) -> Result<(), Trouble> {
        self.work.solves += 1;
        self.timed(body)
    }

    /// Solves in place for a dense vector.
    pub fn solve(&mut self, transposed: bool, x: &mut [f64]) -> Result<(), Trouble> {
        self.solve_by(|engine| engine.solve(transposed, x))
    }

    #[inline]
    pub fn ftran_entering(
        &mut self,
        column: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_by(|engine| engine.ftran_entering(column, x))
    }

    #[inline]
    pub fn ftran(
        &mut self,
        rhs: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_by(|engine| engine.ftran(rhs, x))
    }

    /// [`Self::ftran_entering`] and [`Self::ftran`].
    #[inline]
    pub fn ftran_pair(
        &mut self,
        [column, rhs]: [Entries<'_, Row>; 2],
        [x, other]: [&mut Vector<Position>; 2],
    ) -> Result<(), Trouble> {
        self.work.solves += 2;
        self.timed(|engine| engine.ftran_pair(column, x, rhs, other))
    }

    /// [`Self::btran_unit`] and [`Self::btran`].
    #[inline]
    pub fn btran_pair(
        &mut self,
        p: Position,
        rhs: Entries<'_, Position>,
        [y, other]: [&mut Vector<Row>; 2],
    ) -> Result<(), Trouble> {
        self.work.solves += 2;
        self.timed(|engine| engine.btran_pair(p, y, rhs, other))
    }

    #[inline]
    pub fn btran_unit(&mut self, p: Position, y: &mut Vector<Row>) -> Result<(), Trouble> {
        self.solve_by(|engine| engine.btran_unit(p, y))
    }

    #[inline]
    pub fn btran(
        &mut self,
        rhs: Entries<'_, Position>,
        y: &mut Vector<Row>,
    ) -> Result<(), Trouble> {
        self.solve_by(|engine| engine.btran(rhs, y))
    }
}
