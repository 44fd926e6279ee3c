"""Models, from the forms that Python has them in."""

import os
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

from . import _native
from ._errors import UsageError


class _UsualLink(str):
    """Tells a link that was left out from one that was given."""


_USUAL_LINK = _UsualLink("logit")


@dataclass(frozen=True)
class Formula:
    """A formula as R's betareg or glm takes it, such as "y ~ x + group | x", to use in place of a model.

    `family` is one of those that the command `breg family` lists, and "cbind(k, n - k) ~ x" gives it trials.
    `link` is by default the family's own: "logit", "log" for a positive mean, or "identity" for the normal's.
    """

    text: str
    _: KW_ONLY
    link: str = _USUAL_LINK
    link_phi: str | None = None
    family: str = "beta"

    def __post_init__(self) -> None:
        if not isinstance(self.family, str):
            raise UsageError(f"the family must be a name, not {type(self.family).__name__}")
        usual = _native.Model.default_link(self.family)
        if self.link is _USUAL_LINK:
            object.__setattr__(self, "link", usual)


Model: TypeAlias = str | os.PathLike[str] | Formula


def is_text(model: object) -> bool:
    """A string is a model's text if it could be one, which needs a `~` after its start, and else a path."""
    if not isinstance(model, str):
        return False
    return "\n" in model or ("~" in model[1:] and not os.path.isfile(model))


def is_saved_fit(model: object) -> bool:
    if is_text(model) or not isinstance(model, str | os.PathLike):
        return False
    return str(os.fspath(model)).lower().endswith(".bregfit")


def compiled(model: Model) -> _native.Model:
    if isinstance(model, Formula):
        return _native.Model.from_formula(model.text, model.family, model.link, model.link_phi)
    if not isinstance(model, str | os.PathLike):
        raise UsageError(f"the model must be text, a path or a Formula, not {type(model).__name__}")
    if is_saved_fit(model):
        raise UsageError(f"{os.fspath(model)} is a saved fit: open it with breg.load, and call its methods")
    if not is_text(model):
        return _native.Model.from_file(os.path.expanduser(model))
    text = str(model)
    if "~" in text and "(" not in text:
        raise UsageError(f"this names no family; if it is an R formula, pass breg.Formula({text!r})")
    return _native.Model.parse(text)
