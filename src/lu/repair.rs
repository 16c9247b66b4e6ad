//! Says how to make a singular basis non-singular.

use super::auto::leftovers;
use super::engine::{Engine, Trouble};
use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::tuning::DEFICIENT_PIVOTS;

impl Engine {
    /// After [`Trouble::Singular`]: the positions to give up, each with a row whose unit column should
    /// take its place, so that the basis becomes non-singular.
    #[cold]
    pub fn deficiency(&mut self) -> Result<Vec<(Position, Row)>, OutOfMemory> {
        let size = self.basis().count();
        let mut trial = Self::default();
        trial.options = self.options;
        for tolerance in DEFICIENT_PIVOTS {
            let pairs = leftovers(self.basis(), tolerance)?;
            if pairs.is_empty() {
                continue;
            }
            let repaired = trial.load(size)?;
            for position in self.basis().keys() {
                repaired.set(position, self.basis().get(position).iter())?;
            }
            for &(position, row) in &pairs {
                repaired.set(position, [(row, 1.0)].into_iter())?;
            }
            match trial.factorize() {
                Ok(()) => return Ok(pairs),
                Err(Trouble::OutOfMemory) => return Err(OutOfMemory),
                Err(_) => {}
            }
        }
        // No pivot is to blame. Only columns of one entry stay, one for each row.
        let (mut covered, mut pairs) = (Vec::new(), Vec::new());
        covered.try_grow(size, false)?;
        pairs.try_room(size)?;
        for position in self.basis().keys() {
            match self.basis().get(position).index {
                [row] if !covered[row.get()] => covered[row.get()] = true,
                _ => pairs.push((position, Row::NONE)),
            }
        }
        let bare = (0..size).filter(|&row| !covered[row]);
        for (pair, row) in pairs.iter_mut().zip(bare) {
            pair.1 = Row::new(row);
        }
        Ok(pairs)
    }
}
