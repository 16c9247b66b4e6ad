//! Choosing between readings where GLPK and other solvers take the same text differently.

/// Whose reading of a file counts where solvers differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// GLPK's.
    Glpk,
    /// The one that CPLEX, Gurobi and HiGHS have in common, or most of them.
    Common,
}

/// A point on which solvers differ.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Doubt {
    ConstantsSign,
    IntegersUpperBound,
    NegativeUpperBound,
    WideBinary,
    HugeBound,
}

impl Doubt {
    /// What GLPK makes of it, and what the others do.
    fn readings(self) -> &'static str {
        match self {
            Self::ConstantsSign => {
                "has a right-hand side, which is added to the objective as in GLPK; CPLEX, Gurobi \
                 and HiGHS subtract it"
            }
            Self::IntegersUpperBound => {
                "is integer with only a lower bound, and gets the upper bound 1 as in GLPK; CPLEX, \
                 Gurobi and HiGHS give it none"
            }
            Self::NegativeUpperBound => {
                "has a negative upper bound, and keeps the lower bound 0 as in GLPK; CPLEX and \
                 Gurobi drop that"
            }
            Self::WideBinary => {
                "is binary with bounds beyond 0 and 1, and keeps them as in GLPK; Gurobi narrows \
                 them"
            }
            Self::HugeBound => {
                "has a bound between 1e20 and 1e30, which is finite as in GLPK; to CPLEX, Gurobi \
                 and HiGHS it is infinite"
            }
        }
    }

    /// Whether a file's writer settles it. HiGHS and PuLP mean an empty range as GLPK reads it, and
    /// the others write the lower bound out.
    fn follows_the_writer(self) -> bool {
        self != Self::NegativeUpperBound
    }
}

/// Settles doubts, and remembers those that neither the caller nor the file did.
pub(super) struct Judge {
    asked: Option<Dialect>,
    /// The dialect of the tool that wrote the file, if the file shows it.
    writer: Option<Dialect>,
    /// Each open doubt with its first subject and the number of others.
    open: Vec<(Doubt, String, usize)>,
}

impl Judge {
    pub fn new(asked: Option<Dialect>) -> Self {
        Self {
            asked,
            writer: None,
            open: Vec::new(),
        }
    }

    /// Takes note of a sign of the writer. The first counts.
    pub fn saw(&mut self, writer: Dialect) {
        self.writer.get_or_insert(writer);
    }

    /// Whether the common reading holds rather than GLPK's.
    pub fn is_common(&mut self, doubt: Doubt, subject: impl FnOnce() -> String) -> bool {
        let writer = self.writer.filter(|_| doubt.follows_the_writer());
        if let Some(dialect) = self.asked.or(writer) {
            return dialect == Dialect::Common;
        }
        match self.open.iter_mut().find(|open| open.0 == doubt) {
            Some((_, _, others)) => *others += 1,
            None => self.open.push((doubt, subject(), 0)),
        }
        false
    }

    /// A bound's value, which is infinite if writers use it for "none" on the side of `open`.
    pub fn bound(&mut self, value: f64, open: f64, subject: impl FnOnce() -> String) -> f64 {
        /// Infinity to CPLEX, Gurobi and HiGHS, and what CPLEX's interfaces give out for it.
        const HUGE: f64 = 1e20;
        /// Infinity by the convention of MPS.
        const INFINITE: f64 = 1e30;
        let size = value * open.signum();
        let infinite = size >= INFINITE
            || (size == HUGE && self.asked != Some(Dialect::Glpk))
            || (size >= HUGE && self.is_common(Doubt::HugeBound, subject));
        if infinite { open } else { value }
    }

    /// One sentence for each doubt that was left to GLPK's reading.
    pub fn open_doubts(&self) -> impl Iterator<Item = String> {
        self.open.iter().map(|(doubt, subject, others)| {
            let more = match others {
                0 => String::new(),
                _ => format!(" (and {others} more)"),
            };
            format!("{subject}{more} {}", doubt.readings())
        })
    }
}
