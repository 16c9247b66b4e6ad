//! `stairlu paper`, as a user runs it.
#![cfg(feature = "cli")]

use std::process::{Command, Output};

use serde_json::Value;

fn paper(arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_stairlu"));
    command
        .arg("paper")
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

fn printed(arguments: &str) -> String {
    let output = paper(arguments);
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&printed(&format!("--json {arguments}"))).unwrap()
}

fn number(study: &Value, pointer: &str) -> f64 {
    study
        .pointer(pointer)
        .and_then(Value::as_f64)
        .expect(pointer)
}

#[test]
fn the_static_order_is_sparsest_and_the_published_savings_are_met() {
    for seed in 1..=3 {
        let study = json(&format!("--seed {seed} --exchanges 500 --simplex-rows 0"));
        let at = |pointer: &str| number(&study, pointer);
        assert_eq!((at("/rows"), at("/columns")), (48.0, 420.0));
        assert!(at("/max_nonzeros/b1") < at("/max_nonzeros/b2").min(at("/max_nonzeros/b3")));
        // Step k of a dense LU has 48 − k divisions, and twice their square in other flops.
        let dense = f64::from((0..48).map(|rest| rest + 2 * rest * rest).sum::<u32>());
        assert_eq!(at("/mean_flops/dense"), dense);
        assert!(at("/mean_flops/from_first") < (0.14 * dense).min(at("/mean_flops/full")));
        assert!(at("/mean_flops/sparse") < (0.03 * dense).min(at("/mean_flops/from_first")));
        assert!(at("/max_undo_error") <= 1e-11);
    }
}

#[test]
fn a_seed_repeats_its_results_and_another_seed_does_not() {
    let run = |seed| {
        json(&format!(
            "--periods 3 --pieces 7 --exchanges 50 --simplex-rows 0 --seed {seed}"
        ))
    };
    assert_eq!(run(7), run(7));
    assert_ne!(run(7)["fill"], run(8)["fill"]);
}

#[test]
fn all_three_factorizations_are_measured_on_real_bases() {
    let study = json("--exchanges 1 --simplex-rows 160");
    let runs = study["simplex_runs"].as_array().unwrap();
    assert_eq!(
        runs.iter()
            .map(|run| number(run, "/rows"))
            .collect::<Vec<_>>(),
        [48.0, 160.0]
    );
    for run in runs {
        for name in ["static", "auto", "stock"] {
            let at = |key: &str| number(run, &format!("/{name}/{key}"));
            assert!(at("nonzeros/min") >= number(run, "/rows"));
            assert!(at("iterations") > 0.0 && at("factorize_seconds/min") > 0.0);
        }
        assert!(number(run, "/static/nonzeros/mean") > number(run, "/stock/nonzeros/mean"));
        assert!(
            number(run, "/updates/flops/sparse/mean") < number(run, "/updates/flops/full/mean")
        );
    }
}

#[test]
fn the_tables_and_the_report_show_the_published_figures_and_the_report_has_its_plots() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("paper.html");
    let text = printed(&format!(
        "--exchanges 20 --simplex-rows 48 --report={}",
        path.display()
    ));
    let page = std::fs::read_to_string(path).unwrap();
    for published in ["416 / 648 / 491", "86%", "97%", "1e-12", "reconstruction"] {
        assert!(
            text.contains(published) && page.contains(published),
            "{published}"
        );
    }
    // The matrix, three pairs of factors and two charts.
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(!page.contains("NaN"));
}

#[test]
fn bad_settings_are_named_and_exit_with_status_2() {
    for (arguments, cause) in [
        ("--periods 0", "periods"),
        ("--periods 300", "2400×21000"),
        ("--pieces 18446744073709551615", "at most"),
        ("--patterns 4", "4 patterns are too few"),
        ("--exchanges 0", "--exchanges"),
        ("--report no-such-folder/paper.html", "no-such-folder"),
    ] {
        let output = paper(arguments);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(
            message.contains(cause) && output.stdout.is_empty(),
            "{message}"
        );
    }
}
