#!/bin/sh
# Makes the static library `build/libbreg_c.a`, from within `src`: `library.sh [TARGET]`.
# BREG_C_LIBRARY may name one that is already built.
set -eu
target=${1:-}
mkdir -p build
if [ -n "${BREG_C_LIBRARY:-}" ]; then
  if [ ! -f "$BREG_C_LIBRARY" ]; then
    echo "BREG_C_LIBRARY must be the full path of libbreg_c.a, and $BREG_C_LIBRARY is no file." >&2
    exit 1
  fi
  ln -sf "$BREG_C_LIBRARY" build/libbreg_c.a
  exit
fi

# An R that was started from a desktop may lack rustup's folder.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
if ! command -v cargo >/dev/null; then
  echo "breg is written in Rust, and cargo was not found. Install Rust, and try again." >&2
  exit 1
fi
sh ../tools/workspace.sh build
cd build
# Leaving out the shared library spares Cargo a link, for which Rtools lacks a library that Rust asks for.
set -- rustc --release --package breg-c --lib --crate-type staticlib --target-dir target
if [ -n "$target" ]; then
  if [ ! -d "$(rustc --print target-libdir --target "$target")" ]; then
    echo "R needs Rust's target $target. Run 'rustup target add $target', and try again." >&2
    exit 1
  fi
  set -- "$@" --target "$target"
fi
if [ -f ../rust/vendor.tar.gz ]; then
  tar -xzf ../rust/vendor.tar.gz
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendor"' --config 'source.vendor.directory="vendor"'
fi
rustc --version
cargo "$@"
ln -sf "target/$target/release/libbreg_c.a" libbreg_c.a
