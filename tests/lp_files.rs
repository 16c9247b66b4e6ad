//! Model files as other tools write them, and as `Problem::write` does.
//!
//! scripts/check_writers.py does the same with files that highspy, PuLP and Pyomo write on the spot.
#![cfg(feature = "glpk")]

use std::ffi::CString;
use std::fs;
use std::path::Path;
use std::ptr::null;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use stairlu::glpk::{
    Dialect, Error, Format, ModelFile, Note, Problem, ReadOptions, SolveOptions, Status,
};

/// The outcome that stands for an unbounded problem, and for an infeasible one.
const UNBOUNDED: f64 = f64::INFINITY;
const INFEASIBLE: f64 = f64::NEG_INFINITY;

fn read(text: impl AsRef<[u8]>, dialect: Option<Dialect>) -> Result<(Problem, Vec<String>), Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    let (mut options, mut notes) = (ReadOptions::default(), Vec::new());
    options.dialect = dialect;
    let read = ModelFile::read(&file, &options, |note| notes.push(format!("{note:?}")))?;
    Ok((read.problem, notes))
}

fn optimum(mut problem: Problem) -> f64 {
    match problem.solve(&SolveOptions::default()).unwrap() {
        Status::Optimal => problem.objective().unwrap(),
        Status::Unbounded => UNBOUNDED,
        Status::Infeasible => INFEASIBLE,
        status => panic!("{status}"),
    }
}

/// Checks that a file has this optimum and draws no note.
#[track_caller]
fn assert_gives(text: &str, dialect: Option<Dialect>, expected: f64) {
    let (problem, notes) = read(text, dialect).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!((optimum(problem), notes), (expected, vec![]), "{text}");
}

/// Maximizes 2x + y, or rather minimizes its negative, under x + y <= 8. The optimum is -16.
const MPS: &str = "\
NAME tiny
ROWS
 N gain
 L room
COLUMNS
 x gain -2 room 1
 y gain -1 room 1
RHS
 b room 8
BOUNDS
ENDATA
";
/// The same model as a maximization. The optimum is 16.
const LP: &str = "Maximize\n gain: 2 x + y\nSubject To\n room: x + y <= 8\nBounds\nEnd\n";

fn edit(text: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(text.into(), |text, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

/// [`MPS`] with lines before its end.
fn mps(lines: &str) -> String {
    edit(MPS, &[("ENDATA", &format!("{lines}\nENDATA"))])
}

/// The same with x between integer markers.
fn integer_mps(lines: &str) -> String {
    let open = (" x gain", " M 'MARKER' 'INTORG'\n x gain");
    edit(
        &mps(lines),
        &[open, (" y gain", " M 'MARKER' 'INTEND'\n y gain")],
    )
}

/// [`LP`] with lines before its end.
fn lp(lines: &str) -> String {
    edit(LP, &[("End", &format!("{lines}\nEnd"))])
}

/// [`LP`] with more rows.
fn lp_row(row: &str) -> String {
    edit(LP, &[("Bounds", &format!("{row}\nBounds"))])
}

#[test]
fn mps_extensions_are_read() {
    let with = |changes| edit(MPS, changes);
    let constant = ("room 8", "room 8 gain 5");
    let cases = [
        (with(&[("ROWS", "OBJSENSE\n    MAX\nROWS")]), 0.0),
        (with(&[("ROWS", "OBJSENSE\nMAXIMIZE\nROWS")]), 0.0),
        (with(&[("NAME", "OBJSENSE max\nNAME")]), 0.0),
        (with(&[("NAME", "*SENSE:Maximize\nNAME")]), 0.0),
        (with(&[("NAME", "*SENSE:Minimize\nNAME")]), -16.0),
        (with(&[("NAME tiny\n", ""), ("COLUMNS", "columns")]), -16.0),
        (
            edit(MPS, &[("ROWS", "OBJSENSE MIN\nROWS"), constant]),
            -21.0,
        ),
        (edit(MPS, &[(" b ", " RHS_V "), constant]), -21.0),
        (
            edit(MPS, &[("NAME", "* Format:     Free MPS\nNAME"), constant]),
            -11.0,
        ),
        (with(&[("ROWS", "OBJNAME\n gain\nROWS\n N other")]), -16.0),
        (with(&[(" L room", "LAZYCONS 2\n L room")]), -16.0),
        (with(&[(" b room 8", " room 7")]), -14.0),
        (with(&[(" b room 8", "\tb\troom\t7 $ was 8")]), -14.0),
        (with(&[("room 8", "room 1e30")]), UNBOUNDED),
        (
            with(&[(" L ", " G "), ("BOUNDS", "RANGES\n r room -3")]),
            -22.0,
        ),
        (
            with(&[(" L ", " E "), ("BOUNDS", "RANGES\n r room -3")]),
            -16.0,
        ),
        (
            with(&[(" L ", " E "), ("BOUNDS", "RANGES\n r room 3")]),
            -22.0,
        ),
        (
            with(&[(" L ", " G "), ("BOUNDS", "RANGES\n r room 1e30")]),
            UNBOUNDED,
        ),
        (mps(" UP x 3\n MI y"), -11.0),
        (mps(" LO B y -1e+30"), UNBOUNDED),
        (mps(" LO B y -1e20"), UNBOUNDED),
        (mps(" LO B y -Infinity"), UNBOUNDED),
        (mps(" BV B x\n UP B x 0"), -8.0),
        (mps(" UI B x 2.99999999999"), -11.0),
        (mps(" LO B x 3\n UP B x 2"), INFEASIBLE),
        (mps("SOS\nQUADOBJ\nINDICATORS"), -16.0),
        (integer_mps(""), -9.0),
        (integer_mps(" LO B x 2"), -16.0),
        (integer_mps(" LI B x 0"), -16.0),
        (integer_mps(" PL B x"), -16.0),
        (
            format!("*SENSE:Minimize\n{}", integer_mps(" LO B x 0")),
            -16.0,
        ),
    ];
    for (text, expected) in cases {
        assert_gives(&text, None, expected);
    }
}

#[test]
fn lp_extensions_are_read() {
    let with = |changes| edit(LP, changes);
    let gurobi = "\\ LP format - for model browsing.\n";
    let pulp = "\\* p *\\\nMaximize\nOBJ: bin + b + end\nSubject To\n_C1: bin + b + end <= 2.5\n";
    let cases = [
        (with(&[("+ y", "+ y + 100")]), 116.0),
        (with(&[("2 x + y", "-1 + x + 3 + y + x")]), 18.0),
        (with(&[("2 x + y", "")]), 0.0),
        (with(&[("2 x + y", "7")]), 7.0),
        (with(&[("Subject To", "subj to:")]), 16.0),
        (
            with(&[
                ("Maximize", "  maximise"),
                ("Subject To", " s.t."),
                ("End", " end"),
            ]),
            16.0,
        ),
        (
            with(&[("Maximize\n gain: 2 x + y\nSubject To\n", "max 2x+y\nst")]),
            16.0,
        ),
        (with(&[("<= 8", "<= 1e+100")]), UNBOUNDED),
        (with(&[("<= 8", "=< +inf")]), UNBOUNDED),
        (lp_row(" c: x + x + 2 <= 8"), 11.0),
        (lp_row(" 7: 1 <= y - x <= 2"), 11.5),
        (lp_row(" 2 >= x + -1 y >= -inf"), 13.0),
        (lp_row(" c: <= 3\n d: 0 <= 3"), 16.0),
        (lp_row(" c: >= 3"), INFEASIBLE),
        (lp_row(" end: x <= 7\n - y <= -2"), 14.0),
        (
            lp_row("Lazy Constraints 3\n c: x <= 3\nUser Cuts\n d: x <= 9"),
            11.0,
        ),
        (lp(" 3 >= x >= -Infinity\n y Free"), 11.0),
        (lp(" -1e30 <= y <= inf"), UNBOUNDED),
        (lp("bin\ngen\n x\nsemi\nsos\nbounds\n x <= 2.5"), 10.0),
        (lp("Binaries x"), 9.0),
        (
            lp(" gen <= 2.5\nbin\ngen\n gen").replace(" x", " gen"),
            10.0,
        ),
        (lp(" x[a-1,é] <= 3").replace("x +", "x[a-1,é] +"), 11.0),
        (
            format!("{gurobi}{}", lp(" x-1 <= 3").replace("x +", "x-1 +")),
            11.0,
        ),
        (format!("{pulp}Generals\nb\nbin\nend\nEnd\n"), 2.0),
        ("min\n obj: x\nbounds\n x >= 4\nend".into(), 4.0),
    ];
    for (text, expected) in cases {
        assert_gives(&text, None, expected);
    }
    let (problem, _) = read(lp("bin\ngen\nsemi"), None).unwrap();
    assert_eq!(problem.column_names().unwrap(), ["x", "y"]);
}

#[test]
fn where_solvers_differ_glpks_reading_is_kept_with_a_note() {
    let cases = [
        (
            edit(MPS, &[("room 8", "room 8 gain 5")]),
            -11.0,
            -21.0,
            "row 'gain'",
        ),
        (integer_mps(" LO B x 0"), -9.0, -16.0, "variable 'x'"),
        (mps(" UP B x -2"), INFEASIBLE, -6.0, "variable 'x'"),
        (
            edit(MPS, &[("room 8", "room 1e25")]),
            -2e25,
            UNBOUNDED,
            "row 'room'",
        ),
        (lp(" x <= 3\nBinary\n x"), 11.0, 9.0, "variable 'x'"),
    ];
    for (text, glpks, common, subject) in cases {
        assert_gives(&text, Some(Dialect::Glpk), glpks);
        assert_gives(&text, Some(Dialect::Common), common);
        let (problem, notes) = read(&text, None).unwrap();
        assert_eq!((optimum(problem), notes.len()), (glpks, 1), "{text}");
        assert!(notes[0].starts_with("Ambiguous") && notes[0].contains(subject));
    }
}

#[test]
fn what_is_passed_over_draws_a_warning() {
    let cases = [
        (
            mps(" UP B x 3\n UP C y 1"),
            -11.0,
            ":12: only a section's first",
        ),
        (LP.replace("End", ""), 16.0, ":5: 'end' is missing"),
    ];
    for (text, expected, warning) in cases {
        let (problem, notes) = read(&text, None).unwrap();
        assert_eq!(optimum(problem), expected);
        assert!(notes.concat().contains(warning), "{notes:?}");
    }
}

#[test]
fn what_glpk_cannot_solve_and_what_is_wrong_are_refused_by_name_and_line() {
    let cases = [
        (mps(" SC B x 4"), 11, "semi-continuous"),
        (mps("SOS\n S1 s"), 12, "SOS"),
        (mps("QUADOBJ\n x x 1"), 12, "quadratic"),
        (
            format!("{MPS}NAME\nQMATRIX\n x x 1\nENDATA"),
            14,
            "quadratic",
        ),
        (mps("INDICATORS\n IF room x 1"), 12, "indicator"),
        (mps("GENCONS\n MAX g"), 12, "general constraints"),
        (
            MPS.replace("N gain", "N gain 1 1 0 0"),
            3,
            "multiple objectives",
        ),
        (mps("COLUMS"), 11, "'COLUMS' is no section"),
        (mps(" UP B x nan"), 11, "'nan'"),
        (mps(" UP B x 1\n UP B x 2"), 12, "second bound"),
        (mps(" UP B z 1"), 11, "column 'z' not found"),
        (MPS.replace("-2", "1e999"), 6, "infinite"),
        (MPS.replace("gain -2", "room -2"), 6, "two coefficients"),
        (MPS.replace(" y ", " y\x07 "), 7, "control character"),
        (
            MPS.replace(" y ", &format!(" {} ", "y".repeat(256))),
            7,
            "255 bytes",
        ),
        (MPS.replace("ENDATA\n", ""), 10, "ends before ENDATA"),
        (lp("semi\n x"), 6, "semi-continuous"),
        (lp("Semi-Continuous\n x"), 6, "semi-continuous"),
        (lp("SOS\n s: S1:: x:1 y:2"), 6, "SOS"),
        (
            lp("General Constraints\n g: x = ABS ( y )"),
            6,
            "general constraints",
        ),
        (lp("PWLObj\n x: (0, 0) (1, 1)"), 6, "piecewise-linear"),
        (LP.replace("2 x + y", "x + [ 2 y ^2 ] / 2"), 2, "quadratic"),
        (lp_row(" q: [ x * y ] <= 1"), 5, "quadratic"),
        (lp_row(" i: x = 1 -> y <= 1"), 5, "indicator"),
        (
            LP.replace("Maximize", "Maximize multi-objectives"),
            1,
            "multiple objectives",
        ),
        (lp_row(" c: x <= 3 y"), 5, "found 'y'"),
        (lp_row(" c: x <= y"), 5, "expected a number"),
        (lp_row(" c: 1 <= x >= 0"), 5, "same way"),
        (LP.replace("2 x + y", "2 x y"), 2, "found 'y'"),
        (format!("{LP}x <= 1"), 7, "after 'end'"),
        ("max: 2x + y;\nx + y <= 8;".into(), 1, "lp_solve"),
    ];
    for (text, line, cause) in cases {
        let error = read(&text, None).expect_err(&text).to_string();
        assert!(
            error.contains(&format!(":{line}: ")) && error.contains(cause),
            "{text}\n{error}"
        );
    }
}

#[test]
fn damaged_files_are_read_or_refused_and_nothing_worse() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let texts = [
        integer_mps(" UP B x 3\nRANGES\n r room 2"),
        lp(" 1 <= x <= 3\nbin\n y"),
    ];
    for text in texts.iter().cycle().take(2000) {
        let mut bytes = text.clone().into_bytes();
        for _ in 0..rng.random_range(1..4) {
            let [at, from] = [(); 2].map(|()| rng.random_range(0..bytes.len()));
            match rng.random_range(0..3) {
                0 => drop(bytes.remove(at)),
                1 => bytes.insert(at, bytes[from]),
                _ => bytes[at] = b"\t\x0c$[]-:.e\\\xff"[from % 11],
            }
        }
        let result = read(&bytes, None);
        assert!(matches!(result, Ok(_) | Err(Error::File(_))), "{result:?}");
    }
}

#[test]
fn mathprog_statements_run_before_and_after_the_solve() {
    let folder = tempfile::tempdir().unwrap();
    let (model, table) = (folder.path().join("a.mod"), folder.path().join("a.csv"));
    let text = format!(
        "var n integer >= 0, <= 0.3/0.1; var s >= 0; maximize z: n - s;
         printf 'before\\n'; solve; printf 'n is %d\\n', n; display s;
         table t {{i in 1..2}} OUT 'CSV' '{}': i, i * n ~ v; end;",
        table.display()
    );
    fs::write(&model, text).unwrap();
    let mut printed = Vec::new();
    let mut collect = |note: Note| match note {
        Note::Output(text) => printed.push(String::from_utf8_lossy(text).into_owned()),
        _ => panic!("{note:?}"),
    };
    let mut file = ModelFile::read(&model, &ReadOptions::default(), &mut collect).unwrap();
    assert_eq!(
        file.problem.solve(&SolveOptions::default()),
        Ok(Status::Optimal)
    );
    file.finish(&mut collect).unwrap();
    let after = "n is 3\nDisplay statement at line 2\ns.val = 0\n";
    assert_eq!(printed, ["before\n", after]);
    assert_eq!(fs::read_to_string(table).unwrap(), "i,v\n1,3\n2,6\n");
    assert_gives("var s <= 1e30; maximize z: s; end;", None, UNBOUNDED);
}

const WRITTEN: [Format; 3] = [Format::FixedMps, Format::FreeMps, Format::CplexLp];

#[test]
fn a_written_problem_keeps_its_sense_constant_and_objective() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (edit(LP, &[("+ y", "+ y + 5")]), 21.0),
        (
            edit(LP, &[("+ y", "+ y + 5"), ("Maximize", "Minimize")]),
            5.0,
        ),
        (lp_row(" open: x - y >= -inf"), 16.0),
        ("max\n x + 0 y\nbounds\n x <= 4\nend".into(), 4.0),
        (
            "var x <= 3; maximize z: 2 * x + 1; s.t. c: x >= 0; end;".into(),
            7.0,
        ),
    ];
    for (text, expected) in cases {
        let (problem, _) = read(&text, None).unwrap();
        for (format, name) in WRITTEN.into_iter().zip(["a.mps", "a.mps.gz", "a.lp"]) {
            let path = folder.path().join(name);
            problem.write(&path, format).unwrap();
            assert_eq!(
                optimum(Problem::read(&path, format).unwrap()),
                expected,
                "{text}"
            );
            assert_eq!(fs::read(path).unwrap()[0] == 0x1f, name.ends_with("gz"));
        }
        assert_eq!(optimum(problem), expected);
    }
}

/// The problem in GLPK's own format, which shows every name and number in the order of its lists.
fn dump(problem: &Problem) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let name = CString::new(file.path().to_str().unwrap()).unwrap();
    // SAFETY: the problem is live, and the name is a C string.
    let code = unsafe { glpk_sys::glp_write_prob(problem.as_ptr().unwrap(), 0, name.as_ptr()) };
    assert_eq!(code, 0);
    fs::read_to_string(file).unwrap()
}

fn read_by_glpk(path: &Path, format: Format) -> Option<Problem> {
    let (problem, name) = (
        Problem::new().unwrap(),
        CString::new(path.to_str()?).unwrap(),
    );
    let (raw, name) = (problem.as_ptr().unwrap(), name.as_ptr());
    // SAFETY: the problem is live, the name is a C string, and null stands for default parameters.
    let code = unsafe {
        glpk_sys::glp_term_out(glpk_sys::GLP_OFF);
        match format {
            Format::FixedMps => glpk_sys::glp_read_mps(raw, glpk_sys::GLP_MPS_DECK, null(), name),
            Format::FreeMps => glpk_sys::glp_read_mps(raw, glpk_sys::GLP_MPS_FILE, null(), name),
            _ => glpk_sys::glp_read_lp(raw, null(), name),
        }
    };
    (code == 0).then_some(problem)
}

#[test]
fn glpks_own_files_give_exactly_the_problem_that_glpk_reads() {
    let (mut rng, mut problem) = (ChaCha8Rng::seed_from_u64(2), Problem::new().unwrap());
    let range = |rng: &mut ChaCha8Rng| {
        let (value, open) = (f64::from(rng.random_range(-5..5)), f64::INFINITY);
        let lower = [-open, value][rng.random_range(0..2)];
        lower..=[value, value + 1.0, open][rng.random_range(0..3)]
    };
    for _ in 0..40 {
        problem.add_row(range(&mut rng), &[]).unwrap();
    }
    for column in 0..90 {
        let rows = rand::seq::index::sample(&mut rng, 40, column % 6);
        let entries: Vec<_> = rows
            .iter()
            .map(|row| (row, rng.random_range(-9.0..9.0)))
            .collect();
        problem
            .add_column(rng.random(), range(&mut rng), &entries)
            .unwrap();
        problem.set_integer(column, rng.random()).unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    for format in WRITTEN {
        problem.write(&file, format).unwrap();
        let glpks = read_by_glpk(file.path(), format).unwrap();
        assert_eq!(dump(&Problem::read(&file, format).unwrap()), dump(&glpks));
    }
}
