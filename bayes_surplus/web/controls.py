"""The page's plain HTML controls. Whatever text they are given is escaped."""

import hashlib
from base64 import b64encode
from collections.abc import Callable, Mapping
from typing import Any

from htmltools import HTML, Tag, tags

from bayes_surplus.report.document import Figure
from bayes_surplus.report.raster import to_png


def action(name: str, **values: object) -> dict[str, Any]:
    """The attributes by which page.js knows what to send. The id lets it give the focus back after a redraw."""
    sent = {f"data-{key}": str(value) for key, value in {"action": name, **values}.items()}
    return {**sent, "id": f"{name}-{hashlib.sha256(ascii(sent).encode()).hexdigest()[:10]}"}


def button(words: str, does: Mapping[str, str], primary: bool = False) -> Tag:
    return tags.button(
        words, dict(does), type="button", class_=f"btn btn-{'primary' if primary else 'outline-primary'}"
    )


def select(label: str, choices: Mapping[Any, str], chosen: object, does: Mapping[str, str]) -> Tag:
    options = (
        tags.option(words, value=str(key), selected=str(key) == str(chosen)) for key, words in choices.items()
    )
    return tags.label(
        tags.span(label), tags.select(*options, dict(does), class_="form-select"), class_="field"
    )


def field(label: str, value: object, does: Mapping[str, str], placeholder: object = "") -> Tag:
    """One with no label is hidden."""
    box = tags.input(
        dict(does), type="text", value=str(value), placeholder=str(placeholder), class_="form-control"
    )
    return tags.label(tags.span(label), box, class_="field", hidden=not label)


def row(*parts: Any) -> Tag:
    return tags.div(*parts, class_="fields")


def picture(words: str, draw: Callable[[], Any], kind: str = "figure") -> Tag:
    png = b64encode(to_png(Figure("", words, draw))).decode("ascii")
    return tags.img(src=f"data:image/png;base64,{png}", alt=words, class_=kind)


def shown(result: Any) -> Tag:
    """A result as a notebook shows it, which escapes its own text."""
    return tags.div(HTML(result._repr_html_()), class_="result")
