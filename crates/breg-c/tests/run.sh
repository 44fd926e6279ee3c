#!/bin/sh
# Builds the example and the tests against the libraries in the folder that is named, and runs them under
# Valgrind. One takes the shared library, and the other the static.
set -eu
libraries=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

strict="-Wall -Wextra -Wpedantic -Werror -Iinclude"
c++ -std=c++11 $strict -fsyntax-only -x c++ include/breg.h
cc -std=c99 $strict examples/dose.c -L"$libraries" -Wl,-rpath,"$libraries" -lbreg_c -o "$scratch/dose"
cc -std=c99 $strict tests/interface.c "$libraries/libbreg_c.a" -lpthread -ldl -lm -o "$scratch/interface"

checked="valgrind --quiet --error-exitcode=1 --fair-sched=yes --leak-check=full"
checked="$checked --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect"
$checked "$scratch/dose"
$checked "$scratch/interface" ../../examples/gasoline.breg
