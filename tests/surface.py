"""Everything that a user's program or file can name: functions, attributes, arguments, keys and flags."""

import inspect

import typer

import bayes_surplus as bs
from bayes_surplus.assessment.file import FileKeys
from bayes_surplus.cli import app
from bayes_surplus.keys.validation import key_names
from bayes_surplus.plots.accessor import ComparisonPlots, FitPlots
from bayes_surplus.settings.advice_table import AdviceKeys
from bayes_surplus.settings.data import DataKeys
from bayes_surplus.settings.review import ReviewKeys
from bayes_surplus.settings.state_space import IndexKeys


def surface():
    """Each thing's public names. A method's arguments are also its keys in an assessment file."""
    things = {name: getattr(bs, name) for name in bs.__all__} | {
        "fit.plot": FitPlots,
        "comparison.plot": ComparisonPlots,
    }
    found = {name: _names(thing) for name, thing in things.items()}
    tables = {
        "file": FileKeys,
        "data": DataKeys,
        "review": ReviewKeys,
        "advice": AdviceKeys,
        "indices": IndexKeys,
    }
    found |= {f"[{name}]": key_names(keys) for name, keys in tables.items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"bayes-surplus {name}"] = [
            flag for each in command.params for flag in each.opts if flag[0] == "-"
        ]
    return {name: sorted(set(names)) for name, names in found.items()}


def _names(thing):
    if inspect.isfunction(thing):
        return inspect.signature(thing).parameters
    if not inspect.isclass(thing) or issubclass(thing, Exception):
        return []
    return [name for name in [*dir(thing), *getattr(thing, "__dataclass_fields__", ())] if name[0] != "_"]
