//! Standard output and standard error, either of which may be a closed pipe.

use std::borrow::Cow;
use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use stairlu::report::format::printable;

use crate::exit::{Failure, Outcome};

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(text: &str) -> Outcome {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Input(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes one JSON object to standard output.
pub fn print_json(value: &impl serde::Serialize) -> Outcome {
    let json = serde_json::to_string(value).expect("every key is a string");
    print(&(json + "\n"))
}

/// Writes a message to standard error.
pub fn note(message: &str) {
    for line in message.lines() {
        // There is nowhere left to report a failure.
        let _ = writeln!(io::stderr(), "{}", printable(line));
    }
}

/// Writes a warning to standard error.
pub fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

/// A line on standard error with the time so far and a message. It shows only on a terminal, and
/// goes when it is dropped.
pub fn progress(message: impl Into<Cow<'static, str>>) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}");
    let line = ProgressBar::new_spinner()
        .with_style(style.expect("the template is valid"))
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    if !line.is_hidden() {
        line.enable_steady_tick(Duration::from_millis(120));
    }
    line
}
