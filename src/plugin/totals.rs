//! The work of a whole process, for `STAIRLU_STATS=1`, and of all those under `stairlu run`.
//!
//! Totals are atomics, so there is no lock for a fork to strand. Those of `stairlu run` live in a file
//! that each process maps, so they also hold the work of one that is killed or leaves by `_exit`.

use std::ffi::CStr;
use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64};

use super::statistics::Statistics;

/// The counts, in the order in which they are printed. The time follows them.
const NAMES: [&str; 6] = [
    "factorizations",
    "updates",
    "solves",
    "fallbacks",
    "stock_factorizations",
    "kernel_runs",
];

/// Marks a file as [`Totals`] in this layout.
const MARK: u64 = u64::from_le_bytes(*b"stairlu1");

/// Work that threads and processes add up. It prints as the line of `STAIRLU_STATS=1`.
#[repr(C)]
pub struct Totals {
    mark: AtomicU64,
    /// Whether the work is wanted, or only whether any process got here. Counting costs time.
    wanted: AtomicU64,
    /// One more than the default strategy's place in [`STRATEGIES`], once a process got here.
    strategy: AtomicU64,
    counts: [AtomicU64; NAMES.len()],
    nanoseconds: AtomicU64,
}

const STRATEGIES: [&str; 3] = ["auto", "static", "stock"];

impl Totals {
    /// The variable that names the file of the shared totals.
    pub const VARIABLE: &CStr = c"STAIRLU_TOTALS";

    /// Makes an empty file hold shared totals.
    pub fn create(file: &mut File, wanted: bool) -> io::Result<&'static Self> {
        file.write_all(&[0; size_of::<Self>()])?;
        let totals = Self::map(file)?;
        totals.wanted.store(wanted.into(), Relaxed);
        totals.mark.store(MARK, Relaxed);
        Ok(totals)
    }

    /// Whether any process has run a solver on stairlu.
    pub fn reached(&self) -> bool {
        self.strategy.load(Relaxed) > 0
    }

    fn map(file: &File) -> io::Result<&'static Self> {
        if file.metadata()?.len() != size_of::<Self>() as u64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let (access, fd) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
        // SAFETY: the mapping is new, aligned, as long as `Self` and never removed, and any bytes
        // are valid atomics.
        unsafe {
            let anywhere = std::ptr::null_mut();
            match libc::mmap(anywhere, size_of::<Self>(), access, libc::MAP_SHARED, fd, 0) {
                libc::MAP_FAILED => Err(io::Error::last_os_error()),
                address => Ok(&*address.cast()),
            }
        }
    }

    /// Those that the environment names, if they still exist. It allocates nothing.
    fn of_environment() -> Option<&'static Self> {
        // SAFETY: `getenv` returns null or a C string, and a descriptor from `open` has no owner.
        let file = unsafe {
            let path = libc::getenv(Self::VARIABLE.as_ptr());
            if path.is_null() || libc::getauxval(libc::AT_SECURE) != 0 {
                return None;
            }
            let fd = libc::open(path, libc::O_RDWR | libc::O_CLOEXEC);
            (fd >= 0).then(|| File::from_raw_fd(fd))?
        };
        Self::map(&file)
            .ok()
            .filter(|totals| totals.mark.load(Relaxed) == MARK)
    }

    fn add(&self, work: &Statistics) {
        let amounts = [
            work.factorizations,
            work.updates,
            work.solves,
            work.fallbacks,
            work.stock_factorizations,
            work.kernel_runs,
            (work.seconds * 1e9) as u64,
        ];
        let totals = self.counts.iter().chain([&self.nanoseconds]);
        for (total, amount) in totals.zip(amounts).filter(|pair| pair.1 > 0) {
            total.fetch_add(amount, Relaxed);
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.strategy.load(Relaxed).saturating_sub(1) as usize;
        let strategy = STRATEGIES.get(place).unwrap_or(&"unknown");
        write!(f, "stairlu: default={strategy}")?;
        for (name, count) in NAMES.iter().zip(&self.counts) {
            write!(f, " {name}={}", count.load(Relaxed))?;
        }
        let seconds = self.nanoseconds.load(Relaxed) as f64 / 1e9;
        write!(f, " seconds={seconds:.6}")
    }
}

static PROCESS: Totals = Totals {
    mark: AtomicU64::new(MARK),
    wanted: AtomicU64::new(0),
    strategy: AtomicU64::new(0),
    counts: [const { AtomicU64::new(0) }; NAMES.len()],
    nanoseconds: AtomicU64::new(0),
};
/// The totals of `stairlu run`, if their work is wanted.
static SHARED: AtomicPtr<Totals> = AtomicPtr::new(std::ptr::null_mut());

/// Records that the process runs on stairlu with this default strategy, and has its totals printed at
/// exit if `print`. Returns whether anyone wants [`add_to_process`] called. It may run more than once.
pub(super) fn start(strategy: &str, print: bool) -> bool {
    static REGISTERED: AtomicBool = AtomicBool::new(false);
    extern "C" fn report() {
        // One write without Rust's lock on standard error, which another thread may have held at a fork.
        let mut line = io::Cursor::new([0; 512]);
        let _ = writeln!(line, "{PROCESS}");
        let (text, len) = (line.get_ref().as_ptr(), line.position() as usize);
        // SAFETY: the buffer holds `len` bytes.
        unsafe { libc::write(libc::STDERR_FILENO, text.cast(), len) };
    }

    if print && !REGISTERED.swap(true, AcqRel) {
        // SAFETY: the handler is a plain function that does not unwind.
        unsafe { libc::atexit(report) };
    }
    let shared = Totals::of_environment();
    let place = STRATEGIES.iter().position(|&name| name == strategy);
    for totals in shared.into_iter().chain([&PROCESS]) {
        let number = place.unwrap_or(STRATEGIES.len()) as u64 + 1;
        totals.strategy.store(number, Relaxed);
    }
    let wanted = shared.filter(|totals| totals.wanted.load(Relaxed) != 0);
    if let Some(totals) = wanted {
        SHARED.store(std::ptr::from_ref(totals).cast_mut(), Release);
    }
    print || wanted.is_some()
}

/// Adds to the totals of the process, and to the shared ones.
pub(super) fn add_to_process(work: &Statistics) {
    PROCESS.add(work);
    // SAFETY: the pointer is null or leads to a mapping that is never removed.
    if let Some(shared) = unsafe { SHARED.load(Acquire).as_ref() } {
        shared.add(work);
    }
}
