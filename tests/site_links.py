"""Checks that every link within a built site has its target: `python3 tests/site_links.py FOLDER`."""

import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

# These repeat the other pages, or have no place of their own.
GENERATED = {"print.html", "404.html"}


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.links: list[str] = []
        self.feed(path.read_text())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            if value and (tag, name) in {("a", "href"), ("img", "src")}:
                self.links.append(value)


def broken_links(site: Path) -> list[str]:
    pages = {path.resolve(): Page(path) for path in site.rglob("*.html")}
    assert pages, f"{site} has no pages"
    broken = []
    for path, page in pages.items():
        for link in map(urlsplit, [] if path.name in GENERATED else page.links):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            anchor = unquote(link.fragment)
            has_anchor = not anchor or (target in pages and anchor in pages[target].anchors)
            if not link.scheme and not (target.is_file() and has_anchor):
                broken.append(f"{path.name}: {link.geturl()}")
    return broken


if __name__ == "__main__":
    sys.exit("\n".join(broken_links(Path(sys.argv[1]))) or None)
