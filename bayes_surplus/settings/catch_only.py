"""The keys of the catch-only methods. docs/catch-only.md explains each."""

from typing import Annotated

from pydantic import Field

from bayes_surplus.keys.validation import MethodKeys, NonNegative, Number, PriorLike, Whole, closed, prior_of
from bayes_surplus.priors import (
    AUTO,
    LEARNT,
    NONE,
    Beta,
    Deferred,
    Fixed,
    FromScenario,
    LogNormal,
    Range,
    Resilience,
)
from bayes_surplus.settings.life_history import Mortality

_R = (Range, LogNormal, Resilience, Deferred)
_DEPLETION = (Range, LogNormal, Beta)
_Capacity = Annotated[PriorLike, prior_of(Range, LogNormal, FromScenario)]
_Start = Annotated[PriorLike, prior_of(*_DEPLETION, Fixed, FromScenario, depletion=True)]
_End = Annotated[PriorLike, prior_of(*_DEPLETION, Fixed, FromScenario, LEARNT, depletion=True)]
_Error = Annotated[NonNegative, Field(le=2)]


@closed
class CmsyKeys(MethodKeys, total=False):
    """The keys of `cmsy`."""

    r: Annotated[PriorLike, prior_of(*_R)]
    K: _Capacity
    initial_depletion: _Start
    intermediate_depletion: Annotated[
        PriorLike, prior_of(*_DEPLETION, AUTO, NONE, dated=True, depletion=True)
    ]
    final_depletion: Annotated[PriorLike, prior_of(*_DEPLETION, NONE, FromScenario, LEARNT, depletion=True)]
    recruitment_limit: Annotated[Number, Field(ge=0, lt=1)]
    production_sd: _Error
    catch_cv: _Error
    pairs: Annotated[Whole, Field(ge=1_000, le=200_000)]


@closed
class OcomKeys(MethodKeys, total=False):
    """The keys of `ocom`."""

    r: Annotated[PriorLike, prior_of(*_R, Fixed)]
    m: Mortality
    final_depletion: _End


@closed
class SraKeys(MethodKeys, total=False):
    """The keys of `sra`."""

    r: Annotated[PriorLike, prior_of(*_R)]
    final_depletion: _End
