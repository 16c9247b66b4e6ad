//! `lp` and `compare`.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::{Desk, FURNITURE, assert_near};

// Each file minimizes -3x - 2y under 2x + y <= 10 and x + 3y <= 12. The lines meet at (3.6, 2.8).
const OPTIMUM: f64 = -16.4;

// Blanks in names and an unnamed right-hand side: only the fixed format allows them.
const FIXED_MPS: &str = "\
NAME          SMALL
ROWS
 N  COST
 L  ROW 1
 L  ROW 2
COLUMNS
    X         COST              -3.0   ROW 1              2.0
    X         ROW 2              1.0
    Y         COST              -2.0   ROW 1              1.0
    Y         ROW 2              3.0
RHS
              ROW 1             10.0   ROW 2             12.0
ENDATA
";
const FREE_MPS: &str = "\
* A comment
NAME small
ROWS
 N cost
 L first_resource
 L second

COLUMNS
 x cost -3 first_resource 2
 x second 1
 y cost -2 first_resource 1
 y second 3
RHS
 rhs first_resource 10 second 12
ENDATA
";
const CPLEX_LP: &str =
    "\\ A comment\nMinimize\n -3 x - 2 y\nSubject To\n 2 x + y <= 10\n x + 3 y <= 12\nEnd\n";
const MODEL: &str = "\
/* A comment */
param room;
var x >= 0;
var y >= 0;
printf \"chatter\\n\";
printf \"more chatter\\n\" > \"/dev/stdout\";
minimize cost: -3 * x - 2 * y;
s.t. first: 2 * x + y <= room;
s.t. second: x + 3 * y <= 12;
";
const DATA: &str = "data;\nparam room := 10;\nend;\n";

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_is_told_by_content_however_it_was_saved() {
    for text in [FIXED_MPS, FREE_MPS, CPLEX_LP, &format!("{MODEL}{DATA}")] {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let forms = [
            text.into(),
            text.trim_end().into(),
            text.replace('\n', "\r").into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            gzip(&marked),
            marked.into_bytes(),
        ];
        for bytes in forms {
            assert_near(
                &Desk::with("model", bytes).json("lp model", 0)["objective"],
                OPTIMUM,
            );
        }
    }
}

#[test]
fn every_strategy_and_method_reports_the_optimum_and_its_work() {
    let desk = Desk::with("a.lp", CPLEX_LP);
    for strategy in ["auto", "static", "stock"] {
        for flags in ["--method primal", "--method dual", "--kernels off"] {
            let answer = desk.json(&format!("lp a.lp --factorization {strategy} {flags}"), 0);
            assert_eq!(answer["status"], "optimal");
            assert_near(&answer["objective"], OPTIMUM);
            let work = &answer["factorization"];
            assert_eq!(work["strategy"], strategy);
            assert_eq!(work["fallbacks"], 0);
            assert_eq!(
                work["kernel_runs"] == 0,
                strategy == "stock" || flags == "--kernels off"
            );
            for figure in [
                &answer["iterations"],
                &answer["seconds"],
                &work["seconds"],
                &work["factorizations"],
                &work["solves"],
                &work["nonzeros"],
            ] {
                assert!(figure.as_f64() > Some(0.0), "{answer}");
            }
        }
    }
}

#[test]
fn integer_models_are_solved_as_such_and_their_values_written() {
    let desk = Desk::with("a.lp", CPLEX_LP.replace("End", "General\n x y\nEnd"));
    assert_near(
        &desk.json("lp a.lp --solution values.csv", 0)["objective"],
        -16.0,
    );
    assert_eq!(desk.read("values.csv"), "variable,value\nx,4\ny,2\n");
}

#[test]
fn an_objsense_section_is_obeyed() {
    for section in ["OBJSENSE\n    MAX\nROWS", "OBJSENSE MAXIMIZE\nROWS"] {
        let desk = Desk::with(
            "a.mps",
            FREE_MPS.replace("cost -", "cost ").replace("ROWS", section),
        );
        assert_near(&desk.json("lp a.mps", 0)["objective"], -OPTIMUM);
    }
}

#[test]
fn max_and_min_overrule_the_file() {
    let desk = Desk::with("a.mps", FREE_MPS.replace("cost -", "cost "));
    desk.write("a.lp", CPLEX_LP.replace("Minimize", "Maximize"));
    assert_near(&desk.json("lp a.mps --max", 0)["objective"], -OPTIMUM);
    assert_near(&desk.json("lp a.lp --min", 0)["objective"], OPTIMUM);
    assert_near(
        &desk.json("compare a.lp --min", 0)["runs"][1]["objective"],
        OPTIMUM,
    );
    desk.refuses("lp a.lp --min --max", "cannot be used with");
}

#[test]
fn a_doubtful_reading_is_warned_of_with_the_flag_that_changes_it() {
    let desk = Desk::with("a.mps", FREE_MPS.replace("ENDATA", " rhs cost 5\nENDATA"));
    let (_, warning) = desk.run("lp a.mps", 0);
    assert!(warning.contains("'cost'") && warning.contains("--dialect common"));
    assert_near(&desk.json("lp a.mps", 0)["objective"], OPTIMUM + 5.0);
    assert_near(
        &desk.json("lp a.mps --dialect common", 0)["objective"],
        OPTIMUM - 5.0,
    );
    assert_eq!(desk.run("lp a.mps --dialect glpk", 0).1, "");
}

#[test]
fn a_models_output_is_shown_and_stays_out_of_the_json() {
    let after = "solve;\nprintf \"x=%g\\n\", x;\nprintf \"y=%g\\n\", y >> \"/dev/stdout\";\n";
    let table = "table t {i in 7..7} OUT 'CSV' '/dev/stdout': i;\n";
    let desk = Desk::with("a.mod", format!("{MODEL}{after}{table}{DATA}"));
    let (text, _) = desk.run("lp a.mod", 0);
    let (json, diverted) = desk.run("lp a.mod --json", 0);
    assert!(json.starts_with('{') && json.lines().count() == 1, "{json}");
    for line in ["chatter", "more chatter", "x=3.6", "y=2.8", "7"] {
        for shown in [text.split("Problem").next().unwrap(), &diverted] {
            assert!(shown.lines().any(|shown| shown == line), "{shown}");
        }
    }
    desk.write("b.mod", format!("{MODEL}solve;\ncheck x < 1;\n{DATA}"));
    let (text, message) = desk.run("lp b.mod", 2);
    assert!(
        text.contains("optimal") && message.contains("b.mod:11: check"),
        "{message}"
    );
}

#[test]
fn mathprog_takes_a_data_file() {
    let desk = Desk::with("a.mod", MODEL);
    desk.write("a.dat", format!("\u{feff}{DATA}"));
    assert_near(&desk.json("lp a.mod --data a.dat", 0)["objective"], OPTIMUM);
    desk.refuses("lp a.mod", "name it with --data");
    desk.write("b.dat", DATA.replace("room", "rom"));
    desk.refuses("lp a.mod --data b.dat", "b.dat:2: rom");
}

#[test]
fn no_solution_is_exit_status_one() {
    let cases = [
        ("infeasible", CPLEX_LP.replace("<= 12", "<= -1"), ""),
        ("unbounded", CPLEX_LP.replace("<=", ">="), ""),
        ("limit", CPLEX_LP.into(), "--time-limit 0"),
    ];
    for (status, text, flags) in cases {
        let desk = Desk::with("a.lp", text);
        let answer = desk.json(&format!("lp a.lp {flags}"), 1);
        assert_eq!(answer["status"], status);
        assert!(answer["objective"].is_null());
        assert_eq!(
            desk.json(&format!("compare a.lp {flags}"), 1)["runs"][1]["status"],
            status
        );
    }
}

#[test]
fn errors_name_the_users_file_and_line() {
    let packed = gzip(FREE_MPS);
    let cases: [(&str, Vec<u8>, &str); 8] = [
        (
            "a.mps.gz",
            gzip(&FREE_MPS.replace("y second", "y third")),
            "a.mps.gz:12: row 'third' not found",
        ),
        (
            "a.mps",
            FIXED_MPS.replace(" 3.0", "3.0x").into(),
            "a.mps:10: cannot convert '3.0x'",
        ),
        (
            "a.lp",
            CPLEX_LP
                .replace("<= 12", "<= <")
                .replace('\n', "\r\n")
                .into(),
            "a.lp:6: ",
        ),
        ("a.mod", MODEL.replace("var y", "vr y").into(), "a.mod:4: "),
        (
            "a.gz",
            packed[..packed.len() / 2].into(),
            "a.gz: cannot read it",
        ),
        ("a.mps", Vec::new(), "a.mps: the file is empty"),
        ("a.txt", "Dear all,".into(), "a.txt: this is not MPS"),
        ("a.json", FURNITURE.into(), "give it to `stairlu solve`"),
    ];
    for (name, contents, expected) in cases {
        Desk::with(name, contents).refuses(&format!("lp {name} --json"), expected);
    }
    Desk::new().refuses("lp absent.mps", "absent.mps: cannot read it");
}

#[test]
fn compare_shows_stock_beside_each_strategy() {
    let desk = Desk::with("a.lp", CPLEX_LP);
    let answer = desk.json("compare a.lp", 0);
    assert_eq!(answer["agree"], true);
    for (i, strategy) in ["stock", "auto", "static"].into_iter().enumerate() {
        let run = &answer["runs"][i];
        assert_eq!(run["factorization"]["strategy"], strategy);
        assert_near(&run["objective"], OPTIMUM);
        assert_near(
            &run["time_ratio"],
            run["seconds"].as_f64().unwrap() / answer["runs"][0]["seconds"].as_f64().unwrap(),
        );
    }
    let (text, _) = desk.run("compare a.lp --no-static", 0);
    assert!(
        text.contains("auto agrees with stock") && !text.contains("static"),
        "{text}"
    );
}

#[test]
fn the_kernels_switch_reaches_the_planner() {
    let desk = Desk::with("a.json", FURNITURE);
    for (switch, unused) in [("on", false), ("off", true)] {
        let solved = desk.json(&format!("solve a.json --relax --kernels {switch}"), 0);
        let compared = desk.json(&format!("compare a.json --no-static --kernels {switch}"), 0);
        for run in [&solved, &compared["runs"][1]] {
            assert_eq!(run["factorization"]["kernel_runs"] == 0, unused);
        }
    }
}

#[test]
fn compare_takes_an_instance_and_solves_its_lp() {
    let desk = Desk::with("orders", FURNITURE);
    let answer = desk.json("compare orders", 0);
    assert_eq!(answer["agree"], true);
    assert_near(
        &answer["runs"][0]["objective"],
        desk.json("solve orders --relax", 0)["objective"]
            .as_f64()
            .unwrap(),
    );
}
