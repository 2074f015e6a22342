"""Running an assessment file: fit each scenario, keep going past a failure, and write the results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from bayes_surplus._files import PathLike
from bayes_surplus._progress import progress
from bayes_surplus.assessment.file import AssessmentFile, Scenario, read_assessment
from bayes_surplus.assessment.writing import check_writable, write_results
from bayes_surplus.catalogue import method_named
from bayes_surplus.errors import FitError, InputError
from bayes_surplus.method import quietly, resolve_deferred
from bayes_surplus.results.assessment import Assessment, fit_files
from bayes_surplus.results.result import Result
from bayes_surplus.settings.keys import MethodKeys, validate_keys


def default_output(file: PathLike) -> Path:
    return Path("results", Path(file).stem)


def run(
    file: PathLike,
    output: PathLike | Literal[False] | None = None,
    *,
    scenarios: Sequence[str] | str | None = None,
    seed: int | None = None,
    report: bool = True,
) -> Assessment:
    """Fit the scenarios of an assessment file and write the results, as ``bayes-surplus run`` does.

    Parameters
    ----------
    file
        The assessment file.
    output
        The folder to write to; by default ``results/`` and the file's name. ``False`` writes nothing.
    scenarios
        Run only these, and those that they take priors from.
    seed
        Replaces every seed in the file.
    report
        Whether to write the reports and figures.

    Examples
    --------
    >>> assessment = run("models/kawakawa_2018.toml")  # doctest: +SKIP
    >>> assessment["M1"].kobe()  # doctest: +SKIP
    """
    if seed is not None:
        seed = validate_keys(MethodKeys, {"seed": seed})["seed"]
    plan = read_assessment(file, seed)
    names = [scenarios] if isinstance(scenarios, str) else list(scenarios or plan.scenarios)
    order = plan.run_order(names)
    folder = None if output is False else Path(output or default_output(file))
    if folder:
        check_writable(folder)
    assessment = _fit_all(plan, order)
    if folder:
        write_results(assessment, fit_files(list(plan.scenarios)), folder, report)
    return assessment


def _fit_all(plan: AssessmentFile, order: list[Scenario]) -> Assessment:
    results: dict[str, Result] = {}
    errors: dict[str, Exception] = {}
    with quietly(), progress("Scenarios", len(order)) as advance:
        for scenario in order:
            try:
                with progress(f"{scenario.name} ({scenario.method})"):
                    results[scenario.name] = _fit(scenario, results)
            except Exception as error:  # Whatever goes wrong, the other scenarios are kept.
                errors[scenario.name] = error
            advance()
    failures = {name: _reason(error) for name, error in errors.items()}
    if not results:
        kind = InputError if any(isinstance(error, InputError) for error in errors.values()) else FitError
        raise kind(
            "\n".join(f"{plan.path}, [scenarios.{name}] {reason}" for name, reason in failures.items())
        )
    return Assessment(
        results={name: results[name] for name in plan.scenarios if name in results},
        stock=plan.stock,
        note=plan.note,
        failures=failures,
        review=plan.review,
        advice=plan.advice,
    )


def _fit(scenario: Scenario, earlier: Mapping[str, Result]) -> Result:
    if missing := sorted({source for source, _ in scenario.needs} - set(earlier)):
        raise FitError(f"it takes a prior from {missing[0]}, which failed. Mend that scenario first.")
    keys = resolve_deferred(scenario.keys, lambda source, key: earlier[source].prior(key))
    return replace(method_named(scenario.method).fit(scenario.data, **keys), name=scenario.name)


def _reason(error: Exception) -> str:
    if isinstance(error, InputError | FitError):
        return str(error)
    return f"an unexpected {type(error).__name__} stopped it ({error}). Please report this with the data."
