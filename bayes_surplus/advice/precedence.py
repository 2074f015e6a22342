"""Which of an assessment's scenarios gives the verdict, and which of its rules gives the catch."""

from bayes_surplus.advice.agreement import some_of
from bayes_surplus.advice.tables import advice_of
from bayes_surplus.diagnostics.plan import review_of
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.rule_advice import RuleAdvice
from bayes_surplus.settings.advice_table import RULE_TABLES
from bayes_surplus.settings.summary import SummaryKeys


def base_case(assessment: Assessment, keys: SummaryKeys) -> tuple[str | None, list[str]]:
    """The first that has a result of: the one named, an ensemble, and the projected or reviewed scenarios.

    With it comes a warning, if the file asks for another.
    """
    fits, reviewed = assessment.comparison.fits, review_of(assessment, False).chosen
    named = assessment.advice.get("scenarios", [])
    projected = [named] if isinstance(named, str) else list(named)
    asked = [
        *filter(None, [keys.get("base_case")]),
        *assessment.advice.get("ensembles", ()),
        *sorted(projected, key=lambda name: name not in reviewed),
    ]
    candidates = [*asked, *reviewed, *sorted(fits, key=lambda name: fits[name].catch_only)]
    available = {*fits, *advice_of(assessment).ensembles}
    name = next((each for each in candidates if each in available), None)
    if name is not None and asked and name != asked[0]:
        return name, [
            f"The base case, {some_of(asked[:1])}, has no result, so {some_of([name])} stands in for it."
        ]
    return name, []


def leading_rule(assessment: Assessment, keys: SummaryKeys) -> RuleAdvice | None:
    """The rule without a model that the file asks to advise by. It asks for none if it has the hockey stick too."""
    if "rule" in keys:
        return assessment.rule_advice.get(keys["rule"].removesuffix("_rule"))
    if "catch_advice" in assessment.advice or not assessment.rule_advice:
        return None
    return first_rule(assessment)


def first_rule(assessment: Assessment) -> RuleAdvice:
    """In the order of the file."""
    names = [table.removesuffix("_rule") for table in assessment.advice if table in RULE_TABLES]
    rules = assessment.rule_advice
    return next(rules[name] for name in (*names, *rules) if name in rules)
