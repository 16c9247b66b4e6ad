//! Ctrl-C stops the solver, so that the command can still show what it has.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Wrappers such as `timeout` pass one interrupt on twice, so only a later one counts as another.
const SAME_INTERRUPT: Duration = Duration::from_millis(500);
/// The shell's status for a command that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// A flag that the first Ctrl-C from now on sets. Another one ends the process.
pub fn flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    let mut first = None;
    // Should this fail, Ctrl-C ends the process as usual.
    let _ = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_INTERRUPT {
            std::process::exit(INTERRUPTED);
        }
        raised.store(true, Ordering::Relaxed);
    });
    flag
}
