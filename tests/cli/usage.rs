//! `generate`, `template`, and what all commands share.

use std::process::Stdio;

use stairlu::model::Instance;

use crate::{Desk, FURNITURE, texts};

#[test]
fn the_seed_decides_the_generated_instance() {
    let desk = Desk::new();
    let generate = |seed| {
        desk.run(
            &format!("generate --periods 6 --products 2 --pieces 5 --patterns 60 --seed {seed}"),
            0,
        )
        .0
    };
    assert_eq!(generate(4), generate(4));
    assert_ne!(generate(4), generate(5));
    let instance = Instance::from_json(&generate(4)).unwrap();
    let dimensions = [
        instance.periods(),
        instance.products().len(),
        instance.pieces().len(),
        instance.patterns().unwrap().len(),
    ];
    assert_eq!(dimensions, [6, 2, 5, 60]);
}

#[test]
fn generated_instances_have_whole_number_plans() {
    let desk = Desk::new();
    for (seed, size) in [
        "1 --products 1 --pieces 1",
        "3 --products 5 --pieces 2",
        "4 --products 2 --pieces 6 --patterns 6",
    ]
    .iter()
    .enumerate()
    {
        desk.run(
            &format!("generate --periods {size} --seed {seed} --out a.json"),
            0,
        );
        assert!(desk.json("solve a.json", 0)["objective"].is_number());
    }
}

#[test]
fn impossible_dimensions_are_refused() {
    let desk = Desk::new();
    desk.refuses("generate --periods 0 --products 1 --pieces 1", "0 periods");
    desk.refuses(
        "generate --periods 1 --products 1 --pieces 99999999999",
        "the limit is 5000",
    );
    desk.refuses(
        "generate --periods 1 --products 1 --pieces 5 --patterns 4",
        "at least 5",
    );
    desk.refuses(
        "generate --periods 1 --products 1 --pieces 1 --patterns 99",
        "different patterns",
    );
}

#[test]
fn every_kind_of_template_holds_the_furniture_example() {
    let desk = Desk::new();
    for name in ["orders.json", "orders.xlsx", "orders"] {
        desk.run(&format!("template {name}"), 0);
        assert_eq!(
            Instance::read(desk.path(name)),
            Instance::from_json(FURNITURE)
        );
    }
}

#[test]
fn a_template_replaces_a_file_only_when_forced() {
    let desk = Desk::with("demand.csv", "a week of typing");
    desk.refuses("template .", "demand.csv: it already exists");
    assert_eq!(desk.read("demand.csv"), "a week of typing");
    assert!(!desk.path("pieces.csv").exists());
    desk.run("template . --force", 0);
    assert!(desk.read("demand.csv").starts_with("product,"));
}

#[test]
fn bad_flags_are_refused() {
    let desk = Desk::new();
    for flag in [
        "--time-limit -1",
        "--time-limit nan",
        "--factorization fast",
        "--kernels maybe",
    ] {
        desk.refuses(&format!("lp a.mps {flag}"), flag.split(' ').next().unwrap());
    }
}

#[test]
fn a_closed_output_pipe_is_no_error() {
    let desk = Desk::with("a.json", FURNITURE);
    for arguments in [
        "generate --periods 9 --products 9 --pieces 9",
        "solve a.json --relax",
        "--help",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk
            .command(arguments)
            .stdout(writer)
            .stderr(Stdio::piped())
            .output();
        assert_eq!(texts(output.unwrap(), 0).1, "");
    }
}
