//! The final model as free MPS.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use crate::cutting::Pattern;
use crate::model::{
    Allowed, Constraint, Inequality, Instance, PieceCounts, Program, Ties, Variable,
};

/// Characters of a user's name in a comment. Escaped, they fit any reader's line.
const NAME_SHOWN: usize = 20;

/// The patterns that a run ended with.
#[derive(Clone, Debug)]
pub(super) struct FinalModel {
    whole: bool,
    /// A fixed pool, as pieces and stock.
    fixed: Option<Vec<(PieceCounts, usize)>>,
    /// The periods that have each pattern, and the most that a plan cuts of it there.
    patterns: BTreeMap<(PieceCounts, usize), BTreeMap<usize, f64>>,
    /// The plan's lots.
    production: Vec<Vec<f64>>,
    pub inequalities: Vec<Inequality>,
}

fn key(pattern: &Pattern) -> (PieceCounts, usize) {
    (pattern.pieces().to_vec(), pattern.stock())
}

impl FinalModel {
    pub fn new(whole: bool) -> Self {
        Self {
            whole,
            fixed: None,
            patterns: BTreeMap::new(),
            production: Vec::new(),
            inequalities: Vec::new(),
        }
    }

    /// Allows exactly these patterns, in every period.
    pub fn fix(&mut self, pool: &[Pattern]) {
        self.fixed = Some(pool.iter().map(key).collect());
    }

    pub fn extend<'a>(&mut self, cuts: impl Iterator<Item = (usize, &'a Pattern)>) {
        for (period, pattern) in cuts {
            self.planned(period, pattern);
        }
    }

    /// Makes room for a plan's lots and cuts.
    pub fn admit(&mut self, production: &[Vec<f64>], cuts: &[Vec<(Pattern, f64)>]) {
        self.production = production.to_vec();
        for (period, cuts) in cuts.iter().enumerate() {
            for (pattern, count) in cuts {
                *self.planned(period, pattern) += count;
            }
        }
    }

    fn planned(&mut self, period: usize, pattern: &Pattern) -> &mut f64 {
        let periods = self.patterns.entry(key(pattern)).or_default();
        periods.entry(period).or_default()
    }

    pub fn patterns(&self, instance: &Instance) -> usize {
        instance.patterns().map_or(self.patterns.len(), <[_]>::len)
    }

    fn pool(&self) -> Vec<&(PieceCounts, usize)> {
        match &self.fixed {
            Some(fixed) => fixed.iter().collect(),
            None => self.patterns.keys().collect(),
        }
    }

    fn program(&self, instance: &Instance) -> Program {
        let mut allowed = vec![Vec::new(); instance.periods()];
        for (index, key) in self.pool().into_iter().enumerate() {
            let mut periods = self.patterns.get(key).cloned().unwrap_or_default();
            for period in (0..instance.periods()).take_while(|_| self.fixed.is_some()) {
                periods.entry(period).or_default();
            }
            for (period, planned) in periods {
                allowed[period].push(Allowed {
                    index,
                    stock: key.1,
                    pieces: &key.0,
                    planned,
                });
            }
        }
        let ties = Ties {
            whole: self.whole,
            planned: &self.production,
            inequalities: &self.inequalities,
        };
        Program::with_cuts(instance, |period| allowed[period].clone(), ties)
    }

    pub fn write(&self, instance: &Instance, out: impl Write) -> io::Result<()> {
        let (program, mut out) = (self.program(instance), BufWriter::new(out));
        let row = |row: usize| row_name(program.constraints[row]);
        legend(
            &mut out,
            "product",
            instance.products().iter().map(|p| &p.name),
        )?;
        legend(&mut out, "piece", instance.pieces().iter().map(|p| &p.name))?;
        if instance.stocks().len() > 1 {
            legend(&mut out, "stock", instance.stocks().iter().map(|s| &s.name))?;
            for (number, (_, stock)) in (1..).zip(self.pool()) {
                writeln!(out, "* pattern {number}: stock {}", stock + 1)?;
            }
        }
        writeln!(out, "NAME stairlu\nROWS\n N cost")?;
        for index in 0..program.rhs.len() {
            writeln!(out, " E {}", row(index))?;
        }

        writeln!(out, "COLUMNS")?;
        let mut integers = Vec::new();
        let (mut marked, mut markers) = (false, 0);
        let mut mark = |out: &mut BufWriter<_>, integer: bool| {
            let marker = if integer { "INTORG" } else { "INTEND" };
            markers += usize::from(integer);
            writeln!(out, " {marker}{markers} 'MARKER' '{marker}'")
        };
        let columns = program.matrix.outer_iterator().zip(&program.costs);
        for ((entries, cost), &(period, variable)) in columns.zip(&program.variables) {
            let name = column_name(&program, period, variable);
            let integer = self.whole && variable.is_decision();
            if std::mem::replace(&mut marked, integer) != integer {
                mark(&mut out, integer)?;
            }
            writeln!(out, " {name} cost {cost:?}")?;
            for (index, value) in entries.iter() {
                writeln!(out, " {name} {} {value:?}", row(index))?;
            }
            integers.extend(integer.then_some((name, variable.is_setup())));
        }
        if marked {
            mark(&mut out, false)?;
        }

        writeln!(out, "RHS")?;
        for (index, value) in program.rhs.iter().enumerate().filter(|rhs| *rhs.1 != 0.0) {
            writeln!(out, " rhs {} {value:?}", row(index))?;
        }
        // Readers take an integer column without bounds for a binary one.
        if !integers.is_empty() {
            writeln!(out, "BOUNDS")?;
        }
        for (name, binary) in integers {
            match binary {
                true => writeln!(out, " UP bound {name} 1")?,
                false => writeln!(out, " PL bound {name}")?,
            }
        }
        writeln!(out, "ENDATA")?;
        out.flush()
    }
}

fn row_name((period, constraint): (usize, Constraint)) -> String {
    let (kind, index) = match constraint {
        Constraint::Demand(product) => ("demand", product),
        Constraint::Balance(piece) => ("balance", piece),
        Constraint::Supply(stock) => ("supply", stock),
        Constraint::Lot(product) => ("lot", product),
        Constraint::Run(pattern) => ("run", pattern),
        Constraint::Valid(index) => ("valid", index),
        Constraint::Saw => return format!("saw_t{}", period + 1),
        Constraint::Setups => return format!("count_t{}", period + 1),
    };
    format!("{kind}{}_t{}", index + 1, period + 1)
}

fn column_name(program: &Program, period: usize, variable: Variable) -> String {
    let (kind, index) = match variable {
        Variable::ProductsHeld(product) => ("hold", product),
        Variable::Production(product) => ("make", product),
        Variable::Cut(pattern) => ("cut", pattern),
        Variable::PiecesHeld(piece) => ("keep", piece),
        Variable::StockHeld(stock) => ("left", stock),
        Variable::ProductSetup(product) => ("setup", product),
        Variable::PatternSetup(pattern) => ("use", pattern),
        Variable::PatternSetups => return format!("patterns_t{}", period + 1),
        Variable::Slack(row) => return format!("slack_{}", row_name(program.constraints[row])),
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
