//! The words and signs of CPLEX LP format.

use super::text;

/// What may stand in a name besides letters and digits. A name does not start with the period.
const NAME_SIGNS: &[u8] = b"!\"#$%&()/,.;?@_`'{}|~";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

impl Relation {
    /// The relation with its sides swapped.
    pub fn reversed(self) -> Self {
        match self {
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Equal => Self::Equal,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Heading {
    Objective { maximize: bool },
    Rows,
    Bounds,
    Integers,
    Binaries,
    Unsupported(&'static str),
    End,
}

impl Heading {
    /// The section that these words, in lower case and one blank apart, begin.
    fn of(words: &[u8]) -> Option<Self> {
        Some(match words {
            b"min" | b"minimize" | b"minimise" | b"minimum" => Self::Objective { maximize: false },
            b"max" | b"maximize" | b"maximise" | b"maximum" => Self::Objective { maximize: true },
            b"subject to" | b"such that" | b"st" | b"st." | b"s.t." | b"s.t" => Self::Rows,
            b"subj to" | b"lazy constraints" | b"user cuts" => Self::Rows,
            b"bounds" | b"bound" => Self::Bounds,
            b"generals" | b"general" | b"gen" | b"integers" | b"integer" | b"int" => Self::Integers,
            b"binaries" | b"binary" | b"bin" => Self::Binaries,
            b"semi-continuous" | b"semis" | b"semi" => {
                Self::Unsupported("semi-continuous variables")
            }
            b"semi-integer" => Self::Unsupported("semi-integer variables"),
            b"sos" | b"sos1" | b"sos2" => Self::Unsupported("special ordered sets (SOS)"),
            b"pwl" | b"pwlobj" => Self::Unsupported("piecewise-linear functions"),
            b"general constraints" | b"general constraint" | b"gencons" | b"g.c." => {
                Self::Unsupported("general constraints")
            }
            b"scenario" => Self::Unsupported("multiple scenarios"),
            b"end" => Self::End,
            _ => return None,
        })
    }
}

/// A place in the text, always at the start of a word or sign. A copy can look ahead.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    rest: &'a [u8],
    pub line: usize,
    /// The line of the word or sign before.
    pub last_line: usize,
    /// Whether the place is the first position of its line.
    pub at_margin: bool,
    /// Gurobi ends a name only at a blank, so that `k-1` is one.
    names_end_at_blanks: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], names_end_at_blanks: bool) -> Self {
        let mut scanner = Self {
            rest: text,
            line: 1,
            last_line: 0,
            at_margin: true,
            names_end_at_blanks,
        };
        scanner.skip_blanks();
        scanner
    }

    fn skip_blanks(&mut self) {
        while let Some(&byte) = self.rest.first() {
            let len = match byte {
                b'\\' => self.span(0, |byte| byte != b'\n'),
                _ if byte.is_ascii_whitespace() => 1,
                _ => return,
            };
            self.rest = &self.rest[len..];
            self.at_margin = byte == b'\n';
            self.line += usize::from(self.at_margin);
        }
    }

    /// The end of the run of bytes from `start` on that pass `test`.
    fn span(&self, start: usize, test: impl Fn(u8) -> bool) -> usize {
        let run = self.rest[start..].iter().take_while(|&&byte| test(byte));
        start + run.count()
    }

    fn take(&mut self, len: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(len);
        (self.rest, self.last_line, self.at_margin) = (rest, self.line, false);
        self.skip_blanks();
        taken
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn starts_line(&self) -> bool {
        self.line > self.last_line
    }

    /// What stands here, up to the next blank.
    pub fn word(&self) -> &'a [u8] {
        &self.rest[..self.span(0, |byte| !byte.is_ascii_whitespace())]
    }

    pub fn sees(&self, text: &str) -> bool {
        self.rest.starts_with(text.as_bytes())
    }

    /// Takes `text`, in either case, if it stands here.
    pub fn eat(&mut self, text: &str) -> bool {
        let start = self.rest.get(..text.len());
        let found = start.is_some_and(|start| start.eq_ignore_ascii_case(text.as_bytes()));
        if found {
            self.take(text.len());
        }
        found
    }

    /// The product of a run of signs: PuLP and others write `+ -3 x`.
    pub fn sign(&mut self) -> Option<f64> {
        let mut product = None;
        while let [sign @ (b'+' | b'-'), after, ..] = *self.rest
            && after != b'>'
        {
            self.take(1);
            product = Some(product.unwrap_or(1.0) * if sign == b'-' { -1.0 } else { 1.0 });
        }
        product
    }

    pub fn relation(&mut self) -> Option<Relation> {
        let (relation, len) = match self.rest {
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Relation::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Relation::AtLeast, 2),
            [b'=', b'=', ..] => (Relation::Equal, 2),
            [b'<', ..] => (Relation::AtMost, 1),
            [b'>', ..] => (Relation::AtLeast, 1),
            [b'=', ..] => (Relation::Equal, 1),
            _ => return None,
        };
        self.take(len);
        Some(relation)
    }

    /// A number without a sign. It is infinite if it is out of range.
    pub fn number(&mut self) -> Option<f64> {
        let digits = |start| self.span(start, |byte| byte.is_ascii_digit());
        let mut end = digits(0);
        if self.rest.get(end) == Some(&b'.') {
            end = digits(end + 1);
        }
        match self.rest[end..] {
            _ if end == 0 => return None,
            [b'e' | b'E', b'0'..=b'9', ..] => end = digits(end + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => end = digits(end + 2),
            _ => {}
        }
        let value = text::number(&self.rest[..end])?;
        self.take(end);
        Some(value)
    }

    pub fn name(&mut self) -> Option<&'a [u8]> {
        let in_name = |byte: u8| {
            byte.is_ascii_alphanumeric() || !byte.is_ascii() || NAME_SIGNS.contains(&byte)
        };
        let first = *self.rest.first()?;
        if first.is_ascii_digit() || first == b'.' || !in_name(first) {
            return None;
        }
        let mut end = self.span(0, in_name);
        if self.names_end_at_blanks {
            let word = self.word();
            end = word.strip_suffix(b":").unwrap_or(word).len();
        }
        // An index in brackets, as in `x[a-1,2]`, is part of the name.
        while self.rest.get(end) == Some(&b'[') {
            let close = self.span(end, |byte| byte != b']' && !byte.is_ascii_whitespace());
            if self.rest.get(close) != Some(&b']') {
                break;
            }
            end = self.span(close + 1, in_name);
        }
        Some(self.take(end))
    }

    /// A name and its colon. Unlike a variable's, the name may be a number.
    pub fn label(&mut self) -> Option<&'a [u8]> {
        let mut ahead = *self;
        let name = ahead.name().or_else(|| {
            let len = ahead.span(0, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
            (len > 0).then(|| ahead.take(len))
        })?;
        (!ahead.starts_line() && ahead.eat(":")).then(|| {
            *self = ahead;
            name
        })
    }

    /// The words of a heading at the start of a line, and whether they could also be a name.
    pub fn heading(&mut self) -> Option<(Heading, Option<&'a [u8]>)> {
        /// The longest heading.
        const LONGEST: usize = "general constraints".len();
        if !self.starts_line() || !self.rest.first()?.is_ascii_alphabetic() {
            return None;
        }
        let lower_case = |first: &[u8], joint: &[u8], second: &[u8]| {
            let (mut words, mut len) = ([0; LONGEST], 0);
            for &byte in first.iter().chain(joint).chain(second) {
                *words.get_mut(len)? = byte.to_ascii_lowercase();
                len += 1;
            }
            Heading::of(&words[..len])
        };
        let mut one = *self;
        let first = one.name()?;
        let mut two = one;
        let joint = if two.eat("-") { b"-" } else { b" " };
        if !two.starts_line()
            && let Some(second) = two.name()
            && let Some(heading) = lower_case(first, joint, second)
        {
            // Gurobi says how lazy the constraints are.
            if first.eq_ignore_ascii_case(b"lazy") && !two.starts_line() {
                two.number();
            }
            two.eat(":");
            *self = two;
            return Some((heading, None));
        }
        let heading = lower_case(first, b"", b"")?;
        *self = one;
        Some((heading, Some(first)))
    }
}
