"""A fitted model, and the questions that it answers."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from .. import _native
from .._curves import CurveStyle, Inversion, Numbers
from .._errors import UsageError, noting, warn
from .._frames import Data
from .._held import Held
from .._lists import DEFAULTS, ErrorBars, Estimator, GroupEffects, StdErrors
from .._reading import Reading
from .._settings import (
    At,
    EstimatorChoice,
    Null,
    TestEstimator,
    covariate_values,
    estimators_of_test,
    hypothesis,
)
from .._writing import FilePath, check_destination, write_whole
from .base import Json, TidyTable, _Result, failures, intervals, number
from .effects import Effects
from .estimates import Estimates
from .hypothesis import Tests
from .inverses import Inverses
from .random import RandomEffect, add_modes, empty_modes, explained_variance, integration
from .report import Plot, Report
from .rows import Rows
from .smooths import Smooth
from .table import add_rows, empty_table


class Fit(_Result):
    """A fitted model. An estimator that was not obtained is in `failures`, and not in `estimators`.

    No method fits again, and a keyword that is left out is as it was for the fit. A fit that was loaded or
    unpickled has no rows: a method that needs them takes them as `data`, and refuses any others.
    """

    # A pickle of release 0.1.0 has the results alone.
    _held: Held | None = None

    def __init__(self, shown: _native.Shown, held: Held) -> None:
        super().__init__(shown)
        self._held = held

    def _read(self, fields: Json) -> None:
        self.n: int = fields["n"]
        self.dropped: int = fields["dropped"]
        self.parameters: list[str] = fields["parameters"]
        self.derived: list[str] = fields["derived"]
        self.estimators: dict[str, Estimates] = {
            name: Estimates(self.parameters, own, self.derived) for name, own in fields["estimators"].items()
        }
        self.failures = failures(fields["failures"])
        self.level: float = fields["level"]
        self.convergence: Json = fields["convergence"]
        self.loglik = number(fields["loglik"])
        self.pseudo_r2 = number(fields["pseudo_r2"])
        self.explained_variance = explained_variance(fields.get("explained_variance"))
        self.aic = number(fields["aic"])
        self.bic = number(fields["bic"])
        self.profile = intervals(fields.get("profile", {}))
        self.rstar = intervals(fields.get("rstar", {}))
        self.rows: list[int] = fields.get("rows", [])
        self.random = {name: RandomEffect(own) for name, own in fields.get("random", {}).items()}
        self.integration = integration(fields.get("integration"))
        self.smooths = {name: Smooth(own) for name, own in fields.get("smooths", {}).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of release 0.1.0 lacks these.
        later: Json = {
            "rstar": {},
            "random": {},
            "integration": None,
            "smooths": {},
            "explained_variance": None,
        }
        super().__setstate__(later | state)

    def table(self) -> TidyTable:
        """A row for each estimator and quantity, as columns for `pandas.DataFrame` or `polars.DataFrame`.

        They are those of the command's CSV, with any `df`, bootstrap figures and profile or r* intervals.
        """
        fit = self._fields()
        table = empty_table([fit], fit["estimators"])
        add_rows(table, fit, fit["estimators"])
        return table

    def modes(self) -> TidyTable:
        """A row for each random effect and level, as columns like those of `table`."""
        table = empty_modes()
        add_modes(table, self.to_dict())
        return table

    def predict(
        self,
        new: Data = None,
        *,
        data: Data = None,
        estimator: Estimator | None = None,
        groups: GroupEffects = DEFAULTS.groups,
        level: float | None = None,
        std_errors: StdErrors | None = None,
        cluster: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        strata: str | None = None,
        threads: int | None = None,
        new_sheet: str | int | None = None,
        **reading: Unpack[Reading],
    ) -> Rows:
        """Predicts for the rows of `new`, or else for the fitted rows. The columns are as `breg.predict`'s.

        The `estimator` is by default the fit's first, which is "ml" if it has that. New rows need no `data`
        at an estimator that the fit has. `groups` is as for `breg.predict`.
        """
        held = self._model()
        settings = held.settings.changed(
            estimators=[estimator or self._first_estimator()],
            groups=groups,
            level=level,
            std_errors=std_errors,
            cluster=cluster,
            replicates=replicates,
            seed=seed,
            strata=strata,
            threads=threads,
        )
        asked = held.ready(data, settings, reading, new, new_sheet)
        with noting(asked.notes):
            rows = Rows(asked.fitted.predict(asked.new, settings))
        warn([*asked.notes, *rows.warnings])
        return rows

    def test(
        self,
        null: Null,
        *,
        data: Data = None,
        estimator: TestEstimator | None = None,
        bootstrap: bool = False,
        std_errors: StdErrors | None = None,
        cluster: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Tests:
        """Tests values such as {"b1": 0}, or equations such as "b[B] = b[C]", as `breg.test` does.

        The `estimator` is by default "reml", which adds the F test `f`, if the fit has that.
        """
        held = self._model()
        values = hypothesis(null)
        settings = held.settings.changed(
            estimators=estimators_of_test(estimator or ("reml" if "reml" in self.estimators else "ml")),
            bootstrap=bootstrap,
            std_errors=std_errors,
            cluster=cluster,
            replicates=replicates,
            seed=seed,
            threads=threads,
        )
        asked = held.ready(data, settings, reading)
        with noting(asked.notes):
            tests = Tests(asked.fitted.test(values, settings))
        warn([*asked.notes, *tests._cautions()])
        return tests

    def test_lack_of_fit(
        self,
        *,
        data: Data = None,
        bootstrap: bool = False,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Tests:
        """Tests the model against a separate mean for each distinct row of its covariates.

        A normal model with a constant spread and no random effects gets `f`. Any other gets
        `likelihood_ratio`, and with `bootstrap` a p-value from refits.
        """
        held = self._model()
        settings = held.settings.changed(
            bootstrap=bootstrap, replicates=replicates, seed=seed, threads=threads
        )
        asked = held.ready(data, settings, reading)
        with noting(asked.notes):
            tests = Tests(asked.fitted.test_lack_of_fit(settings))
        warn([*asked.notes, *tests._cautions()])
        return tests

    def effects(
        self,
        at: At | None = None,
        *,
        data: Data = None,
        estimator: Estimator | None = None,
        groups: GroupEffects = "average",
        level: float | None = None,
        std_errors: StdErrors | None = None,
        cluster: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        strata: str | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Effects:
        """Average slopes and contrasts, or adjusted means `at` some values, as `breg.effects` gives them."""
        held = self._model()
        values = covariate_values(at)
        settings = held.settings.changed(
            estimators=[estimator or self._first_estimator()],
            groups=groups,
            level=level,
            std_errors=std_errors,
            cluster=cluster,
            replicates=replicates,
            seed=seed,
            strata=strata,
            threads=threads,
        )
        asked = held.ready(data, settings, reading)
        with noting(asked.notes):
            effects = Effects(asked.fitted.effects(values, settings))
        warn([*asked.notes, *effects.warnings])
        return effects

    def invert(
        self,
        column: str,
        *,
        effect: Numbers | None = None,
        mean: Numbers | None = None,
        extra_risk: Numbers | None = None,
        added_risk: Numbers | None = None,
        new: Data = None,
        sample: str | None = None,
        at: At | None = None,
        data: Data = None,
        estimator: Estimator | None = None,
        profile: bool = False,
        rstar: bool = False,
        level: float | None = None,
        std_errors: StdErrors | None = None,
        cluster: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        strata: str | None = None,
        threads: int | None = None,
        new_sheet: str | int | None = None,
        **reading: Unpack[Reading],
    ) -> Inverses:
        """Solves the fitted mean for the covariate `column`, at each target and each level of the factors.

        An `effect` is a share of the way from the mean at 0 to its limit, so 0.5 gives the ED50. A `mean` is
        a value of the mean, and `extra_risk` and `added_risk` give benchmark doses. In their place, `new`
        holds responses to read from the curve, and its column `sample` pools replicates. `at` sets other
        covariates. Only `profile`, `rstar` and an estimator that the fit lacks need the `data`.
        """
        held = self._model()
        question = Inversion.of(
            column, sample, at, effect=effect, mean=mean, extra_risk=extra_risk, added_risk=added_risk
        )
        settings = held.settings.changed(
            estimators=[estimator or self._first_estimator()],
            profile=profile,
            rstar=rstar,
            level=level,
            std_errors=std_errors,
            cluster=cluster,
            replicates=replicates,
            seed=seed,
            strata=strata,
            threads=threads,
        )
        asked = held.ready(data, settings, reading, new, new_sheet, sample)
        with noting(asked.notes):
            inverses = Inverses(asked.fitted.invert(question, asked.new, settings))
        warn([*asked.notes, *inverses.warnings])
        return inverses

    def diagnose(
        self,
        *,
        data: Data = None,
        seed: int | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Rows:
        """Gives each row's residuals and influence at the maximum."""
        held = self._model()
        settings = held.settings.changed(seed=seed, threads=threads)
        asked = held.ready(data, settings, reading)
        with noting(asked.notes):
            rows = Rows(asked.fitted.diagnose(settings))
        warn([*asked.notes, *rows.warnings])
        return rows

    def report(
        self,
        path: FilePath | None = None,
        *,
        data: Data = None,
        column: str | None = None,
        effect: Numbers | None = None,
        error_bars: ErrorBars | None = None,
        x_label: str | None = None,
        y_label: str | None = None,
        estimators: str | Sequence[str] | None = None,
        profile: bool | None = None,
        rstar: bool | None = None,
        level: float | None = None,
        std_errors: StdErrors | None = None,
        cluster: str | None = None,
        replicates: int | None = None,
        seed: int | None = None,
        strata: str | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> Report:
        """Makes a page with the model, its estimates and its plots, and writes it to `path` if given.

        The curve along `column`, which is by default the first covariate, can mark the dose of each `effect`,
        show the means of replicates with `error_bars`, and take `x_label` and `y_label` for its axes.
        """
        held = self._model()
        style = CurveStyle.of(column, effect, error_bars, x_label, y_label)
        choice = None if estimators is None else EstimatorChoice.of(estimators)
        settings = held.settings.changed(
            estimators=None if choice is None else choice.for_model(held.fitted().model()),
            optional_estimators=None if choice is None else choice.optional(),
            fitted=False,
            profile=profile,
            rstar=rstar,
            level=level,
            std_errors=std_errors,
            cluster=cluster,
            replicates=replicates,
            seed=seed,
            strata=strata,
            threads=threads,
        )
        asked = held.ready(data, settings, reading)
        if path is not None:
            check_destination(path, asked.files)
        with noting(asked.notes):
            report = Report(asked.fitted.report(held.origin.title, style, settings), asked.files)
        if path is not None:
            report.save(path)
        # The fit has given its own already.
        told = self._cautions()
        warn([*asked.notes, *(warning for warning in report.warnings if warning not in told)])
        return report

    def plots(
        self,
        *,
        data: Data = None,
        column: str | None = None,
        effect: Numbers | None = None,
        error_bars: ErrorBars | None = None,
        x_label: str | None = None,
        y_label: str | None = None,
        level: float | None = None,
        seed: int | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> dict[str, Plot]:
        """The plots of the `report`, by name. Each displays in a notebook, and can be saved."""
        return self.report(
            data=data,
            column=column,
            effect=effect,
            error_bars=error_bars,
            x_label=x_label,
            y_label=y_label,
            level=level,
            seed=seed,
            threads=threads,
            **reading,
        ).plots

    def save(self, path: FilePath) -> None:
        """Writes the file that `breg.load` and the command read, usually NAME.bregfit. It holds no rows."""
        held = self._model()
        write_whole(path, held.saved_text() + "\n", held.origin.files)

    def _first_estimator(self) -> str:
        """Without a maximum, the first that was obtained."""
        if np.isnan(self.loglik) and self.estimators:
            return next(iter(self.estimators))
        return self._model().settings.first_estimator()

    def _model(self) -> Held:
        if self._held is None:
            raise UsageError(
                "this fit was pickled by breg 0.1.0, which kept its results but not its model: "
                "fit it again with breg.fit"
            )
        return self._held

    def _cautions(self) -> list[str]:
        return [*self.warnings, *(failure.message for failure in self.failures.values())]
