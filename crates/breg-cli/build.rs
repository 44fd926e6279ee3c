//! Finds the shipped examples. `shipped` links to them so that `cargo package` takes them along,
//! but a checkout on Windows may hold that link as a plain file.

use std::path::PathBuf;

fn main() {
    let root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let mut folder = root.join("shipped");
    if !folder.is_dir() {
        folder = root.join("../../examples");
    }
    println!("cargo::rustc-env=BREG_EXAMPLES={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");
}
