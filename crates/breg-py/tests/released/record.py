"""Writes the record of one release: a pickle of each kind of result, and the package's interface.

Run it with that release installed: python record.py
"""

import inspect
import json
import pickle
import typing
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import breg
import numpy as np

MODEL = "y ~ beta(mu, phi); logit(mu) = b0 + b1*x; param b0, b1; report half = -b0/b1"
DATA: dict[str, Any] = {"x": [1, 2, 3, 4, 5, 6, 7, 8], "y": [0.12, 0.21, 0.24, 0.41, 0.47, 0.66, 0.61, 0.83]}


def raised(work: Callable[[], object]) -> breg.BregError:
    try:
        work()
    except breg.BregError as error:
        return error
    raise AssertionError("nothing was raised")


def results() -> dict[str, Any]:
    fit = breg.fit(MODEL, DATA, estimators="all", replicates=20, fitted=True, profile=True)
    tests = breg.test(MODEL, DATA, null={"b1": 0})
    study = breg.simulate(MODEL, DATA, truth={"b0": -2, "b1": 0.4, "phi": 50}, runs=20, fitted=True)
    kernel = breg.compile("a*x^b + (g == 'u')", "a, b")
    singles = {"y": DATA["y"] * 3, "g": [*range(20), 0, 1, 2, 3]}
    partial = breg.fit(breg.Formula("y ~ factor(g)"), singles, estimators="ml,npboot", replicates=5)
    twins = "y ~ beta(mu, phi); logit(mu) = a + b; param a, b"
    return {
        "fit": fit,
        "fit_with_failure": partial,
        "estimates": fit.estimators["pboot"],
        "failure": partial.failures["npboot"],
        "tests": tests,
        "statistic": tests.wald,
        "predictions": breg.predict(MODEL, DATA, {"x": [2.5, None]}),
        "diagnostics": breg.diagnose(MODEL, DATA),
        "study": study,
        "accuracy": study.estimators["ml"],
        "formula": breg.Formula("y ~ x | x", link="probit", link_phi="sqrt"),
        "kernel": kernel,
        "bound_kernel": kernel.bind(x=[1.0, 4.0], g=["u", "v"]),
        "error": breg.BregError("any"),
        "model_error": raised(lambda: breg.compile("lg(x)", [])),
        "data_error": raised(lambda: breg.fit(MODEL, DATA | {"y": [2] * 8})),
        "usage_error": raised(lambda: breg.fit(MODEL, DATA, estimators="best")),
        "fit_error": raised(lambda: breg.fit(twins, DATA)),
        "warning": breg.BregWarning("take care"),
    }


def public_names(value: Any) -> list[str]:
    """Its own attributes and methods, without those that any dict or exception has."""
    inherited = {*dir(dict), *dir(Exception)}
    return [name for name in dir(value) if not name.startswith("_") and name not in inherited]


def contents(value: Any) -> Any:
    """All the public data in a value, as JSON."""
    if isinstance(value, np.ndarray):
        return contents(value.tolist())
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    found = {key: contents(item) for key, item in value.items()} if isinstance(value, dict) else {}
    if type(value).__module__.startswith("breg"):
        attributes = {name: getattr(value, name) for name in public_names(value)}
        return found | {
            f".{name}": contents(own) for name, own in attributes.items() if not inspect.ismethod(own)
        }
    return found if isinstance(value, dict) else value


def signature(function: Callable[..., Any]) -> list[list[Any]]:
    parameters = inspect.signature(function).parameters.values()
    return [
        [own.name, own.kind.name, None if own.default is own.empty else repr(own.default)]
        for own in parameters
    ]


def interface() -> dict[str, Any]:
    """The signature of each function and method, and the bases of each class."""
    made_by_users = (breg.Formula, breg.Kernel, breg.Failure, breg.Statistic, breg.BregError)
    protocols = ["__call__", "__getitem__", "_repr_html_"]
    signatures = {}
    bases = {}
    for name in breg.__all__:
        value = getattr(breg, name)
        if inspect.isfunction(value) or value in made_by_users:
            signatures[name] = signature(value)
        if inspect.isclass(value):
            public = [base for base in value.__mro__[1:] if base not in (object, typing.Generic)]
            bases[name] = [base.__name__ for base in public if not base.__name__.startswith("_")]
            for member in public_names(value) + protocols:
                if inspect.isfunction(method := getattr(value, member, None)):
                    signatures[f"{name}.{member}"] = signature(method)
    return {"names": breg.__all__, "signatures": signatures, "bases": bases}


def one_entry_to_a_line(entries: dict[str, Any]) -> str:
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


if __name__ == "__main__":
    warnings.simplefilter("ignore", breg.BregWarning)
    folder = Path(__file__).parent / breg.__version__
    folder.mkdir()
    record = {}
    for name, result in results().items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(result, protocol=4))
        record[name] = {"class": type(result).__name__, "text": str(result), "contents": contents(result)}
    (folder / "results.json").write_text(one_entry_to_a_line(record), encoding="utf-8")
    for part, entries in interface().items():
        text = one_entry_to_a_line(entries) if isinstance(entries, dict) else json.dumps(entries) + "\n"
        (folder / f"{part}.json").write_text(text, encoding="utf-8")
