//! Parses MPS, fixed or free, with the extensions of CPLEX, Gurobi, HiGHS, PuLP and Pyomo.

use std::borrow::Cow;

use foldhash::HashMap;

use super::dialect::{Dialect, Doubt, Judge};
use super::draft::{Column, Draft, Entry, Name, Row, check_name};
use super::mps_fields::{self, Fields, without_blanks, words};
use super::mps_sections::{Section, is_unsupported};
use super::text::{self, Fault, Parsed, contains, quoted};

/// GLPK reads a smaller number as zero.
const SMALLEST: f64 = 1e-12;
const INFINITY: f64 = f64::INFINITY;

/// Comments that give the writer away: GLPK twice, then PuLP, Pyomo, CPLEX and Gurobi.
const SIGNATURES: [(&str, Dialect); 6] = [
    ("* Format:     Free MPS", Dialect::Glpk),
    ("* Format:     Fixed MPS", Dialect::Glpk),
    ("*SENSE:", Dialect::Common),
    ("Pyomo", Dialect::Common),
    ("* ENCODING=", Dialect::Common),
    ("* Note: variable lower bounds", Dialect::Common),
];
/// HiGHS leaves no comment, but this name on its right-hand side.
const HIGHS_RHS: &[u8] = b"RHS_V";

/// A row as the file has it, before its right-hand side and range become bounds.
struct Declared<'a> {
    name: Name<'a>,
    /// `N`, `L`, `G` or `E`.
    kind: u8,
    /// Its place among the rows that are not `N`.
    index: u32,
    rhs: Option<f64>,
    range: Option<f64>,
    /// One more than the last column with an entry in it.
    last_column: usize,
}

impl Declared<'_> {
    fn bounds(&self) -> (f64, f64) {
        let rhs = self.rhs.unwrap_or(0.0);
        let width = match self.range {
            Some(range) => range.abs(),
            None if self.kind == b'E' => 0.0,
            None => INFINITY,
        };
        let downwards = self.kind == b'L' || (self.kind == b'E' && self.range < Some(0.0));
        match (downwards, width == INFINITY) {
            (true, true) => (-INFINITY, rhs),
            (true, false) => (rhs - width, rhs),
            (false, true) => (rhs, INFINITY),
            (false, false) => (rhs, rhs + width),
        }
    }
}

/// What the file has said of a column besides its values.
#[derive(Clone, Copy, Default)]
struct Marks {
    /// It stands between integer markers, and no bound's type has made it a general integer.
    by_marker: bool,
    lower_number: bool,
    upper_number: bool,
}

struct Parser<'a, 'j> {
    fixed: bool,
    judge: &'j mut Judge,
    draft: Draft<'a>,
    line: usize,
    section: Section,
    rows: Vec<Declared<'a>>,
    constraints: u32,
    objective: Option<usize>,
    row_places: HashMap<Name<'a>, usize>,
    column_places: HashMap<Name<'a>, usize>,
    marks: Vec<Marks>,
    in_markers: bool,
    /// The section's first vector, and whether its current one is another.
    vector: (Option<&'a [u8]>, bool),
    /// The first line with fields past the last, and with a further vector.
    passed_over: [Option<usize>; 2],
}

pub(super) fn parse<'a>(text: &'a [u8], fixed: bool, judge: &mut Judge) -> Parsed<Draft<'a>> {
    let mut parser = Parser {
        fixed,
        judge,
        draft: Draft::default(),
        line: 0,
        section: Section::Name,
        rows: Vec::new(),
        constraints: 0,
        objective: None,
        row_places: HashMap::default(),
        column_places: HashMap::default(),
        marks: Vec::new(),
        in_markers: false,
        vector: (None, false),
        passed_over: [None; 2],
    };
    for line in text::lines(text) {
        parser.line += 1;
        match line.first() {
            _ if line.trim_ascii_start().is_empty() => {}
            Some(b'*') => parser.comment(line),
            Some(first) if first.is_ascii_whitespace() => parser.data(line)?,
            _ => parser.heading(line)?,
        }
        if parser.section == Section::End {
            // CPLEX takes a quadratic objective from a second part.
            if !text::lines(text).skip(parser.line).any(is_unsupported) {
                return parser.finish();
            }
            parser.section = Section::Name;
        }
    }
    parser.fail("the file ends before ENDATA")
}

impl<'a> Parser<'a, '_> {
    fn fail<T>(&self, cause: impl Into<String>) -> Parsed<T> {
        Fault::at(self.line, cause)
    }

    fn comment(&mut self, line: &[u8]) {
        if let Some(&(_, writer)) = SIGNATURES.iter().find(|(sign, _)| contains(line, sign)) {
            self.judge.saw(writer);
        }
        // PuLP's only word on the sense.
        self.draft.maximize |= line.starts_with(b"*SENSE:Max");
    }

    fn heading(&mut self, line: &'a [u8]) -> Parsed {
        let word = words(line).next().unwrap_or(line);
        let Some((section, known_to_glpk)) = Section::of(word) else {
            return match self.section {
                Section::Sense => self.data(line),
                _ => self.fail(format!(
                    "{} is no section of MPS; a line of data starts with a blank",
                    quoted(word)
                )),
            };
        };
        if !known_to_glpk {
            self.judge.saw(Dialect::Common);
        }
        (self.section, self.vector) = (section, (None, false));
        let rest = &line[word.len()..];
        match (section, words(rest).next()) {
            (Section::Name, Some(name)) => self.draft.name = Cow::Borrowed(name),
            (Section::Sense | Section::ObjectiveName, Some(_)) => self.data(rest)?,
            _ => {}
        }
        Ok(())
    }

    fn data(&mut self, line: &'a [u8]) -> Parsed {
        let (first_field, read): (_, fn(&mut Self, Fields<'a>) -> Parsed) = match self.section {
            Section::Rows => (0, Self::row),
            Section::Columns => (1, Self::column),
            Section::Rhs | Section::Ranges => (1, Self::row_values),
            Section::Bounds => (0, Self::bound),
            Section::Sense => return self.sense(line.trim_ascii()),
            Section::ObjectiveName if self.rows.is_empty() => {
                self.draft.objective_name = self.name(line.trim_ascii(), "row")?;
                return Ok(());
            }
            Section::ObjectiveName => return self.fail("OBJNAME must come before ROWS"),
            Section::Unsupported(what) => return Fault::unsupported(self.line, what),
            Section::Name | Section::End => return self.fail("data comes before ROWS"),
        };
        let fields = if self.fixed {
            mps_fields::fixed(line).or_else(|cause| self.fail(cause))?
        } else {
            let (fields, more) = mps_fields::free(line, first_field);
            if more {
                self.passed_over[0].get_or_insert(self.line);
            }
            fields
        };
        if first_field == 1 && !fields[0].is_empty() {
            return self.fail("in fixed MPS, positions 2-3 must be blank here");
        }
        if fields.iter().all(|field| field.is_empty()) {
            return Ok(());
        }
        read(self, fields)
    }

    fn sense(&mut self, word: &[u8]) -> Parsed {
        self.draft.maximize = match &word.to_ascii_uppercase()[..] {
            b"MAX" | b"MAXIMIZE" | b"MAXIMISE" => true,
            b"MIN" | b"MINIMIZE" | b"MINIMISE" => false,
            _ => return self.fail(format!("the sense is {}, not MAX or MIN", quoted(word))),
        };
        Ok(())
    }

    fn name(&self, field: &'a [u8], what: &str) -> Parsed<Name<'a>> {
        if field.is_empty() {
            return self.fail(format!("the {what}'s name is missing"));
        }
        check_name(field, self.line)?;
        if field.contains(&b'\t') || field.contains(&b'\x0c') {
            return self.fail(format!("the {what}'s name has a control character"));
        }
        Ok(without_blanks(field))
    }

    fn find(&self, places: &HashMap<Name, usize>, field: &'a [u8], what: &str) -> Parsed<usize> {
        if let Some(&place) = places.get(field) {
            return Ok(place);
        }
        let name = self.name(field, what)?;
        let missing = || self.fail(format!("{what} {} not found", quoted(&name)));
        places.get(&*name).map_or_else(missing, |&place| Ok(place))
    }

    fn number(&self, field: &[u8]) -> Parsed<f64> {
        match text::number(field) {
            Some(value) if value.abs() < SMALLEST => Ok(0.0),
            Some(value) => Ok(value),
            None if field.is_empty() => self.fail("a number is missing"),
            None => self.fail(format!("cannot convert {} to a number", quoted(field))),
        }
    }

    /// The one or two rows of a line, each with its number.
    fn each_pair(
        &mut self,
        fields: Fields<'a>,
        mut take: impl FnMut(&mut Self, usize, f64) -> Parsed,
    ) -> Parsed {
        let second = !(fields[4].is_empty() && fields[5].is_empty());
        for at in [2, 4].into_iter().take(1 + usize::from(second)) {
            let row = self.find(&self.row_places, fields[at], "row")?;
            take(self, row, self.number(fields[at + 1])?)?;
        }
        Ok(())
    }

    fn row(&mut self, [kind, name, rest @ ..]: Fields<'a>) -> Parsed {
        let [kind @ (b'N' | b'L' | b'G' | b'E')] = kind.to_ascii_uppercase()[..] else {
            return self.fail(format!("{} is not N, L, G or E", quoted(kind)));
        };
        let name = self.name(name, "row")?;
        match rest.iter().find(|field| !field.is_empty()) {
            Some(priority) if kind == b'N' && text::number(priority).is_some() => {
                return Fault::unsupported(self.line, "multiple objectives");
            }
            Some(word) => return self.fail(format!("{} follows the row's name", quoted(word))),
            None => {}
        }
        let place = self.rows.len();
        if self.row_places.insert(name.clone(), place).is_some() {
            return self.fail(format!("row {} is declared twice", quoted(&name)));
        }
        let wanted = &self.draft.objective_name;
        if kind == b'N' && (wanted.is_empty() || *wanted == name) {
            (self.objective, self.draft.objective_name) = (Some(place), name.clone());
        }
        self.rows.push(Declared {
            name,
            kind,
            index: self.constraints,
            rhs: None,
            range: None,
            last_column: 0,
        });
        self.constraints += u32::from(kind != b'N');
        Ok(())
    }

    fn column(&mut self, fields: Fields<'a>) -> Parsed {
        if fields[2] == b"'MARKER'" {
            return self.marker(fields[3 + usize::from(fields[3].is_empty())]);
        }
        let last = self.draft.columns.last().map(|column| &*column.name);
        if !last.is_some_and(|last| fields[1].is_empty() || *last == *without_blanks(fields[1])) {
            let (name, place) = (self.name(fields[1], "column")?, self.marks.len());
            if self.column_places.insert(name.clone(), place).is_some() {
                let name = quoted(&name);
                return self.fail(format!("column {name} comes again after another"));
            }
            self.draft.columns.push(Column::new(name, self.in_markers));
            self.marks.push(Marks {
                by_marker: self.in_markers,
                ..Marks::default()
            });
        }
        let column = self.marks.len() - 1;
        self.each_pair(fields, |parser, place, value| {
            let row = &mut parser.rows[place];
            if std::mem::replace(&mut row.last_column, column + 1) == column + 1 {
                let name = quoted(&row.name);
                return parser.fail(format!("the column has two coefficients in row {name}"));
            }
            if value.is_infinite() {
                return parser.fail("a coefficient is infinite");
            }
            if parser.objective == Some(place) {
                parser.draft.columns[column].cost = value;
            } else if row.kind != b'N' && value != 0.0 {
                let (column, row) = (column as u32, row.index);
                parser.draft.entries.push(Entry { column, row, value });
            }
            Ok(())
        })
    }

    fn marker(&mut self, word: &[u8]) -> Parsed {
        self.in_markers = match word {
            b"'INTORG'" => true,
            b"'INTEND'" => false,
            b"'SOSORG'" => return Fault::unsupported(self.line, "special ordered sets (SOS)"),
            _ => return self.fail("a marker is 'INTORG' or 'INTEND'"),
        };
        Ok(())
    }

    /// Whether a line with this vector's name counts: CPLEX and Gurobi use only a section's first.
    fn is_first_vector(&mut self, name: &'a [u8]) -> bool {
        let (first, passing_over) = &mut self.vector;
        if !name.is_empty() {
            *passing_over = *first.get_or_insert(name) != name;
        }
        if *passing_over {
            self.passed_over[1].get_or_insert(self.line);
        }
        !*passing_over
    }

    fn row_values(&mut self, mut fields: Fields<'a>) -> Parsed {
        // An even number of words leaves out the vector's name.
        let count = fields.iter().filter(|field| !field.is_empty()).count();
        if !self.fixed && count.is_multiple_of(2) && self.row_places.contains_key(fields[1]) {
            fields.rotate_right(1);
        }
        if fields[1] == HIGHS_RHS {
            self.judge.saw(Dialect::Common);
        }
        if !self.is_first_vector(fields[1]) {
            return Ok(());
        }
        self.each_pair(fields, |parser, place, value| {
            let row = &mut parser.rows[place];
            let open = matches!((row.kind, value > 0.0), (b'L', true) | (b'G', false));
            let (slot, what, may_be_infinite) = match parser.section {
                Section::Rhs => (&mut row.rhs, "right-hand side", open),
                _ => (&mut row.range, "range", true),
            };
            let fault = if slot.replace(value).is_some() {
                "a second"
            } else if value.is_infinite() && !may_be_infinite {
                "an infinite"
            } else {
                return Ok(());
            };
            let name = quoted(&row.name);
            parser.fail(format!("row {name} has {fault} {what}"))
        })
    }

    fn bound(&mut self, [kind, mut vector, mut name, mut value, more, _]: Fields<'a>) -> Parsed {
        let kind = kind.to_ascii_uppercase();
        let has_number = match &kind[..] {
            b"LO" | b"UP" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" => false,
            b"SC" => return Fault::unsupported(self.line, "semi-continuous variables"),
            b"SI" => return Fault::unsupported(self.line, "semi-integer variables"),
            _ => return self.fail(format!("{} is no type of bound", quoted(&kind))),
        };
        if !more.is_empty() {
            return self.fail(format!("{} follows the bound", quoted(more)));
        }
        let is_column = |name| self.column_places.contains_key(name);
        if !self.fixed && value.is_empty() && is_column(vector) && (has_number || !is_column(name))
        {
            (vector, name, value) = (b"", vector, name);
        }
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        let place = self.find(&self.column_places, name, "column")?;
        let value = if has_number { self.number(value)? } else { 0.0 };
        let (lower, upper) = match &kind[..] {
            b"LO" | b"LI" => (Some(value), None),
            b"UP" | b"UI" => (None, Some(value)),
            b"FX" => (Some(value), Some(value)),
            b"FR" => (Some(-INFINITY), Some(INFINITY)),
            b"MI" => (Some(-INFINITY), None),
            b"PL" => (None, Some(INFINITY)),
            _ => (Some(0.0), Some(1.0)),
        };
        let (column, marks) = (&mut self.draft.columns[place], &mut self.marks[place]);
        let sides = [
            (lower, &mut column.lower, &mut marks.lower_number, INFINITY),
            (upper, &mut column.upper, &mut marks.upper_number, -INFINITY),
        ];
        for (new, slot, had_number, impossible) in sides {
            if new.is_none() {
                continue;
            }
            if new == Some(impossible) || (*had_number && new != *slot) {
                let name = quoted(&column.name);
                let fault = if *had_number {
                    "a second"
                } else {
                    "an impossible"
                };
                let cause = format!("column {name} has {fault} bound on one side");
                return Fault::at(self.line, cause);
            }
            (*slot, *had_number) = (new, has_number);
        }
        if matches!(&kind[..], b"LI" | b"UI" | b"BV") {
            (column.integer, marks.by_marker) = (true, false);
        }
        Ok(())
    }

    fn finish(mut self) -> Parsed<Draft<'a>> {
        if self.objective.is_none() && !self.draft.objective_name.is_empty() {
            let name = quoted(&self.draft.objective_name);
            return self.fail(format!("OBJNAME names {name}, which is no row of type N"));
        }
        if let Some(row) = self.objective.map(|place| &self.rows[place])
            && let Some(value) = row.rhs.filter(|&value| value != 0.0)
        {
            let subject = || format!("the objective row {}", quoted(&row.name));
            let negated = self.judge.is_common(Doubt::ConstantsSign, subject);
            self.draft.constant = if negated { -value } else { value };
        }
        for (column, marks) in self.draft.columns.iter_mut().zip(&self.marks) {
            let mut is_common = |doubt| self.judge.is_common(doubt, || column.subject());
            match (column.lower, column.upper) {
                (None, Some(upper)) if upper < 0.0 && is_common(Doubt::NegativeUpperBound) => {
                    column.lower = Some(-INFINITY);
                }
                // A lower bound above 1 shows that the upper one is not meant to be 1.
                (lower, None)
                    if marks.by_marker
                        && lower.is_none_or(|lower| {
                            lower <= 1.0 && !is_common(Doubt::IntegersUpperBound)
                        }) =>
                {
                    column.upper = Some(1.0);
                }
                _ => {}
            }
        }
        let causes = [
            "fields after the second number of a line are passed over",
            "only a section's first vector is used, and this is another",
        ];
        for (line, cause) in self.passed_over.into_iter().zip(causes) {
            if let Some(line) = line {
                self.draft.warn(line, cause);
            }
        }
        let constraints = self.rows.into_iter().filter(|row| row.kind != b'N');
        self.draft.rows.extend(constraints.map(|row| {
            let ((lower, upper), name) = (row.bounds(), row.name);
            Row { name, lower, upper }
        }));
        Ok(self.draft)
    }
}
