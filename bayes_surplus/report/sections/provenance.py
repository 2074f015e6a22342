"""What is needed to repeat the assessment."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bayes_surplus.plumbing.text import listing
from bayes_surplus.report.document import Block, Paragraph, Table
from bayes_surplus.results.assessment import Assessment


def provenance_blocks(assessment: Assessment) -> Iterator[Block]:
    rows = {
        result.label: {
            "Method": result.method,
            "Seed": str(result.seed),
            "Settings": _keys({key: value for key, value in result.settings.items() if key != "seed"}),
        }
        for result in assessment.values()
    }
    caption = "Each scenario's seed and keys. A key that is not listed has its method's default."
    if rows:
        yield Table(caption, pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario"))
    for table, keys in (("Review:", assessment.review), ("Advice:", assessment.advice)):
        if keys:
            yield Paragraph(_keys(keys), lead=table)
    users: dict[str, list[str]] = {}
    for name, result in assessment.items():
        users.setdefault(listing(f"{package} {v}" for package, v in result.versions.items()), []).append(name)
    for versions, names in users.items():
        yield Paragraph(f"{versions}.", lead="Fitted with" if len(users) == 1 else f"{listing(names)}:")


def _keys(keys: Mapping[str, Any]) -> str:
    return "; ".join(f"{key} = {_as_written(value)}" for key, value in keys.items()) or "none given"


def _as_written(value: Any) -> str:
    """A value as an assessment file writes it, without the record of where a derived prior came from."""
    if isinstance(value, Mapping):
        kept = {key: item for key, item in value.items() if not (key == "source" and "median" in value)}
        return "{ " + ", ".join(f"{key} = {_as_written(item)}" for key, item in kept.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_as_written, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)
