//! Finds the drop-in library that belongs to this command.

use std::env;
use std::path::PathBuf;

use crate::exit::{Failure, Outcome};

const VARIABLE: &str = "STAIRLU_DROPIN";
/// From the folder above the command's: in an installation, the wheel, and a checkout's `target`.
const PLACES: [&str; 3] = [
    "lib/stairlu/libglpk.so.40",
    "libexec/stairlu/libglpk.so.40",
    "dropin/libglpk.so.40",
];

/// The drop-in's absolute path.
pub fn find() -> Outcome<PathBuf> {
    if let Some(named) = env::var_os(VARIABLE).filter(|path| !path.is_empty()) {
        let named = PathBuf::from(named);
        let found = named.canonicalize().ok().filter(|path| path.is_file());
        return found.ok_or_else(|| {
            Failure::Input(format!(
                "{VARIABLE} is {}, which is no file; name the libglpk.so.40 that `make dropin` builds",
                named.display()
            ))
        });
    }
    let command = env::current_exe().unwrap_or_default();
    let prefix = command.ancestors().nth(2).unwrap_or("/".as_ref());
    let places = PLACES.map(|place| prefix.join(place));
    let found = places.iter().find(|path| path.is_file());
    found.cloned().ok_or_else(|| {
        Failure::Input(format!(
            "the drop-in library is not installed: there is no {}\n\
             Get it in one of these ways, from a checkout of stairlu:\n  \
             make wheel && pip install target/dist/stairlu-*.whl\n  \
             make deb && sudo apt install ./target/dist/stairlu_*.deb\n  \
             make install-dropin PREFIX={}\n  \
             make dropin && export {VARIABLE}=$PWD/target/dropin/libglpk.so.40",
            places[0].display(),
            prefix.display()
        ))
    })
}
