# Tests breg and builds its packages on each system. The packages are kept with the run, and nothing is published.
name: Platforms

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 180
    steps:
      # The R package links to the crates, and the tests compare files byte for byte.
      - name: Keep links and line endings
        run: |
          git config --global core.symlinks true
          git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: r-lib/actions/setup-r@v2
        with:
          use-public-rspm: true
      - name: Install Rust
        run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
      - name: Add the target that R links with
        if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu
      - name: Install what builds R's vignette
        run: Rscript -e 'install.packages(c("knitr", "markdown"))'

      - name: Test the crates
        run: cargo test --locked --no-fail-fast
      # Windows and Arm have jobs of their own, so nothing is cross-compiled.
      - name: Build the packages
        run: .ci/release host r
      - name: Install the packages without Rust
        run: .ci/try-packages
      - uses: actions/upload-artifact@v4
        with:
          name: breg-${{ matrix.system }}
          path: dist
          if-no-files-found: error
