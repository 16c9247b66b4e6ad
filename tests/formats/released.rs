//! Files that release 0.1.0 wrote with `template` and `generate`. They stay as they are.

use std::fs;
use std::path::{Path, PathBuf};

use stairlu::model::Instance;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/formats/released")
        .join(name)
}

#[test]
fn each_format_opens_whole_and_without_a_warning() {
    for name in ["plates", "bars"] {
        let json = fs::read_to_string(stored(&format!("{name}.json"))).unwrap();
        for ending in [".json", ".xlsx", ""] {
            let path = stored(&format!("{name}{ending}"));
            let instance = Instance::read_with_warnings(&path, |warning| panic!("{warning}"));
            assert_eq!(instance.unwrap().to_json(), json, "{}", path.display());
        }
    }
}

#[test]
fn their_tables_are_still_written_as_they_were() {
    for name in ["plates", "bars"] {
        let files = Instance::read(stored(name)).unwrap().to_csv_files();
        assert_eq!(files.len(), fs::read_dir(stored(name)).unwrap().count());
        for (file, contents) in files {
            assert_eq!(contents, fs::read(stored(name).join(file)).unwrap());
        }
    }
}
