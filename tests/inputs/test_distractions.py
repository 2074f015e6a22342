"""A known stock, written in many layouts among distracting columns and rows, is read rightly or not at all."""

import numpy as np
import pandas as pd
import pytest
from cures import cures

import bayes_surplus as bs

YEARS = pd.Index(range(2004, 2020))
FILES = 50


def made_up_word(random):
    """A header in a language that nobody has told the reader about."""
    return "".join(random.choice(list("kzvhj")) + random.choice(list("aeou")) for _ in range(4)).title()


def wandering(random, level):
    return pd.Series(level * np.exp(random.normal(0, 0.2, len(YEARS)).cumsum()), YEARS)


def header(random, *known):
    """One of the usual headers, or now and then an unknown one."""
    return made_up_word(random) if random.random() < 0.3 else str(random.choice(known))


def some_of(random, options):
    return [option for option in options if random.random() < 0.3]


def catch_table(random):
    """The true catch, and the columns of a file that holds it."""
    first, second, effort = (wandering(random, level).round() for level in (400, 150, 2000))
    catch = first + second
    whole = {header(random, "Catch", "Captura (t)", "Fang", "wg_catch"): catch}
    gears = {
        header(random, "Trawl", "Arrastre", "Spain"): first,
        header(random, "Seine", "Cerco", "France"): second,
    }
    fates = {header(random, "Landings", "wg_landings"): first, header(random, "Discards", "Rejets"): second}
    choices = [whole, gears, fates, gears | {"Total": catch}, fates | whole]
    columns = dict(choices[random.integers(len(choices))])
    distractions = [
        {header(random, "Effort", "Días", "Boats"): effort},
        {header(random, "CPUE", "Survey"): wandering(random, 5).round(2)},
        {header(random, "TAC", "Quota"): wandering(random, 900).round(-1)},
        {header(random, "anchovy_t", "Jurel"): wandering(random, 700).round()},
        {"official_landings": (first * random.uniform(0.95, 0.99, len(YEARS))).round()},
    ]
    for distraction in some_of(random, distractions):
        columns |= distraction
    return catch, columns


def index_table(random):
    index = wandering(random, 5).round(3)
    low, high = (index * random.uniform(*ends, len(YEARS)) for ends in ((0.65, 0.8), (1.25, 1.45)))
    columns = {str(random.choice(["CPUE", "Biomasse", "Índice"])): index}
    distractions = [
        {
            header(random, "lower", "CI.LowBound"): low.round(3),
            header(random, "upper", "q97.5"): high.round(3),
        },
        {str(random.choice(["Catch", "sardine_t"])): wandering(random, 400).round()},
        {str(random.choice(["Effort", "Días"])): wandering(random, 2000).round()},
        {header(random, "Area", "Fleet"): pd.Series(27.0, YEARS)},
    ]
    for distraction in some_of(random, distractions):
        columns |= distraction
    return index, columns


def written(random, columns):
    """In a random layout and order, with a title, notes, and last rows typed with spaces."""
    frame = pd.DataFrame(columns).iloc[:, random.permutation(len(columns))].map(lambda value: f"{value:g}")
    frame = frame.rename_axis(str(random.choice(["year", "Año", "Jahr"])))
    layout = random.choice(["wide", "wide", "long", "across"])
    if layout == "long":
        frame = (
            frame.rename_axis(columns=header(random, "variable", "name")).stack().rename("value").to_frame()
        )
    frame = frame.reset_index().astype(str)
    cells = [list(frame.columns), *frame.to_numpy().tolist()]
    if layout == "across":
        cells = [list(column) for column in zip(*cells, strict=True)]
    mark = str(random.choice([",", ";", "\t"]))
    lines = [mark.join(row) for row in cells]
    if random.random() < 0.4 and len(lines) > 3:
        lines[-1] = "  ".join(cells[-1])
    if mark == ";":
        lines = [lines[0], *(line.replace(".", ",") for line in lines[1:])]
    above = some_of(random, ["Table 3. Catches and surveys, 2004-2019", "# checked in 2021"])
    return "\n".join([*above, *lines, *some_of(random, ["Source: working group, 2020"])]) + "\n"


@pytest.mark.parametrize("role", ["catch", "index"])
def test_the_right_reading_or_a_stop(save, role):
    def read(path, keys):
        file = {"file": path, "decimal": "," if ";" in path.read_text("utf-8") else ".", **keys}
        if role == "catch":
            stock = bs.read_stock(file)
            return stock.catch.to_frame(), stock.remarks
        stock = bs.read_stock(pd.Series(100.0, YEARS), file)
        return stock.index, stock.remarks

    rightly = 0
    for seed in range(FILES):
        random = np.random.default_rng(seed)
        truth, columns = catch_table(random) if role == "catch" else index_table(random)
        text = written(random, columns)
        try:
            found, remarks = read(save(text), {})
        except bs.InputError as error:
            for keys in cures(str(error)):
                read(save(text), keys)
            continue
        if np.allclose(found, truth.to_frame()):
            rightly += 1
            continue
        # Nothing can show that a nameless column is the discards, so the landings are read with a warning.
        assert role == "catch", text
        assert any("Check" in each and "used Landings alone" in each for each in remarks), text
    assert rightly > FILES / 4
