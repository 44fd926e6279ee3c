# shellcheck shell=bash disable=SC2034
# How to build for each system. `platforms` and `release` source this file, from the project's root.

LINUX=x86_64-unknown-linux-gnu
ARM=aarch64-unknown-linux-gnu
WINDOWS=x86_64-pc-windows-gnu
HOST=$(rustc --print host-tuple)
# The oldest C library that Rust supports, which is that of manylinux2014.
GLIBC=2.17
WORK=$PWD/target/platforms
export CARGO_PROFILE_RELEASE_STRIP=symbols

# Puts maturin, auditwheel and Zig on the path. Zig is a linker that can aim at an older C library than this system's.
use_build_tools() {
  local venv=$WORK/venv
  local tools=('maturin>=1.9,<2')
  if [[ $HOST = *-linux-* ]]; then
    tools+=(auditwheel cargo-zigbuild==0.24.1 ziglang==0.17.1)
  fi
  if [ ! -e "$venv/is-complete" ]; then
    "$(command -v python3 || command -v python)" -m venv "$venv"
  fi
  PATH=$venv/bin:$venv/Scripts:$PATH
  if [ ! -e "$venv/is-complete" ]; then
    python -m pip install --quiet "${tools[@]}"
    touch "$venv/is-complete"
  fi
}

# Sets one of Cargo's settings for the current target, such as LINKER.
set_for_target() {
  export "CARGO_TARGET_$(tr a-z- A-Z_ <<<"$TARGET")_$1=$2"
}

link_with_zig() {
  local linker=$WORK/link-$TARGET
  # A new file is moved into place, since another build may be running the old one.
  printf '#!/bin/sh\nexec cargo-zigbuild zig cc -- -target %s "$@"\n' "${TARGET/-unknown/}.$GLIBC" >"$linker.$$"
  chmod +x "$linker.$$"
  mv "$linker.$$" "$linker"
  set_for_target LINKER "$linker"
}

# Compiles the standard library from source, for a target that rustup has not installed.
build_standard_library() {
  local source=${RUST_SRC_PATH:-$(rustc --print sysroot)/lib/rustlib/src/rust/library}
  if [ ! -d "$source/std" ]; then
    echo "Run \`rustup target add $TARGET\`, or set RUST_SRC_PATH to the \`library\` folder of this Rust's source." >&2
    exit 1
  fi
  # Cargo has no other setting for source that lies outside the toolchain.
  export RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$source
  TARGET_FLAGS+=(-Zbuild-std)
}

# Makes `cargo_for_target` build for the target that is named, into the folder $BUILT. Call it in a subshell.
use_target() {
  TARGET=$1
  TARGET_FLAGS=(--locked --target "$TARGET")
  # With a folder each, the targets' settings do not make Cargo rebuild what they would share.
  export CARGO_TARGET_DIR=$WORK/$TARGET
  BUILT=$CARGO_TARGET_DIR/$TARGET/release
  if [[ $TARGET = *-linux-gnu ]]; then
    use_build_tools
    link_with_zig
  fi
  if [ ! -d "$(rustc --print target-libdir --target "$TARGET")" ]; then
    build_standard_library
  fi
}

cargo_for_target() {
  cargo "$1" "${TARGET_FLAGS[@]}" "${@:2}"
}
