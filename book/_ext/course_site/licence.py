"""The terms of use: a line under every page, and the parts of the licence page."""

import re
from collections.abc import Callable
from typing import Any

from course_downloads.project import ROOT
from sphinx.application import Sphinx

PAGE = "book/reference/licence"


def add_footer(app: Sphinx, _: str, __: str, context: dict[str, Any], ___: Any) -> None:
    context["theme_extra_footer"] = (
        "<p>Text and figures: CC BY 4.0. Code: MIT. The data keep their own terms. "
        f'<a href="{context["pathto"](PAGE)}">Licence and citation</a></p>'
    )


def _mit() -> str:
    text = (ROOT / "LICENSE").read_text("utf8")
    return re.sub(r"(?m)^", "> ", text[text.index("Copyright (c)") :].strip())


def _tables() -> str:
    """The table of data/README.md, as a list that fits a phone."""
    rows = re.findall(r"(?m)^\| (`.*) \|$", (ROOT / "data/README.md").read_text("utf8"))
    return "\n".join(
        f"- {name}: **{terms}**. {credit}, from {package}."
        for name, _, credit, package, terms in (row.split(" | ") for row in rows)
    )


PARTS: dict[str, Callable[[], str]] = {
    "<!-- the MIT licence -->": _mit,
    "<!-- the terms of each table -->": _tables,
}
