"""How results show themselves in a terminal and in a notebook."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd
from rich.console import Console
from rich.table import Table
from rich.text import Text


@dataclass(frozen=True)
class View:
    """A title, caveats that stand out, plain sentences, and tables by heading."""

    title: str
    caveats: Sequence[str]
    sentences: Sequence[str]
    tables: Mapping[str, pd.DataFrame]

    def text(self, width: int = 120) -> str:
        lines = [self.title, *(f"! {caveat}" for caveat in self.caveats), *self.sentences]
        blocks = ["\n".join(textwrap.fill(line, width, subsequent_indent="  ") for line in lines)]
        blocks += [
            f"{heading}\n{text_table(table, width)}".strip("\n") for heading, table in self.tables.items()
        ]
        return "\n\n".join(blocks)

    def html(self) -> str:
        flag = "border-left:4px solid #D55E00;padding:2px 8px;margin:4px 0"
        parts = [f"<h4>{escape(self.title)}</h4>"]
        parts += [f'<p style="{flag}">{escape(caveat)}</p>' for caveat in self.caveats]
        parts += [f"<p>{escape(sentence)}</p>" for sentence in self.sentences]
        with pd.option_context("display.max_colwidth", None):
            for heading, table in self.tables.items():
                parts += [f"<h5>{escape(heading)}</h5>" if heading else "", table.to_html(border=0)]
        # The classes keep MathJax from reading a dollar sign in a name as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Shown:
    """Shows itself in a terminal and in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


def text_table(table: pd.DataFrame, width: int) -> str:
    """Short cells in columns, continued below where they pass `width`; long cells wrapped."""
    if not any(isinstance(cell, str) and len(cell) > 40 for cell in table.to_numpy().ravel()):
        lines = table.to_string(line_width=width).splitlines()
        return "\n".join(line.removesuffix("\\").rstrip() for line in lines)
    cells = table.reset_index().astype(str)
    if table.index.nlevels > 1:
        cells.iloc[:, 0] = cells.iloc[:, 0].mask(cells.iloc[:, 0] == cells.iloc[:, 0].shift(), "")
    layout = Table(box=None, pad_edge=False)
    for column in cells.columns:
        layout.add_column(Text(str(column)), overflow="fold")
    for row in cells.to_numpy():
        layout.add_row(*map(Text, row))
    page = io.StringIO()
    Console(file=page, width=width, color_system=None, force_jupyter=False).print(layout)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())
