"""Prints the licences of the crates that some of breg's packages link: licences.py TARGET PACKAGE ..."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)
RULE = "=" * 100
PREFACE = """\
breg is linked with Rust's standard library (MIT OR Apache-2.0, copyright the Rust Project Developers),
and with the crates below. Their licence files follow the list. A crate that is published without such a
file is listed with its authors and its repository."""


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], encoding="utf-8")


def linked_crates(target: str, packages: list[str]) -> list[dict[str, Any]]:
    """Cargo's metadata for each linked crate, apart from breg's own."""
    selection = [f"--package={package}" for package in packages]
    tree = cargo("tree", f"--target={target}", "--edges=normal,no-proc-macro", "--prefix=none", *selection)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    known = json.loads(cargo("metadata", "--format-version=1", f"--filter-platform={target}"))["packages"]
    return [crate for crate in known if crate["source"] and (crate["name"], f"v{crate['version']}") in linked]


def licence_texts(crate: dict[str, Any]) -> list[str]:
    folder = Path(crate["manifest_path"]).parent
    entries = sorted(entry for entry in folder.iterdir() if LICENCE_FILE.match(entry.name))
    files = [file for entry in entries for file in (sorted(entry.iterdir()) if entry.is_dir() else [entry])]
    if crate["license_file"]:
        files.append(folder / crate["license_file"])
    return [file.read_text(encoding="utf-8", errors="replace").strip() for file in dict.fromkeys(files)]


def notice(crates: list[dict[str, Any]]) -> str:
    lines = [PREFACE, ""]
    users_of_text = defaultdict(list)
    for crate in crates:
        name = f"{crate['name']} {crate['version']}"
        texts = licence_texts(crate)
        if not texts and not crate["license"]:
            sys.exit(f"{name} states no licence")
        lines.append(f"{name}: {crate['license'] or 'see its file'}")
        if not texts:
            lines += [f"    {credit}" for credit in [*crate["authors"], crate["repository"]] if credit]
        for text in texts:
            users_of_text[text].append(name)
    for text, users in users_of_text.items():
        lines += ["", RULE, *users, RULE, "", text]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(notice(linked_crates(sys.argv[1], sys.argv[2:])).encode())
