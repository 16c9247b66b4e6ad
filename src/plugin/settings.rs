//! What a program can choose for each problem, and the defaults that the environment sets.

use std::ffi::CStr;
use std::fmt;
use std::io::Write;
use std::str::FromStr;
use std::sync::atomic::{AtomicU8, Ordering};

use crate::lu::{RowLayout, Strategy};

/// The code that factorizes a problem's bases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Factorization {
    /// [`Strategy::Auto`].
    #[default]
    Auto,
    /// [`Strategy::Static`].
    Static,
    /// GLPK's own code throughout, its simplex method included.
    Stock,
}

impl Factorization {
    /// In the order of their numbers in `stairlu.h`.
    pub(super) const ALL: [Self; 3] = [Self::Auto, Self::Static, Self::Stock];

    /// `auto`, `static` or `stock`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Static => "static",
            Self::Stock => "stock",
        }
    }

    pub(super) fn strategy(self) -> Option<Strategy> {
        match self {
            Self::Auto => Some(Strategy::Auto),
            Self::Static => Some(Strategy::Static),
            Self::Stock => None,
        }
    }
}

impl fmt::Display for Factorization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Factorization {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|choice| choice.name().eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("\"{name}\" is not auto, static or stock"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub factorization: Factorization,
    /// Whether the simplex method, the scaling and the work of a branch-and-bound node are replaced too.
    pub kernels: bool,
    /// Whether a run of the primal method may use the dual one even under a time limit.
    pub either_method: bool,
    /// Whether the callbacks are timed.
    pub timing: bool,
    pub layout: Option<RowLayout>,
}

impl Settings {
    #[inline(always)]
    pub(super) fn replaces_all(&self) -> bool {
        self.kernels && self.factorization != Factorization::Stock
    }
}

/// What the environment variables ask for.
pub(super) struct Defaults {
    pub settings: Settings,
    /// Whether the process's totals are wanted.
    pub report: bool,
}

const SWITCH: [(&str, bool); 4] = [("1", true), ("0", false), ("on", true), ("off", false)];

/// The defaults as bits, or zero until they are read. It is no lock, so a fork cannot strand it.
static DEFAULTS: AtomicU8 = AtomicU8::new(0);
const STRATEGY_BITS: u8 = 3;
const KERNELS_BIT: u8 = 4;
const REPORT_BIT: u8 = 8;
const READ_BIT: u8 = 16;

#[inline(always)]
pub(super) fn defaults() -> Defaults {
    let bits = match DEFAULTS.load(Ordering::Acquire) {
        0 => read_once(),
        bits => bits,
    };
    let report = bits & REPORT_BIT != 0;
    let settings = Settings {
        factorization: Factorization::ALL[usize::from(bits & STRATEGY_BITS).min(2)],
        kernels: bits & KERNELS_BIT != 0,
        either_method: false,
        timing: report,
        layout: None,
    };
    Defaults { settings, report }
}

/// Threads may race here. They read the same, and the first to finish gives the warnings.
#[cold]
fn read_once() -> u8 {
    let bits = read(false);
    if DEFAULTS.swap(bits, Ordering::AcqRel) == 0 {
        read(true);
    }
    bits
}

fn read(warn: bool) -> u8 {
    let names = Factorization::ALL.map(|choice| (choice.name(), choice));
    let expected = "auto, static or stock; using auto";
    let factorization =
        variable(c"STAIRLU_FACTORIZATION", &names, expected, warn).unwrap_or_default();
    let kernels =
        variable(c"STAIRLU_KERNELS", &SWITCH, "on or off; using on", warn).unwrap_or(true);
    let report = variable(c"STAIRLU_STATS", &SWITCH, "1 or 0; using 0", warn).unwrap_or(false);
    let report = super::totals::start(factorization.name(), report);
    READ_BIT
        | factorization as u8
        | (KERNELS_BIT * u8::from(kernels))
        | (REPORT_BIT * u8::from(report))
}

/// The choice that a variable names, with a warning if it names none. It allocates nothing.
fn variable<T: Copy>(name: &CStr, choices: &[(&str, T)], expected: &str, warn: bool) -> Option<T> {
    // SAFETY: `getenv` returns null or a C string, which is read before this thread changes the environment.
    let value = unsafe {
        libc::getenv(name.as_ptr())
            .as_ref()
            .map(|first| CStr::from_ptr(first))
    }?;
    let text = value.to_bytes().trim_ascii();
    let choice = choices
        .iter()
        .find(|(word, _)| word.as_bytes().eq_ignore_ascii_case(text));
    if warn && choice.is_none() && !text.is_empty() {
        let name = name.to_bytes().escape_ascii();
        let _ = writeln!(
            std::io::stderr(),
            "stairlu: warning: {name}={value:?} is not {expected}"
        );
    }
    choice.map(|&(_, choice)| choice)
}
