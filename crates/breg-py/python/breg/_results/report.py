"""A fit's report and its plots, for a notebook or a file."""

import html

from .. import _native
from .._writing import FilePath, write_whole


class Plot:
    """One plot of a report. `svg` is its text."""

    def __init__(self, name: str, svg: str, inputs: tuple[str, ...]) -> None:
        self.name = name
        self.svg = svg
        self._inputs = inputs

    def save(self, path: FilePath) -> None:
        """Writes it as an SVG file."""
        write_whole(path, self.svg, self._inputs)

    def __repr__(self) -> str:
        return f"<breg.Plot {self.name!r}>"

    def _repr_svg_(self) -> str:
        return self.svg


class Report:
    """One page with a model, its estimates and its `plots`, which are by name. `html` is its text."""

    def __init__(self, page: _native.Page, inputs: tuple[str, ...]) -> None:
        self.html = page.html
        self.plots = {name: Plot(name, svg, inputs) for name, svg in page.plots}
        self.warnings = page.warnings
        self._inputs = inputs

    def save(self, path: FilePath) -> None:
        """Writes it as an HTML file that needs no script, font or network."""
        write_whole(path, self.html, self._inputs)

    def __repr__(self) -> str:
        return f"<breg.Report with the plots {', '.join(self.plots)}>"

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook, and the base keeps its links in the frame.
        page = self.html.replace("<head>", '<head>\n<base href="about:srcdoc">', 1)
        return (
            f'<iframe sandbox title="breg report" srcdoc="{html.escape(page)}" '
            'style="width: 100%; height: 48rem; border: 0"></iframe>'
        )
