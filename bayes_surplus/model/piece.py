"""What an optional piece of the state-space model can do. `pieces` has the pieces themselves.

A piece overrides only the methods that concern it. They come here in the order of a fit: from its keys to its
priors, into the model's terms, into the draws, and on into the future.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.model.terms import Catch, Followed, Measure, ProcessError, Step
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.factors import Factor, SoftBounds, Values, Variable
from bayes_surplus.priors import Prior, ResolvedPrior

Keys = Mapping[str, Any]
Positions = np.ndarray | int
"""Of years among the catch years, or of steps among the model's states."""

# Who asks for a curve: the steps of the stock's history, or a result or an observation. A prior gives its name.
HISTORY, STOCK = "the history", "the stock"


@dataclass
class Resolution:
    """The priors and the warnings that arise as a fit's keys are resolved."""

    priors: list[ResolvedPrior] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def keep(self, resolved: ResolvedPrior) -> Any:
        """Record a resolved prior, and return the prior itself."""
        self.priors.append(resolved)
        return resolved.prior


class Assembly(Protocol):
    """What a piece may ask of the model that it is part of. `assembly.Model` explains each."""

    catch: Array
    years: np.ndarray
    seasons: int

    def __getitem__(self, name: str) -> Variable: ...

    def catches(self, reported: Array, years: Positions) -> Catch: ...

    def steps(self, into: Positions) -> Step: ...

    def measure(self, quantity: str, position: Positions, subject: str = STOCK) -> Measure: ...


class Dimension(NamedTuple):
    """The name and the labels of a vector's estimated values, in a posterior."""

    name: str
    labels: ArrayLike


class Fitted(Protocol):
    """What a piece may ask of the fit that is being projected. Draws are by path, and then by year."""

    @property
    def years(self) -> np.ndarray: ...

    def get(self, name: str) -> Any:
        """The draws of this name, else its value among the fit's `Dynamics`, else None."""

    def last_error(self) -> Array:
        """The process error of the last step that was fitted, in standard deviations."""


def independent_errors(yearly_sd: Array, seasons: int, shocks: Array) -> Array:
    return yearly_sd / np.sqrt(seasons) * shocks


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    """How the stock behaves after the data. Year 0 is the last catch year.

    Attributes
    ----------
    r
        By path: the stock's r from year 1 on.
    r_factor, scale
        By year and path: the curve that the stock follows has `r_factor` times its r, and its K over `scale`.
    season_shares
        Each step's share of a year's catch.
    errors
        Gives the errors in log biomass, by step and path, from the yearly sd by path, the number of seasons,
        and standard normal shocks by step and path.
    about_errors, notes
        For the reader: the end of the sentence on process error, and any other sentences.
    """

    r: Array
    r_factor: Array
    scale: Array
    season_shares: Sequence[float] = (1.0,)
    errors: Callable[[Array, int, Array], Array] = independent_errors
    about_errors: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece:
    """One optional part of the model. Its fields are saved with a fit, so a new field needs a default.

    Attributes
    ----------
    priors
        Its priors, by their names among the fit's.
    """

    # What ``help`` shows for its keys, and what sentences call its variables where their names will not do.
    DEFAULTS: ClassVar[Mapping[str, object]] = {}
    WORDS: ClassVar[Mapping[str, str]] = {}

    priors: dict[str, Prior] = field(default_factory=dict)

    @classmethod
    def resolve(cls, stock: Stock, keys: Keys, resolution: Resolution) -> Self | None:
        """The piece that these validated keys ask for, if they ask for it."""
        raise NotImplementedError

    def season_shares(self) -> Array | None:
        """If it divides the year into steps: each one's share of the catch, by year and step."""
        return None

    def years_beyond(self) -> int:
        """For how many years after the start of the last catch year it needs the stock's biomass."""
        return 0

    def parameters(self) -> dict[str, dict[str, Prior]]:
        """For each variable that it adds, the priors of its values. By default each prior is on one variable."""
        return {name: {name: prior} for name, prior in self.priors.items()}

    def soft_bounds(self, seasons: int, psi_name: str) -> dict[str, SoftBounds]:
        """Penalties that it puts on the model's own parameters."""
        return {}

    def states(self, seasons: int) -> list[Variable]:
        """The variables that it adds which change through time."""
        return []

    def state_densities(self, model: Assembly) -> list[Factor]:
        """The density of each of its `states`, under that variable's name."""
        return []

    def status_priors(self, model: Assembly) -> list[Factor]:
        """Its terms on quantities that follow from the variables, each under the name of its prior."""
        return []

    def curve(self, model: Assembly, followed: Followed, subject: str, years: Positions | None) -> Followed:
        """The production curve that `subject` is on in these years, or before any change where there are none."""
        return followed

    def process_error(self, model: Assembly, error: ProcessError, into: Positions) -> ProcessError:
        """The distribution of the error in the steps `into` these states."""
        return error

    def measure(self, model: Assembly, measure: Measure, position: Positions) -> Measure:
        """What an index or a prior measures in the years at these positions."""
        return measure

    def draw_states(self, given: Values, size: tuple[int, ...], rng: np.random.Generator) -> dict[str, Array]:
        """Draws of its `states` from their prior, `given` its parameters."""
        return {}

    def starts(self, model: Assembly, values: Values, rng: np.random.Generator) -> dict[str, Array]:
        """By chain: starting values of its `states`, and of any parameter for which the usual ones will not do."""
        return {}

    def redrawn(
        self, model: Assembly, factors: Sequence[Factor], values: Values, rng: np.random.Generator
    ) -> Values:
        """The chains' draws after a move of its own, which must leave the posterior of `factors` as it is."""
        return values

    def dimensions(self) -> dict[str, Dimension]:
        """Those of its variables that are vectors."""
        return {}

    def yearly_results(self, model: Assembly, values: Values) -> dict[str, Array]:
        """What it adds to a posterior or corrects in it, by chain, draw and year."""
        return {}

    def dynamics(self) -> dict[str, Any]:
        """What a projection needs of it beside the draws, as fields of the fit's `Dynamics`."""
        return {}

    @classmethod
    def in_future(cls, future: Future, fitted: Fitted, keys: Keys) -> Future:
        """Its effect on a projection with these keys. This is asked of every fit, with or without the piece."""
        return future


def season_shares_of(pieces: Iterable[Piece]) -> Array | None:
    """Those of the piece that divides the year, if one does."""
    for piece in pieces:
        if (shares := piece.season_shares()) is not None:
            return shares
    return None
