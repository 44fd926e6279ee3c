#!/bin/sh
# Writes the package's source tarball to the current folder, with every crate that it needs, so that it
# installs with no network. Arguments go to `R CMD build`.
set -eu
package=$(dirname "$0")/..
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cp -pRL "$package" "$scratch/breg"
sh "$package/tools/workspace.sh" "$scratch/workspace"
(
  cd "$scratch/workspace"
  cargo vendor --quiet >/dev/null
  tar -czf ../breg/src/rust/vendor.tar.gz vendor
)
R CMD build "$@" "$scratch/breg"
