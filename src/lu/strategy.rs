//! The factors of whichever strategy is in use.

use super::auto::{Auto, Width, most_steps};
use super::memory::{OutOfMemory, try_box};
use super::method::Method;
use super::options::Strategy;
use super::ordered::Ordered;
use super::small::Small;
use super::tuning::LARGEST_INVERTED;

/// They are on the heap, since a program may hold many problems that it never solves.
#[derive(Default)]
pub(super) enum Factors {
    #[default]
    None,
    Small(Box<Small>),
    Narrow(Box<Auto<u16>>),
    Wide(Box<Auto<u32>>),
    Static(Box<Ordered>),
}

impl Factors {
    /// Becomes the kind for this strategy and size. It keeps its memory if it already is.
    pub fn choose(&mut self, strategy: Strategy, size: usize) -> Result<(), OutOfMemory> {
        let (is_small, is_narrow) = (size <= LARGEST_INVERTED, most_steps(size) <= u16::MOST);
        match (strategy, &self) {
            (Strategy::Static, Self::Static(_)) => {}
            (Strategy::Static, _) => *self = Self::Static(try_box()?),
            (_, Self::Small(_)) if is_small => {}
            _ if is_small => *self = Self::Small(try_box()?),
            (_, Self::Narrow(_)) if is_narrow => {}
            _ if is_narrow => *self = Self::Narrow(try_box()?),
            (_, Self::Wide(_)) => {}
            _ => *self = Self::Wide(try_box()?),
        }
        Ok(())
    }

    /// [`Self::choose`] comes first.
    #[inline(always)]
    pub fn method(&mut self) -> &mut dyn Method {
        match self {
            Self::None => panic!("nothing has been factorized"),
            Self::Small(factors) => &mut **factors,
            Self::Narrow(factors) => &mut **factors,
            Self::Wide(factors) => &mut **factors,
            Self::Static(factors) => &mut **factors,
        }
    }

    pub fn nonzeros(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Small(factors) => factors.nonzeros(),
            Self::Narrow(factors) => factors.nonzeros(),
            Self::Wide(factors) => factors.nonzeros(),
            Self::Static(factors) => factors.nonzeros(),
        }
    }
}
