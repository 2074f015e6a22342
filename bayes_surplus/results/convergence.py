"""The convergence verdict, from ArviZ's R-hat and effective sample sizes."""

from dataclasses import dataclass

from bayes_surplus.plumbing.text import listing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001


@dataclass(frozen=True, repr=False)
class Convergence:
    """The worst diagnostics over every parameter, every year's biomass and every management quantity.

    Converged means R-hat at most 1.01, bulk and tail ESS of at least 400, and at most one divergence
    in a thousand draws. `actions` records what the sampler did after falling short.
    """

    rhat_max: float
    ess_bulk_min: float
    ess_tail_min: float
    divergences: int
    draws: int
    worst: str = ""
    actions: tuple[str, ...] = ()

    @property
    def faults(self) -> list[str]:
        # Written so that NaN, as from a chain that never moved, fails.
        checks = [
            (self.rhat_max <= MAX_RHAT, f"R-hat is {self.rhat_max:.3f} (limit {MAX_RHAT})"),
            (self.ess_bulk_min >= MIN_ESS, f"bulk ESS is {self.ess_bulk_min:.0f} (needs {MIN_ESS})"),
            (self.ess_tail_min >= MIN_ESS, f"tail ESS is {self.ess_tail_min:.0f} (needs {MIN_ESS})"),
            (
                self.divergences <= MAX_DIVERGENT_SHARE * self.draws,
                f"{self.divergences} of {self.draws:,} draws diverged (limit 1 in 1,000)",
            ),
        ]
        return [fault for holds, fault in checks if not holds]

    @property
    def converged(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        if self.faults:
            return f"NOT CONVERGED: {listing(self.faults)}. Do not use these numbers for advice."
        return (
            f"Converged: R-hat {self.rhat_max:.3f}, bulk ESS {self.ess_bulk_min:,.0f}, "
            f"tail ESS {self.ess_tail_min:,.0f}, {self.divergences} of {self.draws:,} draws diverged."
        )
