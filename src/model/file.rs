//! Reads an instance from disk, in whichever format it is.

use std::path::Path;

use super::{InputError, Instance, text};

impl Instance {
    /// Reads and validates a JSON file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let parse = || Self::from_json(&text::decode(&text::read(path)?)?);
        parse().map_err(|error| error.at(path.display()))
    }
}
