"""The ways in that a page offers: the downloads, and links to Colab and Binder."""

import html
from collections.abc import Callable
from typing import Any

from course_downloads.address import launch_links
from course_downloads.notebooks import wheel_address
from course_downloads.project import FOLDER, WHEEL, ZIP
from sphinx.application import Sphinx

LOGOS = {"Colab": "logo_colab.png", "Binder": "logo_binder.svg"}  # the theme's own files


def add_launch_buttons(
    app: Sphinx, name: str, _: str, context: dict[str, Any], __: Any
) -> None:
    links = launch_links(f"{name}.ipynb")
    if links and context.get("page_source_suffix") == ".ipynb":
        buttons = [
            {
                "type": "link",
                "text": service,
                "tooltip": f"Run this notebook on {service}",
                "icon": f"_static/images/{LOGOS[service]}",
                "url": html.escape(link),
            }
            for service, link in links.items()
        ]
        menu = {"tooltip": "Run online", "icon": "fas fa-rocket", "label": "launch-buttons"}
        context["header_buttons"].append({"type": "group", "buttons": buttons, **menu})


def _download(file: str) -> str:
    # As HTML, because Sphinx would look for a Markdown link's target among the sources.
    return f'<a href="../../{FOLDER}/{file}" download>{file}</a>'


def _online() -> str:
    if not (links := launch_links("book/index.ipynb")):
        return (
            "Download a chapter with the button at the top of its page. Open Colab, "
            "and choose **File > Upload notebook**."
        )
    return (
        "The rocket at the top of each chapter and lab opens it on Colab or on Binder. Try the "
        f"first page [on Colab]({links['Colab']}) or [on Binder]({links['Binder']}). Binder "
        "needs no account, but can take minutes to start, and keeps nothing when you leave."
    )


def _first_cell() -> str:
    if wheel_address():
        return "If the library is missing, that cell installs it from this site."
    return (
        f"If the library is missing, that cell stops and says so. Put {_download(WHEEL)} "
        "beside the notebook (in Colab, upload it to the **Files** pane), and run the line "
        "that the cell gives you."
    )


def _library() -> str:
    if wheel := wheel_address():
        return (
            f"The library is the file {_download(WHEEL)}. This command fetches and installs it:"
            f"\n\n```text\npython -m pip install {wheel}\n```"
        )
    return (
        f"Download {_download(WHEEL)}, and run this in the folder that holds it:"
        f"\n\n```text\npython -m pip install ./{WHEEL}\n```"
    )


# The markers of book/reference/start.md.
PARTS: dict[str, Callable[[], str]] = {
    "<!-- the ways to run online -->": _online,
    "<!-- the work of the first cell -->": _first_cell,
    "<!-- the zip -->": lambda: f"Download {_download(ZIP)}, and unpack it.",
    "<!-- the library -->": _library,
}
