//! Keeps what a MathProg model prints apart from the command's own output.
//!
//! A model can also write to /dev/stdout by name, so the descriptor itself is diverted.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, FromRawFd};

use crate::console;
use crate::exit::{Failure, Outcome};

/// Where a model's output is shown if the step that made it succeeds.
#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Error,
}

/// Runs `step`, and then shows what it wrote to standard output, in whole lines: on `stream`, or on
/// standard error if it fails.
pub fn divert<T>(stream: Stream, step: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let failed = |error| Failure::Input(format!("cannot divert standard output: {error}"));
    let saved = io::stdout().as_fd().try_clone_to_owned().map_err(failed)?;
    let mut store = in_memory().map_err(failed)?;
    point_standard_output_at(&store);
    let outcome = step();
    point_standard_output_at(&saved);

    let mut bytes = Vec::new();
    let read = store.rewind().and_then(|()| store.read_to_end(&mut bytes));
    read.map_err(failed)?;
    if bytes.last().is_some_and(|&last| last != b'\n') {
        bytes.push(b'\n');
    }
    let text = String::from_utf8_lossy(&bytes);
    if stream == Stream::Output && outcome.is_ok() {
        console::print(&text)?;
    } else {
        let _ = io::stderr().write_all(text.as_bytes());
    }
    outcome
}

fn in_memory() -> io::Result<File> {
    // SAFETY: the name is a C string, and a new descriptor has no other owner.
    unsafe {
        let fd = libc::memfd_create(c"output".as_ptr(), libc::MFD_CLOEXEC);
        // A table opens /dev/stdout anew, so this descriptor's own position would fall behind.
        if fd < 0 || libc::fcntl(fd, libc::F_SETFL, libc::O_APPEND) < 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(File::from_raw_fd(fd))
    }
}

fn point_standard_output_at(target: &impl AsRawFd) {
    // SAFETY: null flushes all of C's streams, and the target is open.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::dup2(target.as_raw_fd(), libc::STDOUT_FILENO);
    }
}
