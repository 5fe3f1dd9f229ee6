"""Put the outputs of a run into its notebook, in the form that the page shows."""

from html import escape
from typing import Any

import nbformat
from nbformat import NotebookNode

from .cache import ANIMATION_TYPE, EXPLORER_TYPE, FIGURE_TYPE
from .kernel import WARNING_TYPE, without_colour
from .viewer import player, viewer

LIVE_WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"
STDERR_TAG = "expect-stderr"


def publish(notebook: NotebookNode, outputs: list[list[Any]], folder: str) -> list[str]:
    """Fill the notebook's code cells, and list whatever should not be published."""
    problems = []
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for number, (cell, given) in enumerate(zip(cells, outputs, strict=True), 1):
        alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
        stderr_expected = STDERR_TAG in cell.metadata.get("tags", [])
        for output in given:
            if problem := _problem(output, alt, stderr_expected):
                problems.append(f"code cell {number} {problem}")
        cell.outputs = [_for_page(output, alt, folder) for output in given]
    return problems


def _problem(output: Any, alt: str, stderr_expected: bool) -> str | None:
    data = output.get("data", {})
    mend = f"Mend it, or tag the cell {STDERR_TAG}."
    if output.get("name") == "stderr" and not stderr_expected:
        return f"wrote to stderr: {output['text'].strip()} {mend}"
    warning = data.get(WARNING_TYPE)
    if warning and warning["category"] != "SamplingWarning" and not stderr_expected:
        return f"gave a {warning['category']}: {warning['message']} {mend}"
    if FIGURE_TYPE in data and not alt:
        return "has a figure with no alt text. Set mystnb.image.alt in the cell's metadata."
    if LIVE_WIDGET_TYPE in data:
        return "shows an ipywidget, which is dead on a static page. Use mcmclib.widgets."
    return None


def _for_page(output: Any, alt: str, folder: str) -> NotebookNode:
    data = output.get("data", {})
    if output["output_type"] == "error":  # its traceback names files on this machine
        markup = _notice("mc-error", output["ename"], _message_with_notes(output))
    elif WARNING_TYPE in data:
        markup = _notice("mc-warning", **data[WARNING_TYPE])
    elif EXPLORER_TYPE in data:
        markup = viewer(data[EXPLORER_TYPE], folder)
    elif ANIMATION_TYPE in data:
        markup = player(data[ANIMATION_TYPE], folder)
    elif figure := data.get(FIGURE_TYPE):
        source = escape(f"{folder}/{figure['picture']}")
        markup = (
            f'<a class="mc-figure" href="{source}"><img src="{source}" alt="{escape(alt)}" '
            f'width="{figure["width"]}" height="{figure["height"]}"></a>'
        )
    else:
        return nbformat.from_dict(output)
    return nbformat.v4.new_output("display_data", {"text/html": markup})


def _message_with_notes(error: Any) -> str:
    """An exception's notes are found only at the end of its traceback."""
    traceback = without_colour("\n".join(error["traceback"]))
    _, found, notes = traceback.rpartition(f"{error['ename']}: {error['evalue']}")
    return error["evalue"] + (notes.rstrip() if found else "")


def _notice(style: str, category: str, message: str) -> str:
    return f'<div class="{style}"><strong>{escape(category)}:</strong> {escape(message)}</div>'
