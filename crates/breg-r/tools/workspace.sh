#!/bin/sh
# Lays out the Rust sources as a Cargo workspace of their own, in the folder that is named.
# In a clone, `src/rust` holds links to the crates. `R CMD build` puts copies in their place.
set -eu
rust=$(dirname "$0")/../src/rust
mkdir -p "$1"
rm -rf "$1/crates"
cp -pRL "$rust/crates" "$rust/Cargo.lock" "$1"

# Cargo drops the lock file's entries for what is left out here, and keeps the other versions.
{
  printf '[workspace]\nresolver = "3"\nmembers = ["crates/*"]\n\n'
  sed -n '/^\[workspace\.package\]/,$p' "$rust/workspace.toml"
} >"$1/Cargo.toml"
for crate in "$1"/crates/*; do
  sed '/^\[dev-dependencies\]/,/^$/d' "$rust/crates/${crate##*/}/Cargo.toml" >"$crate/Cargo.toml"
done
