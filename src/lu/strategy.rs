//! The factors of whichever strategy is in use.

use super::auto::{Auto, Width, most_steps};
use super::memory::{OutOfMemory, try_box};
use super::method::Method;
use super::options::Strategy;
use super::ordered::Ordered;

/// They are on the heap, since a program may hold many problems that it never solves.
#[derive(Default)]
pub(super) enum Factors {
    #[default]
    None,
    Narrow(Box<Auto<u16>>),
    Wide(Box<Auto<u32>>),
    Static(Box<Ordered>),
}

impl Factors {
    /// Becomes the kind for this strategy and size. It keeps its memory if it already is.
    pub fn choose(&mut self, strategy: Strategy, size: usize) -> Result<(), OutOfMemory> {
        match (strategy, most_steps(size) <= u16::MOST, &self) {
            (Strategy::Auto, true, Self::Narrow(_))
            | (Strategy::Auto, false, Self::Wide(_))
            | (Strategy::Static, _, Self::Static(_)) => {}
            (Strategy::Auto, true, _) => *self = Self::Narrow(try_box()?),
            (Strategy::Auto, false, _) => *self = Self::Wide(try_box()?),
            (Strategy::Static, ..) => *self = Self::Static(try_box()?),
        }
        Ok(())
    }

    /// [`Self::choose`] comes first.
    #[inline(always)]
    pub fn method(&mut self) -> &mut dyn Method {
        match self {
            Self::None => panic!("nothing has been factorized"),
            Self::Narrow(factors) => &mut **factors,
            Self::Wide(factors) => &mut **factors,
            Self::Static(factors) => &mut **factors,
        }
    }

    pub fn nonzeros(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Narrow(factors) => factors.nonzeros(),
            Self::Wide(factors) => factors.nonzeros(),
            Self::Static(factors) => factors.nonzeros(),
        }
    }
}
