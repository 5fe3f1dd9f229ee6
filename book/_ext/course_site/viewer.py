"""The HTML of the published widgets, which their scripts bring to life."""

import json
from html import escape
from typing import Any


def player(animation: dict[str, Any], folder: str) -> str:
    """A place for an Animation, and the library's own script, which fills it."""
    data = json.dumps(
        {key: animation[key] for key in ("layout", "scenes")}, separators=(",", ":")
    )
    return (
        f'<link rel="stylesheet" href="{escape(folder)}/{animation["style"]}">'
        f'<div class="mc-animation" data-animation="{escape(data)}">'
        "<p>This animation needs JavaScript, and a page that comes from a web server.</p></div>"
        f'<script type="module" src="{escape(folder)}/{animation["script"]}"></script>'
    )


def viewer(explorer: dict[str, Any], folder: str) -> str:
    """A pre-drawn Explorer, for _static/explorer.js."""
    index = 0
    for control in explorer["controls"]:
        index = index * len(control["captions"]) + control["start"]
    first = explorer["frames"][index]
    readout = escape(first["readout"])
    images = "".join(
        f'<img src="{escape(folder)}/{explorer["pictures"][number]}" '
        f'alt="{"" if panel else readout}" '
        f'width="{explorer["width"]}" height="{explorer["height"]}">'
        for panel, number in enumerate(first["pictures"])
    )
    data = json.dumps({**explorer, "folder": folder}, separators=(",", ":"))
    return (
        f'<div class="mc-explorer" role="group" aria-label="Interactive picture" '
        f'data-explorer="{escape(data)}">'
        f'<div class="mc-controls">{"".join(map(_control, explorer["controls"]))}</div>'
        f'<div class="mc-panels">{images}</div>'
        f'<p class="mc-readout" role="status">{readout}</p>'
        "<noscript>The controls need JavaScript.</noscript></div>"
    )


def _control(control: dict[str, Any]) -> str:
    label, start = escape(control["label"]), control["start"]
    captions = [escape(caption) for caption in control["captions"]]
    # Without autocomplete="off", Firefox restores the controls but not the picture.
    common = f'aria-label="{label}" autocomplete="off"'
    if control["kind"] == "dropdown":
        options = "".join(
            f'<option value="{at}"{" selected" if at == start else ""}>{caption}</option>'
            for at, caption in enumerate(captions)
        )
        field = f"<select {common}>{options}</select>"
    else:
        field = (
            f'<input type="range" min="0" max="{len(captions) - 1}" value="{start}" '
            f'aria-valuetext="{captions[start]}" {common}>'
            f'<span class="mc-value" style="min-width:{max(map(len, control["captions"]))}ch" '
            f'aria-hidden="true">{captions[start]}</span>'
        )
    buttons = ""
    if control["kind"] == "player":
        buttons = "".join(
            f'<button type="button" data-action="{action.lower()}">{action}</button>'
            for action in ("Back", "Play", "Next")
        )
        buttons = f'<span class="mc-buttons">{buttons}</span>'
    return (
        f'<div class="mc-control"><label><span class="mc-label">{label}</span>'
        f'<span class="mc-field">{field}</span></label>{buttons}</div>'
    )
