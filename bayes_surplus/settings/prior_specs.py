"""From a prior as an assessment file writes it to a prior object."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from bayes_surplus import priors
from bayes_surplus.errors import InputError, nearest
from bayes_surplus.priors import Prior

_KEYWORDS = {prior.word: prior for prior in (priors.NONE, priors.AUTO, priors.UNIFORM, priors.LOG_UNIFORM)}


def _pair(name: str, value: Any) -> Sequence[Any]:
    if isinstance(value, str) or not isinstance(value, Sequence) or len(value) != 2:
        raise InputError(f"{name} is {value!r}. Give two numbers: {name} = [a, b].")
    return value


def _lognormal(spec: Mapping[str, Any]) -> Prior:
    try:
        source = priors.Source(**spec["source"]) if "source" in spec else None
    except TypeError:
        raise InputError("source is set by the program, for priors taken from a fit. Remove it.") from None
    return priors.LogNormal(spec["median"], cv=spec.get("cv"), log_sd=spec.get("log_sd"), source=source)


def _beta(spec: Mapping[str, Any]) -> Prior:
    value = spec["beta"]
    if not isinstance(value, Mapping):
        return priors.Beta(*_pair("beta", value))
    if set(value) != {"mean", "cv"}:
        raise InputError("this beta is not understood. Write beta = { mean = m, cv = c } or beta = [a, b].")
    return priors.Beta.from_mean(value["mean"], cv=value["cv"])


# For each form: its leading key, the other keys that it takes, and how it is built.
FORMS: dict[str, tuple[tuple[str, ...], Callable[[Mapping[str, Any]], Prior]]] = {
    "range": ((), lambda spec: priors.Range(*_pair("range", spec["range"]))),
    "median": (("cv", "log_sd", "source"), _lognormal),
    "fixed": ((), lambda spec: priors.Fixed(spec["fixed"])),
    "resilience": ((), lambda spec: priors.Resilience(spec["resilience"])),
    "from": ((), lambda spec: priors.FromScenario(str(spec["from"]))),
    "beta": ((), _beta),
    "typical": ((), lambda spec: priors.Typical(spec["typical"])),
    "inverse_gamma": ((), lambda spec: priors.InverseGamma(*_pair("inverse_gamma", spec["inverse_gamma"]))),
}


def parse_prior(spec: Any) -> Prior:
    """A prior from an object, a table, a keyword, or a bare number (which is fixed)."""
    if isinstance(spec, Prior):
        return spec
    if spec is None:
        return priors.NONE
    if isinstance(spec, str):
        if spec not in _KEYWORDS:
            raise InputError(f'"{spec}" is not a prior. {nearest(spec, _KEYWORDS)} Or give a table.')
        return _KEYWORDS[spec]
    if isinstance(spec, Real):
        return priors.Fixed(spec)  # type: ignore[arg-type]
    if isinstance(spec, Mapping):
        return _from_table(spec)
    raise InputError(
        f"{spec!r} does not say what its numbers mean. Write {{ range = [low, high] }} or "
        "{ median = m, cv = c }; in Python, Range(low, high) or LogNormal(m, cv=c)."
    )


def _from_table(spec: Mapping[str, Any]) -> Prior:
    known = [*FORMS, *(key for others, _ in FORMS.values() for key in others), "year"]
    for key in spec:
        if key not in known:
            raise InputError(f'"{key}" is not part of a prior. {nearest(str(key), known)}')
    leading = [key for key in spec if key in FORMS]
    if len(leading) != 1:
        raise InputError(f"a prior has exactly one of: {', '.join(FORMS)}. This has {len(leading)}.")
    others, build = FORMS[leading[0]]
    for key in spec:
        if key not in (leading[0], "year", *others):
            raise InputError(f"{key} has no meaning beside {leading[0]}. Remove one of them.")
    prior = build(spec)
    return replace(prior, year=spec["year"]) if "year" in spec else prior
