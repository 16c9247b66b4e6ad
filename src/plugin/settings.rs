//! What a program can choose for each problem, and the defaults that the environment sets.

use std::ffi::CStr;
use std::fmt;
use std::io::Write;
use std::str::FromStr;
use std::sync::OnceLock;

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
    /// GLPK's own code throughout, its simplex loops included.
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
    /// Whether the simplex loops are replaced too.
    pub kernels: bool,
    /// Whether the callbacks are timed.
    pub timing: bool,
    pub layout: Option<RowLayout>,
}

/// What the environment variables ask for.
pub(super) struct Defaults {
    pub settings: Settings,
    /// Whether the process's totals are wanted.
    pub report: bool,
}

const SWITCH: [(&str, bool); 4] = [("1", true), ("0", false), ("on", true), ("off", false)];

/// Reads the environment, once.
pub(super) fn defaults() -> &'static Defaults {
    static DEFAULTS: OnceLock<Defaults> = OnceLock::new();
    DEFAULTS.get_or_init(|| {
        let names = Factorization::ALL.map(|choice| (choice.name(), choice));
        let factorization = variable(
            c"STAIRLU_FACTORIZATION",
            &names,
            "auto, static or stock; using auto",
        );
        let kernels = variable(c"STAIRLU_KERNELS", &SWITCH, "on or off; using on");
        let report = variable(c"STAIRLU_STATS", &SWITCH, "1 or 0; using 0").unwrap_or(false);
        let report = super::totals::start(factorization.unwrap_or_default().name(), report);
        let settings = Settings {
            factorization: factorization.unwrap_or_default(),
            kernels: kernels.unwrap_or(true),
            timing: report,
            layout: None,
        };
        Defaults { settings, report }
    })
}

/// The choice that a variable names, with a warning if it names none. It allocates nothing.
fn variable<T: Copy>(name: &CStr, choices: &[(&str, T)], expected: &str) -> Option<T> {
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
    if choice.is_none() && !text.is_empty() {
        let name = name.to_bytes().escape_ascii();
        let _ = writeln!(
            std::io::stderr(),
            "stairlu: warning: {name}={value:?} is not {expected}"
        );
    }
    choice.map(|&(_, choice)| choice)
}
