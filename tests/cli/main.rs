//! The `stairlu` command, run as users run it.
#![cfg(feature = "cli")]

mod browser;
mod lp;
mod shop;
mod solve;
mod usage;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const FURNITURE: &str = include_str!("../../examples/furniture.json");

/// A scratch folder in which commands run.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let desk = Self::new();
        desk.write(name, contents);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_stairlu"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// Runs a command that must exit with `status`, and returns its standard output and error.
    #[track_caller]
    fn run(&self, arguments: &str, status: i32) -> (String, String) {
        texts(self.command(arguments).output().unwrap(), status)
    }

    /// Runs a command with `--json`, whose whole output must be one JSON value.
    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), status).0).unwrap()
    }

    /// Checks that a command is refused as bad input, with a message that has `expected`.
    #[track_caller]
    fn refuses(&self, arguments: &str, expected: &str) {
        let (out, message) = self.run(arguments, 2);
        assert!(message.contains(expected), "{arguments}: {message}");
        assert_eq!(out, "");
    }
}

#[track_caller]
fn texts(output: Output, status: i32) -> (String, String) {
    let [out, message] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{out}{message}");
    (out, message)
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    let difference = value.as_f64().map(|value| (value - expected).abs());
    assert!(
        difference.is_some_and(|gap| gap <= 1e-7 * expected.abs().max(1.0)),
        "{value} is not {expected}"
    );
}

/// The furniture example with names that mean something in HTML, CSV or MPS.
fn with_awkward_names() -> String {
    FURNITURE
        .replace("wardrobe side", "<b>")
        .replace("cabinet side", "MOLDURA WM")
        .replace("wardrobe door", "=1+1")
        .replace("desk top", "Pé de mesa")
        .replace("desk leg", r#"</svg><script>\"a\", &amp;"#)
        .replace("bedside table", r"@two\nlines")
}
