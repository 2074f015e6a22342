"""The ``[advice]`` table of an assessment file. Each function beside `strategy_matrix` has a table within it."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import PlainValidator

from bayes_surplus.errors import InputError, located
from bayes_surplus.keys.validation import closed, key_names
from bayes_surplus.settings.advice import (
    DEFAULT_HORIZONS,
    CatchAdviceKeys,
    FutureKeys,
    MatrixKeys,
    check_catch_advice,
    check_poolable,
    check_projection,
    check_weights,
)
from bayes_surplus.settings.management import ManagementKeys, check_management
from bayes_surplus.settings.methods import METHODS
from bayes_surplus.settings.review import Scenarios, check_biomass_scenarios, default_scenarios
from bayes_surplus.settings.rules import ChrKeys, RbKeys, RfbKeys
from bayes_surplus.settings.state_space import Names

RULE_TABLES = ("rfb_rule", "rb_rule", "chr_rule")


def _weights(value: Any) -> dict[str, float]:
    """Weights by scenario; a list of names has equal ones."""
    if isinstance(value, list | tuple) and all(isinstance(name, str) for name in value):
        if len(set(value)) < len(value):
            raise InputError("a scenario is named twice. Give weights instead: { M1 = 2, M2 = 1 }.")
        value = dict.fromkeys(value, 1.0)
    if not isinstance(value, Mapping) or len(value) < 2:
        raise InputError('an ensemble pools two scenarios or more. Write ["M1", "M2"] or { M1 = 2, M2 = 1 }.')
    return check_weights(value)


@closed
class ManagementTable(ManagementKeys, total=False):
    scenarios: Names


@closed
class AdviceKeys(MatrixKeys, total=False):
    """The keys of ``[advice]``."""

    scenarios: Names
    ensembles: Mapping[str, Annotated[Any, PlainValidator(_weights)]]
    catch_advice: CatchAdviceKeys
    simulate_management: ManagementTable
    rfb_rule: RfbKeys
    rb_rule: RbKeys
    chr_rule: ChrKeys


def needs_fits(advice: Mapping[str, Any]) -> bool:
    """Whether the table asks for more than the rules that need no fit."""
    return bool(advice.keys() - set(RULE_TABLES))


def keys_of(function: str, advice: Mapping[str, Any]) -> Any:
    """The keys of a function's own table, with what ``[advice]`` itself says of the future."""
    return {key: advice[key] for key in key_names(FutureKeys) if key in advice} | dict(advice[function])


def truth_names(advice: Mapping[str, Any], scenarios: Scenarios) -> Sequence[str]:
    """The truths of the closed loop: those named, or else the ensembles, or else one scenario."""
    usual = (
        list(advice.get("ensembles", ())) or advice.get("scenarios", [])[:1] or default_scenarios(scenarios)
    )
    return advice["simulate_management"].get("scenarios", usual)


def check_advice(keys: AdviceKeys, scenarios: Scenarios) -> None:
    """Refuse validated keys that could not take effect on these scenarios."""
    if not needs_fits(keys):
        return
    with located("scenarios"):
        check_biomass_scenarios(keys.get("scenarios", ()), scenarios)
    biomass = [name for name, (method, _) in scenarios.items() if METHODS[method].data == "stock"]
    projected = [[name] for name in keys.get("scenarios", biomass)]
    for name, weights in keys.get("ensembles", {}).items():
        with located(f"ensembles.{name}"):
            if name in scenarios:
                raise InputError("a scenario has this name. Give the ensemble another.")
            check_biomass_scenarios(weights, scenarios)
            check_poolable({member: scenarios[member][1] for member in weights})
        projected.append(list(weights))
    if not projected:
        raise InputError(
            "there is no scenario of a biomass method to project. Add one, or remove this table."
        )
    for names in projected:
        stocks = [scenarios[name][1] for name in names]
        check_projection(keys, stocks, max(keys.get("horizons", DEFAULT_HORIZONS)))
        if "catch_advice" in keys:
            with located("catch_advice"):
                check_catch_advice(keys_of("catch_advice", keys), stocks)
    for name in truth_names(keys, scenarios) if "simulate_management" in keys else ():
        with located("simulate_management"):
            members = keys.get("ensembles", {}).get(name, [name])
            with located("scenarios"):
                check_biomass_scenarios(members, scenarios)
            check_management(keys_of("simulate_management", keys), [scenarios[each][1] for each in members])
