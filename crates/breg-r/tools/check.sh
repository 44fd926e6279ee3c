#!/bin/sh
# Runs `R CMD check`, with the tests, on a libbreg_c.a that is already built: `check.sh LIBRARY FOLDER`.
# Any warning fails it, the C compiler's too. The package is left installed in FOLDER/breg.Rcheck.
set -eu
package=$(realpath "$(dirname "$0")/..")
BREG_C_LIBRARY=$(realpath "$1")
mkdir -p "$2"
cd "$2"
rm -f breg_*.tar.gz
echo 'CFLAGS += -Wall -Wextra -Wpedantic -Werror' >Makevars
export BREG_C_LIBRARY R_MAKEVARS_USER="$PWD/Makevars" LC_ALL=C.UTF-8

R CMD build "$package"
# With no repository, R looks for none of the suggested packages on the network.
echo 'options(repos = character())' >Rprofile
R_PROFILE_USER=$PWD/Rprofile _R_CHECK_TESTS_NLINES_=0 _R_CHECK_COMPILATION_FLAGS_=false \
  R CMD check --no-manual breg_*.tar.gz
! grep 'WARNING' breg.Rcheck/00check.log
