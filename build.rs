//! Links GLPK 5.0 with stairlu in the place of the functions in `vendor/seam.txt`.

#[cfg(feature = "glpk")]
#[path = "vendor/build/mod.rs"]
mod seam;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "glpk")]
    if let Err(message) = seam::link() {
        println!("cargo::error={}", message.replace('\n', " "));
    }
}
