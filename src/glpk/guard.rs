//! Calls into GLPK that turn its fatal errors into values and keep its messages off the terminal.

use std::ffi::{CStr, c_char, c_int, c_void};

use super::error::{Error, Result};
use crate::plugin::shim::{stairlu_shim_env, stairlu_shim_guard};

/// What GLPK printed during a call.
#[derive(Default)]
pub(super) struct Messages {
    /// The end of its own messages.
    kept: Vec<u8>,
    printed: Vec<u8>,
}

impl Messages {
    const KEPT: usize = 4096;

    /// All that a MathProg model's statements printed.
    pub fn printed(&self) -> &[u8] {
        &self.printed
    }

    /// The line that says what is wrong with a file, without GLPK's progress notes.
    pub fn complaint(&self) -> String {
        String::from_utf8_lossy(&self.kept)
            .lines()
            .rfind(|line| !line.ends_with("processing error") && !line.starts_with("Context:"))
            .unwrap_or("GLPK cannot use the file")
            .to_owned()
    }

    /// The cause and place of a fatal error, which are the last two lines; empty if memory is too
    /// short even for those.
    fn fatal_error(&self) -> String {
        let lines = self.kept.trim_ascii_end().rsplit(|&byte| byte == b'\n');
        let mut lines = lines.map(String::from_utf8_lossy);
        let last = (lines.next(), lines.next());
        let parts: &[&str] = match &last {
            (Some(place), Some(cause)) => &[cause, " (", place, ")"],
            _ => &["no memory available"],
        };
        let (mut text, len) = (String::new(), parts.iter().map(|part| part.len()).sum());
        if text.try_reserve(len).is_ok() {
            text.extend(parts.iter().copied());
        }
        text
    }

    unsafe extern "C" fn sink(messages: *mut c_void, text: *const c_char) -> c_int {
        // SAFETY: `guarded` passes its `Messages`, and GLPK a C string.
        let (Self { kept, printed }, text) = unsafe {
            (
                &mut *messages.cast::<Self>(),
                CStr::from_ptr(text).to_bytes(),
            )
        };
        if kept.len() > 2 * Self::KEPT {
            kept.drain(..Self::KEPT);
        }
        // A model's output comes a byte at a time, and GLPK's own messages never do.
        let buffer = if text.len() == 1 { printed } else { kept };
        if buffer.try_reserve(text.len()).is_ok() {
            buffer.extend_from_slice(text);
        }
        1
    }
}

/// Frees the thread's GLPK environment when the thread ends, if nothing is left in it.
struct Janitor;

impl Drop for Janitor {
    fn drop(&mut self) {
        let (mut blocks, none) = (0, std::ptr::null_mut());
        // SAFETY: the environment exists, and with no blocks in it no problem can refer to it.
        unsafe {
            if !stairlu_shim_env().is_null() {
                glpk_sys::glp_mem_usage(&mut blocks, none, none.cast(), none.cast());
                if blocks == 0 {
                    glpk_sys::glp_free_env();
                }
            }
        }
    }
}

thread_local! {
    static JANITOR: Janitor = const { Janitor };
}

/// Runs `body`, which GLPK may leave by `longjmp`. Being `Copy`, it captures nothing with a destructor;
/// it must not make any such value, nor panic.
pub(super) fn guarded<T: Copy, F: FnOnce() -> T + Copy>(body: F) -> Result<(T, Messages)> {
    unsafe extern "C" fn enter<T, F: FnOnce() -> T + Copy>(call: *mut c_void) {
        // SAFETY: `guarded` passes its pair.
        let (body, result) = unsafe { &mut *call.cast::<(F, Option<T>)>() };
        *result = Some(body());
    }

    let _ = JANITOR.try_with(|_| {});
    let (mut call, mut messages) = ((body, None), Messages::default());
    // SAFETY: both callbacks get the type that they expect, alive for the whole call.
    unsafe {
        stairlu_shim_guard(
            Some(enter::<T, F>),
            (&raw mut call).cast(),
            Some(Messages::sink),
            (&raw mut messages).cast(),
        );
    }
    if let Some(result) = call.1 {
        return Ok((result, messages));
    }
    // SAFETY: GLPK requires this after an error, and each `Problem` checks the generation before use.
    unsafe { glpk_sys::glp_free_env() };
    Err(Error::Fatal(messages.fatal_error()))
}
