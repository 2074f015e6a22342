"""How results show themselves in a terminal and in a notebook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd


@dataclass(frozen=True)
class View:
    """A title, caveats that stand out, plain sentences, and tables by heading."""

    title: str
    caveats: Sequence[str]
    sentences: Sequence[str]
    tables: Mapping[str, pd.DataFrame]

    def text(self) -> str:
        blocks = ["\n".join([self.title, *(f"! {caveat}" for caveat in self.caveats), *self.sentences])]
        with pd.option_context("display.max_colwidth", None):
            blocks += [
                f"{heading}\n{table.to_string()}".strip("\n") for heading, table in self.tables.items()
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
