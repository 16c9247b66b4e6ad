//! Parses CPLEX LP format, as CPLEX, Gurobi, HiGHS, PuLP, Pyomo and GLPK write it.

use std::borrow::Cow;

use foldhash::HashMap;

use super::dialect::{Dialect, Doubt, Judge};
use super::draft::{Column, Draft, Entry, Row, check_name};
use super::lp_scanner::{Heading, Relation, Scanner};
use super::text::{self, Fault, Parsed, contains, quoted};

const INFINITY: f64 = f64::INFINITY;

/// Comments at the top that give the writer away.
const GUROBI: &str = "\\ LP format - for model browsing";
const OTHERS: [&str; 3] = ["File written by HiGHS", "Source Pyomo", "\\ENCODING="];
const GLPK: &str = "\\* Problem:";
/// GLPK writes the objective's constant only as this comment.
const GLPK_CONSTANT: &[u8] = b"\\* constant term = ";

struct Parser<'a> {
    scanner: Scanner<'a>,
    draft: Draft<'a>,
    places: HashMap<&'a [u8], usize>,
    /// For each column, one more than the place of its last entry.
    last_entries: Vec<usize>,
    binaries: Vec<usize>,
    /// Whether lists of names start at the margin like headings, as PuLP writes them.
    flush_lists: bool,
}

pub(super) fn parse<'a>(text: &'a [u8], judge: &mut Judge) -> Parsed<Draft<'a>> {
    let top = || text::lines(text).take_while(|line| line.starts_with(b"\\"));
    let is_by = |sign| top().any(|line| contains(line, sign));
    let mut parser = Parser {
        scanner: Scanner::new(text, is_by(GUROBI)),
        draft: Draft::default(),
        places: HashMap::default(),
        last_entries: Vec::new(),
        binaries: Vec::new(),
        flush_lists: false,
    };
    if is_by(GUROBI) || OTHERS.into_iter().any(is_by) {
        judge.saw(Dialect::Common);
    } else if is_by(GLPK) {
        judge.saw(Dialect::Glpk);
        parser.draft.constant = text::lines(text)
            .find_map(|line| line.strip_prefix(GLPK_CONSTANT)?.strip_suffix(b" *\\"))
            .and_then(text::number)
            .filter(|constant| constant.is_finite())
            .unwrap_or(0.0);
    }
    parser.sections(text.starts_with(b"\\* "))?;
    for &place in &parser.binaries {
        let column = &mut parser.draft.columns[place];
        let (mut lower, mut upper) = (column.lower.unwrap_or(0.0), column.upper.unwrap_or(1.0));
        if (lower < 0.0 || upper > 1.0) && judge.is_common(Doubt::WideBinary, || column.subject()) {
            (lower, upper) = (lower.max(0.0), upper.min(1.0));
        }
        (column.lower, column.upper) = (Some(lower), Some(upper));
    }
    Ok(parser.draft)
}

/// The bounds that `… relation value` sets.
fn sides(relation: Relation, value: f64) -> (Option<f64>, Option<f64>) {
    (
        (relation != Relation::AtMost).then_some(value),
        (relation != Relation::AtLeast).then_some(value),
    )
}

impl<'a> Parser<'a> {
    /// Fails at what stands next.
    fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let at = &self.scanner;
        if at.sees("->") || at.sees("<->") {
            return Fault::unsupported(at.line, "indicator constraints");
        }
        if at.sees("[") || at.sees("^") {
            return Fault::unsupported(at.line, "quadratic terms");
        }
        if at.is_done() {
            let cause = format!("expected {wanted}, but the file ends");
            return Fault::at(at.last_line.max(1), cause);
        }
        let cause = format!("expected {wanted}, but found {}", quoted(at.word()));
        Fault::at(at.line, cause)
    }

    /// The heading that stands next, and the place after it. Most headings can be names too.
    fn heading(&self) -> Option<(Heading, Scanner<'a>)> {
        let mut after = self.scanner;
        let (heading, name) = after.heading()?;
        let Some(name) = name else {
            return Some((heading, after));
        };
        let mut next = after;
        let goes_on = !after.starts_line();
        let is_name = if goes_on && (next.eat(":") || next.relation().is_some()) {
            true
        } else if goes_on && (next.sign().is_some() || next.eat("free")) {
            !self.scanner.at_margin && !self.draft.columns.is_empty()
        } else {
            self.places.contains_key(name)
                && !after.is_done()
                && (!self.scanner.at_margin || (self.flush_lists && heading != Heading::Rows))
        };
        (!is_name).then_some((heading, after))
    }

    fn in_section(&self) -> bool {
        !self.scanner.is_done() && self.heading().is_none()
    }

    fn sections(&mut self, may_be_pulp: bool) -> Parsed {
        let mut first = true;
        while let Some((heading, after)) = self.heading() {
            if first != matches!(heading, Heading::Objective { .. }) && heading != Heading::Rows {
                break;
            }
            let line = self.scanner.line;
            (self.scanner, first) = (after, false);
            match heading {
                Heading::Objective { maximize } => {
                    self.draft.maximize = maximize;
                    self.flush_lists =
                        may_be_pulp && after.at_margin && contains(after.word(), ":");
                    self.objective()?;
                }
                Heading::End if after.is_done() => return Ok(()),
                Heading::End => return self.expected("nothing after 'end'"),
                Heading::Unsupported(what) if self.in_section() => {
                    return Fault::unsupported(line, what);
                }
                Heading::Unsupported(_) => {}
                _ => self.statements(heading)?,
            }
        }
        if first {
            let mut at = self.scanner;
            if at.eat("max:") || at.eat("min:") || at.sees("/*") {
                let cause = "this looks like lp_solve's format, not CPLEX LP; convert it to MPS";
                return Fault::at(self.scanner.line, cause);
            }
            return self.expected("'minimize' or 'maximize'");
        }
        if !self.scanner.is_done() {
            return self.expected("'+', '-' or a section after the objective");
        }
        let cause = "'end' is missing, so the file may be cut short";
        self.draft.warn(self.scanner.last_line, cause);
        Ok(())
    }

    fn statements(&mut self, heading: Heading) -> Parsed {
        while self.in_section() {
            match heading {
                Heading::Rows => self.row()?,
                Heading::Bounds => self.bound()?,
                _ => {
                    let place = self.variable()?;
                    self.draft.columns[place].integer = true;
                    self.binaries
                        .extend((heading == Heading::Binaries).then_some(place));
                }
            }
        }
        Ok(())
    }

    fn variable(&mut self) -> Parsed<usize> {
        let Some(name) = self.scanner.name() else {
            return self.expected("a variable");
        };
        let next = self.places.len();
        let place = *self.places.entry(name).or_insert(next);
        if place == next {
            check_name(name, self.scanner.last_line)?;
            self.draft.columns.push(Column::new(name.into(), false));
            self.last_entries.push(0);
        }
        Ok(place)
    }

    fn label(&mut self) -> Parsed<Option<&'a [u8]>> {
        let label = self.scanner.label();
        check_name(label.unwrap_or_default(), self.scanner.last_line)?;
        Ok(label)
    }

    /// Passes each term of a sum to `add`, and returns the sum of its constants. It may be empty.
    fn sum(&mut self, mut add: impl FnMut(&mut Self, usize, f64) -> f64) -> Parsed<f64> {
        let (mut constant, mut first) = (0.0, true);
        loop {
            let sign = self.scanner.sign();
            if sign.is_none() && (!first || { self.scanner }.relation().is_some()) {
                return Ok(constant);
            }
            first = false;
            let number = self.scanner.number();
            let value = sign.unwrap_or(1.0) * number.unwrap_or(1.0);
            let is_constant = number.is_some()
                && !self.scanner.sees("[")
                && ({ self.scanner }.name().is_none() || self.heading().is_some());
            let total = if is_constant {
                constant += value;
                constant
            } else {
                let place = self.variable()?;
                add(self, place, value)
            };
            if !total.is_finite() {
                return Fault::at(self.scanner.last_line, "a coefficient is out of range");
            }
        }
    }

    fn objective(&mut self) -> Parsed {
        if self.scanner.eat("multi-objectives") {
            return Fault::unsupported(self.scanner.last_line, "multiple objectives");
        }
        self.draft.objective_name = self.label()?.unwrap_or(b"obj").into();
        // An indented word here is the first variable, unless it opens the rows.
        let is_empty = self.heading().is_some_and(|(heading, after)| {
            heading == Heading::Rows || self.scanner.at_margin || after.is_done()
        });
        if !is_empty {
            self.draft.constant += self.sum(|parser, place, value| {
                parser.draft.columns[place].cost += value;
                parser.draft.columns[place].cost
            })?;
        }
        Ok(())
    }

    /// A number or infinity, with any sign.
    fn value(&mut self) -> Option<f64> {
        let mut ahead = self.scanner;
        let sign = ahead.sign().unwrap_or(1.0);
        let size = ahead.number().or_else(|| {
            let name = ahead.name()?;
            let is_infinity = |word: &&str| name.eq_ignore_ascii_case(word.as_bytes());
            ["inf", "infinity"].into_iter().find(is_infinity)?;
            Some(INFINITY)
        })?;
        self.scanner = ahead;
        Some(sign * size)
    }

    /// `value relation` before a sum or a variable, as a relation that follows it.
    fn leading_limit(&mut self) -> Option<(Relation, f64)> {
        let start = self.scanner;
        let limit = self
            .value()
            .and_then(|value| Some((self.scanner.relation()?.reversed(), value)));
        // `0 <= 3` is a row without variables, and `inf <= 3` bounds a variable.
        let (mut next, no_number) = (self.scanner, { start }.name().is_some());
        next.sign();
        let ends = next.number().is_some() && (next.starts_line() || no_number);
        if limit.is_none() || ends {
            self.scanner = start;
            return None;
        }
        limit
    }

    /// Joins a leading limit with the one that follows, which may be missing only if there is one.
    fn limits(&mut self, leading: Option<(Relation, f64)>) -> Parsed<(Option<f64>, Option<f64>)> {
        let (mut lower, mut upper) = leading.map_or((None, None), |(at, value)| sides(at, value));
        if let Some(relation) = self.scanner.relation() {
            let Some(value) = self.value() else {
                return self.expected("a number");
            };
            match (lower, upper, sides(relation, value)) {
                (None, None, both) => (lower, upper) = both,
                (Some(_), None, (None, limit)) => upper = limit,
                (None, Some(_), (limit, None)) => lower = limit,
                _ => {
                    let cause = "the two relations of a range must point the same way";
                    return Fault::at(self.scanner.last_line, cause);
                }
            }
        } else if leading.is_none() {
            return self.expected("'<=', '>=' or '='");
        }
        if lower == Some(INFINITY) || upper == Some(-INFINITY) {
            let cause = "no number lies beyond an infinite bound";
            return Fault::at(self.scanner.last_line, cause);
        }
        Ok((lower, upper))
    }

    fn row(&mut self) -> Parsed {
        let line = self.scanner.line;
        let unnamed = || Cow::Owned(format!("r.{line}").into_bytes());
        let name = self.label()?.map_or_else(unnamed, Cow::Borrowed);
        let leading = self.leading_limit();
        let (row, start) = (self.draft.rows.len() as u32, self.draft.entries.len());
        let constant = self.sum(|parser, place, value| {
            let (entries, last) = (&mut parser.draft.entries, &mut parser.last_entries[place]);
            if *last > start {
                entries[*last - 1].value += value;
            } else {
                let column = place as u32;
                entries.push(Entry { column, row, value });
                *last = entries.len();
            }
            entries[*last - 1].value
        })?;
        let (lower, upper) = self.limits(leading)?;
        if !self.scanner.starts_line() && { self.scanner }.label().is_none() {
            return self.expected("the end of the line after the right-hand side");
        }
        self.draft.rows.push(Row {
            name,
            lower: lower.unwrap_or(-INFINITY) - constant,
            upper: upper.unwrap_or(INFINITY) - constant,
        });
        Ok(())
    }

    fn bound(&mut self) -> Parsed {
        let leading = self.leading_limit();
        let place = self.variable()?;
        let mut ahead = self.scanner;
        let is_free = |word: &[u8]| word.eq_ignore_ascii_case(b"free");
        let (lower, upper) = if leading.is_none() && ahead.name().is_some_and(is_free) {
            self.scanner = ahead;
            (Some(-INFINITY), Some(INFINITY))
        } else {
            self.limits(leading)?
        };
        let column = &mut self.draft.columns[place];
        (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
        Ok(())
    }
}
