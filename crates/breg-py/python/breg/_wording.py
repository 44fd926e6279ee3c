"""The library's messages name the command's flags. Python's users know them as keywords."""

import re

_FLAGS = "data|delimiter|decimal|encoding|sheet|skip|missing|strata|cluster"
# Those with a value come first, since the last pattern would take their flags.
_REWORDINGS = [
    (re.compile(r"`--(strata|groups) ([^`]+)`"), r'`\1="\2"`'),
    (re.compile(r"(?<= )--decimal ([.,])(?= )"), r'`decimal="\1"`'),
    (re.compile(r"(?<= )--skip (\d+)"), r"`skip=\1`"),
    (re.compile(r"(?<= )--profile\b"), "`profile=True`"),
    (re.compile(r"`breg fit --save`(?= writes them)"), "`fit.save`"),
    (re.compile(rf"(?<!\S)--({_FLAGS})\b"), r"`\1=`"),
]
# The margin of a line that is quoted from the user's model.
_MARGIN = "│"


def with_keywords(message: str) -> str:
    return "\n".join(line if _MARGIN in line else _reworded(line) for line in message.split("\n"))


def _reworded(line: str) -> str:
    for pattern, replacement in _REWORDINGS:
        line = pattern.sub(replacement, line)
    return line
