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

# The manual's first program must print what the manual shows.
first_block() {
  awk -v fence="\`\`\`$1" '$0 == fence { inside = 1; next } inside && /^```/ { exit } inside' ../../docs/c.md
}
first_block c >"$scratch/kernel.c"
cc -std=c99 $strict "$scratch/kernel.c" "$libraries/libbreg_c.a" -lpthread -ldl -lm -o "$scratch/kernel"
"$scratch/kernel" >"$scratch/printed"
first_block text | diff - "$scratch/printed"

checked="valgrind --quiet --error-exitcode=1 --fair-sched=yes --leak-check=full"
checked="$checked --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect"
$checked "$scratch/dose"
$checked "$scratch/interface" ../../examples/gasoline.breg
