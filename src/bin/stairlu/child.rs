//! Runs a program in this process's place, as far as its caller can tell.

use std::ffi::c_int;
use std::io;
use std::mem::zeroed;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{self, Command, ExitStatus};
use std::ptr::null_mut;

/// Job control stops and continues the whole process group, this process included.
const NOT_PASSED_ON: [c_int; 4] = [libc::SIGTSTP, libc::SIGTTIN, libc::SIGTTOU, libc::SIGCONT];

/// Runs `command` on this process's streams, and passes signals on to it until it ends. The process
/// must have no other thread, and keeps its signals blocked afterwards.
pub fn run(command: &mut Command) -> io::Result<ExitStatus> {
    // SAFETY: signal sets are plain data, and every pointer is to a live local. The closure makes only
    // calls that are safe after a fork.
    unsafe {
        let (mut awaited, mut inherited) = (zeroed(), zeroed());
        libc::sigfillset(&mut awaited);
        for signal in NOT_PASSED_ON {
            libc::sigdelset(&mut awaited, signal);
        }
        libc::sigprocmask(libc::SIG_BLOCK, &awaited, &mut inherited);
        // If it were ignored, the program's status would be lost.
        let on_child = libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        let parent = libc::getpid();
        command.pre_exec(move || {
            // SIGKILL cannot be passed on in any other way.
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            if libc::getppid() != parent {
                libc::raise(libc::SIGKILL);
            }
            libc::signal(libc::SIGCHLD, on_child);
            libc::sigprocmask(libc::SIG_SETMASK, &inherited, null_mut());
            Ok(())
        });
        let mut child = command.spawn()?;
        let id = child.id() as libc::pid_t;
        loop {
            let mut info: libc::siginfo_t = zeroed();
            match libc::sigwaitinfo(&awaited, &mut info) {
                -1 => {}
                libc::SIGCHLD => {
                    if let Some(status) = child.try_wait()? {
                        return Ok(status);
                    }
                }
                signal => {
                    // The terminal signals the whole group, except that only a session's leader is
                    // told of a hangup. And a program that signals its group needs no echo.
                    let has_it = match info.si_code {
                        libc::SI_KERNEL if signal == libc::SIGHUP => libc::getsid(0) != parent,
                        libc::SI_KERNEL => signal != libc::SIGALRM,
                        _ => info.si_pid() == id,
                    };
                    if !has_it || libc::getpgid(id) != libc::getpgrp() {
                        libc::kill(id, signal);
                    }
                }
            }
        }
    }
}

/// Ends this process as the program ended: with its exit status, or by its signal.
pub fn end_like(status: ExitStatus) -> ! {
    let Some(signal) = status.signal() else {
        process::exit(status.code().unwrap_or(1));
    };
    // SAFETY: signal sets are plain data, and every pointer is to a live local.
    unsafe {
        // The program has left its own core dump.
        libc::prctl(libc::PR_SET_DUMPABLE, 0);
        let mut only = zeroed();
        libc::sigemptyset(&mut only);
        libc::sigaddset(&mut only, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::sigprocmask(libc::SIG_UNBLOCK, &only, null_mut());
    }
    // A container's first process is immune to its own signals.
    process::exit(128 + signal)
}
