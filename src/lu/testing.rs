//! Support for the unit tests.

use proptest::test_runner::{Config, RngSeed};

use super::method::Output;

/// Settings under which a property test runs the same `cases` every time.
pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2004),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Damage to do to an engine's next solves.
#[derive(Default)]
pub(crate) struct Faults {
    /// How many solves get `error` added to their first entry.
    pub solves: usize,
    pub error: f64,
    /// Whether the next solve panics.
    pub panic: bool,
}

impl Faults {
    pub fn strike<I>(&mut self, result: &mut Output<'_, I>) {
        if self.solves > 0 {
            self.solves -= 1;
            result.values[0] += self.error;
            result.pattern = None;
        }
        assert!(!std::mem::take(&mut self.panic), "injected fault");
    }
}
