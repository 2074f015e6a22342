"""Length frequencies as people keep them."""

from typing import Any

import pandas as pd

from bayes_surplus.inputs.length_frequencies import LengthFrequencies


def read_lengths(source: Any, *, name: str = "", unit: str = "", note: str = "") -> LengthFrequencies:
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    table = (table.set_index("length") if "length" in table else table).astype(float).rename_axis("length")
    labels = [str(label) for label in table.columns]
    table.columns = pd.Index(map(int, labels)) if labels[0].isdigit() else pd.to_datetime(labels)
    return LengthFrequencies(table.loc[:, table.sum() > 0], name, unit, note)
