//! The final model as free MPS.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Write};

use crate::cutting::Pattern;
use crate::model::{Instance, PieceCounts, Program, Variable};

/// Characters of a user's name in a comment. Escaped, they fit any reader's line.
const NAME_SHOWN: usize = 20;

/// The patterns that a run ended with.
#[derive(Clone, Debug)]
pub(super) struct FinalModel {
    whole: bool,
    /// The periods that have each pattern.
    patterns: BTreeMap<PieceCounts, BTreeSet<usize>>,
}

impl FinalModel {
    pub fn new(whole: bool) -> Self {
        let patterns = BTreeMap::new();
        Self { whole, patterns }
    }

    pub fn extend<'a>(&mut self, cuts: impl Iterator<Item = (usize, &'a Pattern)>) {
        for (period, pattern) in cuts {
            let periods = self.patterns.entry(pattern.pieces().to_vec());
            periods.or_default().insert(period);
        }
    }

    pub fn patterns(&self, instance: &Instance) -> usize {
        instance.patterns().map_or(self.patterns.len(), <[_]>::len)
    }

    fn program(&self, instance: &Instance) -> Program {
        if let Some(fixed) = instance.patterns() {
            return Program::new(instance, fixed);
        }
        let mut allowed = vec![Vec::new(); instance.periods()];
        for (index, periods) in self.patterns.values().enumerate() {
            periods.iter().for_each(|&t| allowed[t].push(index));
        }
        let patterns: Vec<_> = self.patterns.keys().cloned().collect();
        Program::with_cuts(instance, &patterns, |t| allowed[t].iter().copied())
    }

    pub fn write(&self, instance: &Instance, out: impl Write) -> io::Result<()> {
        let (program, mut out) = (self.program(instance), BufWriter::new(out));
        let layout = program.layout;
        let row = |row: usize| {
            let (period, index) = (row / layout.period_rows() + 1, row % layout.period_rows());
            match index.checked_sub(layout.products) {
                None => format!("demand{}_t{period}", index + 1),
                Some(piece) if piece < layout.pieces => format!("balance{}_t{period}", piece + 1),
                Some(_) => format!("saw_t{period}"),
            }
        };
        legend(
            &mut out,
            "product",
            instance.products().iter().map(|p| &p.name),
        )?;
        legend(&mut out, "piece", instance.pieces().iter().map(|p| &p.name))?;
        writeln!(out, "NAME stairlu\nROWS\n N cost")?;
        for index in 0..layout.rows() {
            writeln!(out, " E {}", row(index))?;
        }

        writeln!(out, "COLUMNS")?;
        let mut integers = Vec::new();
        let mut marked = false;
        let columns = program.matrix.outer_iterator().zip(&program.costs);
        for ((entries, cost), &(period, variable)) in columns.zip(&program.variables) {
            let name = column_name(period, variable);
            let integer = self.whole && variable.is_decision();
            // Each period ends with its saw slack, which closes the last marker.
            if std::mem::replace(&mut marked, integer) != integer {
                let marker = if integer { "INTORG" } else { "INTEND" };
                writeln!(out, " {marker}{} 'MARKER' '{marker}'", period + 1)?;
            }
            writeln!(out, " {name} cost {cost:?}")?;
            for (index, value) in entries.iter() {
                writeln!(out, " {name} {} {value:?}", row(index))?;
            }
            integers.extend(integer.then_some(name));
        }

        writeln!(out, "RHS")?;
        for (index, value) in program.rhs.iter().enumerate().filter(|rhs| *rhs.1 != 0.0) {
            writeln!(out, " rhs {} {value:?}", row(index))?;
        }
        // Readers take an integer column without bounds for a binary one.
        if !integers.is_empty() {
            writeln!(out, "BOUNDS")?;
        }
        for name in integers {
            writeln!(out, " PL bound {name}")?;
        }
        writeln!(out, "ENDATA")?;
        out.flush()
    }
}

fn column_name(period: usize, variable: Variable) -> String {
    let (kind, index) = match variable {
        Variable::ProductsHeld(product) => ("hold", product),
        Variable::Production(product) => ("make", product),
        Variable::Cut(pattern) => ("cut", pattern),
        Variable::PiecesHeld(piece) => ("keep", piece),
        Variable::SawSlack => return format!("idle_t{}", period + 1),
    };
    format!("{kind}{}_t{}", index + 1, period + 1)
}

/// Comments in printable ASCII that say which name has which number.
fn legend<'a>(
    out: &mut impl Write,
    kind: &str,
    names: impl Iterator<Item = &'a String>,
) -> io::Result<()> {
    for (number, name) in (1..).zip(names) {
        let shown: String = name.chars().take(NAME_SHOWN).collect();
        let more = if shown.len() < name.len() { "..." } else { "" };
        writeln!(out, "* {kind} {number}: {}{more}", shown.escape_default())?;
    }
    Ok(())
}
