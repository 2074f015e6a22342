"""Running an assessment file: fit each scenario, keep going past a failure, and write the results."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from bayes_surplus.assessment.draft import Draft
from bayes_surplus.assessment.file import AssessmentFile, Scenario, read_assessment
from bayes_surplus.assessment.writing import write_results
from bayes_surplus.errors import AssessmentWarning, FitError, InputError
from bayes_surplus.keys.validation import MethodKeys, to_plain, validate_keys
from bayes_surplus.methods.catalogue import method_named, turn_to_fit
from bayes_surplus.methods.running import quietly, resolve_deferred
from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.plumbing.files import PathLike
from bayes_surplus.plumbing.progress import progress, raise_if_stopped
from bayes_surplus.plumbing.text import listing
from bayes_surplus.plumbing.threads import one_blas_thread
from bayes_surplus.plumbing.versions import package_versions
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.folder import fit_files, load_listed, read_manifest
from bayes_surplus.results.result import Result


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
        Run only these, and those that they take priors from. `output` keeps its other scenarios where
        their data and settings have not changed.
    seed
        Replaces every seed in the file.
    report
        Whether to write the reports and figures.

    Examples
    --------
    >>> assessment = bs.run("stock.toml", report=False)
    >>> shares = assessment["CMSY"].kobe()
    """
    return run_into_folder(file, output, scenarios, seed, report)[0]


def run_into_folder(
    file: PathLike,
    output: PathLike | Literal[False] | None,
    scenarios: Sequence[str] | str | None,
    seed: int | None,
    report: bool,
) -> tuple[Assessment, Assessment]:
    """`run`. It returns the scenarios that were fitted, and all that the folder then holds."""
    if seed is not None:
        seed = validate_keys(MethodKeys, {"seed": seed})["seed"]
    plan = read_assessment(file, seed)
    names = [scenarios] if isinstance(scenarios, str) else list(scenarios or plan.scenarios)
    order = plan.run_order(names)
    if output is False:
        assessment = _fit_all(plan, order, lambda result: None)
        return assessment, assessment
    draft = Draft(Path(output or default_output(file)))
    files = fit_files(list(plan.scenarios))
    try:
        assessment = _fit_all(plan, order, lambda result: result.save(draft.path / files[result.name]))
        whole = _with_earlier_fits(assessment, plan, draft.folder)
        for name in whole.keys() - assessment.keys():
            whole[name].save(draft.path / files[name])
        write_results(whole, files, draft.path, report)
        draft.publish()
    except BaseException as error:
        if whereabouts := draft.abandon():
            error.add_note(whereabouts)
        raise
    return assessment, whole


def _with_earlier_fits(assessment: Assessment, plan: AssessmentFile, folder: Path) -> Assessment:
    """Add the scenarios that were not run, where `folder` holds just what running them would give."""
    results = dict(assessment)
    for scenario in plan.run_order(list(plan.scenarios)):
        if scenario.name not in results and scenario.name not in assessment.failures:
            with suppress(InputError, FitError):
                manifest = read_manifest(folder)
                if scenario.name in manifest["checksums"]:
                    earlier = load_listed(folder, manifest, scenario.name)
                    if is_current(earlier, scenario, resolved_keys(scenario, results)):
                        results[scenario.name] = earlier
    if len(results) == len(assessment):
        return assessment
    kept = listing(name for name in results if name not in assessment)
    warnings.warn(
        f"{folder} keeps {kept} from an earlier run of the same settings.", AssessmentWarning, stacklevel=4
    )
    return replace(assessment, results={name: results[name] for name in plan.scenarios if name in results})


def is_current(result: Result, scenario: Scenario, keys: Mapping[str, Any]) -> bool:
    then = result.data
    now = scenario.data
    return (
        (result.method, result.settings, result.versions)
        == (scenario.method, to_plain(keys), package_versions())
        and (then.name, then.unit, then.note, then.remarks) == (now.name, now.unit, now.note, now.remarks)
        and then._to_dataset().identical(now._to_dataset())
    )


def _fit_all(plan: AssessmentFile, order: list[Scenario], keep: Callable[[Result], object]) -> Assessment:
    results: dict[str, Result] = {}
    errors: dict[str, Exception] = {}
    for scenario in order:
        method_named(scenario.method)  # Imports it here, since threads that import at once can clash.
    with quietly(), one_blas_thread(), progress("Scenarios", len(order)) as advance:

        def attempt(scenario: Scenario) -> None:
            try:
                with turn_to_fit(scenario.keys), progress(f"{scenario.name} ({scenario.method})"):
                    results[scenario.name] = fit_scenario(scenario, dict(results))
            except Exception as error:  # Whatever goes wrong, the other scenarios are kept.
                errors[scenario.name] = error
            else:
                raise_if_stopped()  # After Ctrl-C, the folder may be gone.
                keep(results[scenario.name])
            advance()

        for stage in _stages(order):
            in_threads(attempt, stage)
    failures = {each.name: failure_reason(errors[each.name]) for each in order if each.name in errors}
    if errors and not results:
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
        rule_advice=plan.rule_advice,
        summary=plan.summary,
    )


def _stages(order: Sequence[Scenario]) -> list[list[Scenario]]:
    """Groups that can be fitted side by side. A scenario takes priors only from those in earlier groups."""
    stage_of: dict[str, int] = {}
    for scenario in order:
        stage_of[scenario.name] = max((stage_of[source] + 1 for source, _ in scenario.needs), default=0)
    stages = sorted(set(stage_of.values()))
    return [[each for each in order if stage_of[each.name] == stage] for stage in stages]


def fit_scenario(scenario: Scenario, earlier: Mapping[str, Result]) -> Result:
    keys = resolved_keys(scenario, earlier)
    return replace(method_named(scenario.method).fit(scenario.data, **keys), name=scenario.name)


def resolved_keys(scenario: Scenario, earlier: Mapping[str, Result]) -> dict[str, Any]:
    if missing := sorted({source for source, _ in scenario.needs} - set(earlier)):
        raise FitError(f"it takes a prior from {missing[0]}, which failed. Mend that scenario first.")
    return resolve_deferred(scenario.keys, lambda source, key: earlier[source].prior(key))


def failure_reason(error: Exception) -> str:
    if isinstance(error, InputError | FitError):
        return str(error)
    return f"an unexpected {type(error).__name__} stopped it ({error}). Please report this with the data."
