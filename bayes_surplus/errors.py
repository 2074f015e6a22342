"""Errors and warnings. Each message names the place, the cause and the cure."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A file, table or setting that cannot be used. The command line prints it and exits with 2."""


class PriorConflictError(InputError):
    """The catch history contradicts the priors: no stock that they allow could have supplied it."""


class FitError(RuntimeError):
    """Valid input for which a method could not give a result."""


class AssessmentWarning(UserWarning):
    """Something that the reader of a result must know. It is also kept in the result's ``warnings``."""


class ConvergenceWarning(AssessmentWarning):
    """The sampler has not converged, so the numbers are not fit for advice."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of each line of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        lines = (f"{place}, {line}" for line in str(error).splitlines())
        raise type(error)("\n".join(lines)) from None


def nearest(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    close = get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f'Did you mean "{by_folded[close[0]]}"?'
    return f"Use one of: {', '.join(names)}." if names else "There is none to choose from."
