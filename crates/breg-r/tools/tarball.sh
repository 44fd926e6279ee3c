#!/bin/sh
# Writes the package's source tarball to the current folder, with every crate that it needs, so that it
# installs with no network. Arguments go to `R CMD build`.
# BREG_NOTICE may name a file of those crates' licences, which is then installed with the package.
set -eu
package=$(dirname "$0")/..
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cp -pRL "$package" "$scratch/breg"
if [ -n "${BREG_NOTICE:-}" ]; then
  cp "$BREG_NOTICE" "$scratch/breg/inst"
fi
sh "$package/tools/workspace.sh" "$scratch/workspace"
(
  cd "$scratch/workspace"
  cargo vendor --quiet >/dev/null
  tar -czf ../breg/src/rust/vendor.tar.gz vendor
)
R CMD build "$@" "$scratch/breg"
