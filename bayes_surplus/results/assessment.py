"""The results of one assessment file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.results.comparison import Comparison
from bayes_surplus.results.display import View
from bayes_surplus.results.result import Result
from bayes_surplus.results.rule_advice import RuleAdvice


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Mapping[str, Any], Plottable):
    """What `run` returns: each scenario's result by name, as in ``assessment["M1"]``.

    Attributes
    ----------
    failures
        The reason, by scenario, why one has no result.
    review, advice, summary
        The assessment file's ``[review]``, ``[advice]`` and ``[summary]`` tables, as written.
    rule_advice
        The advice of each rule that needs no fit, as in ``assessment.rule_advice["rfb"]``.
    """

    results: Mapping[str, Result]
    stock: str = ""
    note: str = ""
    failures: Mapping[str, str] = field(default_factory=dict)
    review: Mapping[str, Any] = field(default_factory=dict)
    advice: Mapping[str, Any] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    rule_advice: Mapping[str, RuleAdvice] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def comparison(self) -> Comparison:
        return Comparison(self.results)

    @property
    def ok(self) -> bool:
        """Whether every scenario has a result that converged."""
        return not self.failures and all(result.converged for result in self.results.values())

    def _view(self) -> View:
        view = self.comparison._view() if self.results else View(self.stock or "Assessment", [], [], {})
        failed = [f"{name} FAILED: {reason}" for name, reason in self.failures.items()]
        rules = self.rule_advice.values()
        doubts = [
            text for rule in rules for text in rule.caveats if not any(text in each for each in view.caveats)
        ]
        return View(
            view.title,
            [*failed, *view.caveats, *dict.fromkeys(doubts)],
            [*view.sentences, *(rule.sentence() for rule in rules)],
            {**view.tables, **{f"The {rule.rule} rule": rule._cells() for rule in rules}},
        )

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()
