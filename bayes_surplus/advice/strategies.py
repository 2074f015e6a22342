"""From the keys of a projection to the fishing in each year of each strategy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bayes_surplus.advice.control import HockeyStick
from bayes_surplus.advice.population import Fishing
from bayes_surplus.plumbing.text import number
from bayes_surplus.settings.advice import ProjectionKeys, catch_percentages, catches_from


@dataclass(frozen=True)
class Schedule:
    """The years of a projection: those of the interim catches, and then `years` of advice."""

    last_year: int
    interim: Sequence[float]
    years: int

    @property
    def advice_years(self) -> range:
        first = self.last_year + len(self.interim) + 1
        return range(first, first + self.years)

    @property
    def all_years(self) -> range:
        """From the last catch year to the end."""
        return range(self.last_year, self.advice_years.stop)

    def plan(self, *advice: Fishing) -> list[Fishing]:
        """The fishing in each year after the last catch year. The last of `advice` is held to the end."""
        held = [advice[-1]] * (self.years - len(advice))
        return [*(Fishing("catch", catch) for catch in self.interim), *advice, *held]


@dataclass(frozen=True)
class Strategy:
    """`catch` is NaN unless it is constant."""

    plan: Sequence[Fishing]
    catch: float = np.nan


def strategies(
    keys: ProjectionKeys, schedule: Schedule, current_catch: float, buffer: Callable[[float], float]
) -> dict[str, Strategy]:
    """Each strategy that `keys` ask for, by the name under which tables show it.

    `buffer` gives the share by which a control rule's percentile scales its fishing.
    """
    catches = {f"{percent:g}%": current_catch * percent / 100 for percent in catch_percentages(keys)}
    catches |= {f"catch {number(catch, 9)}": catch for catch in keys.get("catch", ())}
    found = {name: Strategy(schedule.plan(Fishing("catch", catch)), catch) for name, catch in catches.items()}
    for name, path in keys.get("catch_paths", {}).items():
        steps = (Fishing("catch", catch) for catch in catches_from(path, schedule.advice_years[0]))
        found[f"path {name}"] = Strategy(schedule.plan(*steps))
    for rate in keys.get("F", ()):
        found[f"F {rate:g}"] = Strategy(schedule.plan(Fishing("F", rate)))
    for multiple in keys.get("F_Fmsy", ()):
        found[f"F/Fmsy {multiple:g}"] = Strategy(schedule.plan(Fishing("F_Fmsy", multiple)))
    for name, own in keys.get("control_rules", {}).items():
        rule = HockeyStick.of(own)
        buffered = replace(rule, F_Fmsy=rule.F_Fmsy * buffer(rule.percentile))
        found[f"rule {name}"] = Strategy(schedule.plan(Fishing("F_Fmsy", buffered.fishing)))
    return found
