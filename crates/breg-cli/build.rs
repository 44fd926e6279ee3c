//! Finds the shipped examples. `shipped` links to them so that `cargo package` takes them along, but a
//! checkout on Windows may hold that link as a plain file.

fn main() {
    let root =
        std::path::PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let folder = root.join(if root.join("shipped").is_dir() {
        "shipped"
    } else {
        "../../examples"
    });
    println!("cargo::rustc-env=BREG_EXAMPLES={}", folder.display());
    println!("cargo::rerun-if-changed=build.rs");
}
