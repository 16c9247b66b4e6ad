//! The sections of MPS, by their headings.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Unsupported(&'static str),
    End,
}

impl Section {
    /// The section with this heading, and whether GLPK knows it.
    pub fn of(heading: &[u8]) -> Option<(Self, bool)> {
        let unsupported = |what| (Self::Unsupported(what), false);
        Some(match &heading.to_ascii_uppercase()[..] {
            b"NAME" => (Self::Name, true),
            b"ROWS" => (Self::Rows, true),
            b"COLUMNS" => (Self::Columns, true),
            b"RHS" => (Self::Rhs, true),
            b"RANGES" => (Self::Ranges, true),
            b"BOUNDS" => (Self::Bounds, true),
            b"ENDATA" => (Self::End, true),
            b"OBJSENSE" | b"OBJSENS" => (Self::Sense, false),
            b"OBJNAME" => (Self::ObjectiveName, false),
            b"LAZYCONS" | b"USERCUTS" => (Self::Rows, false),
            b"SOS" | b"SETS" | b"REFROW" => unsupported("special ordered sets (SOS)"),
            b"QUADOBJ" | b"QMATRIX" | b"QSECTION" | b"QCMATRIX" => unsupported("quadratic terms"),
            b"CSECTION" => unsupported("conic constraints"),
            b"INDICATORS" => unsupported("indicator constraints"),
            b"PWLOBJ" | b"PWLNAM" | b"PWLCON" | b"PWL" => unsupported("piecewise-linear functions"),
            b"GENCONS" => unsupported("general constraints"),
            b"SCENARIOS" => unsupported("multiple scenarios"),
            _ => return None,
        })
    }
}

/// Whether a line is the heading of a section that GLPK cannot solve.
pub(super) fn is_unsupported(line: &[u8]) -> bool {
    let heading = line.split(u8::is_ascii_whitespace).next();
    matches!(
        heading.and_then(Section::of),
        Some((Section::Unsupported(_), _))
    )
}
