"""What each of the page's controls does. page.js sends a control's action with its values."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from bayes_surplus.assessment.examples import examples
from bayes_surplus.assessment.file import AssessmentFile
from bayes_surplus.diagnostics.checklist import Checklist, diagnose
from bayes_surplus.errors import InputError
from bayes_surplus.results.fit import Fit
from bayes_surplus.web import columns, priors
from bayes_surplus.web import document as edits
from bayes_surplus.web.jobs import Job
from bayes_surplus.web.workspace import Workspace

_GROUPS = {"M1–M4": ["M1", "M2", "M3", "M4"]}
# These change what the data tab or the scenario's form must show, beyond what the user has just typed in it.
NEW_DATA = {"upload", "example", "use", "drop", "reading", "text"}
NEW_FORM = NEW_DATA | {"add", "copy", "remove", "rename", "choose"}
_LEAVE_THE_FILE = {"fit", "cancel", "choose", "diagnose", "download"}


class Editor:
    """
    Attributes
    ----------
    complaint
        Why the last action could not be carried out.
    download
        The file that is ready for the browser to fetch.
    """

    def __init__(self) -> None:
        self.work, self._chosen, self.complaint = Workspace(), "", ""
        self.job: Job | None = None
        self.download: Path | None = None
        self.checked: Checklist | None = None
        # Once asked to fit, it fits again after each change, until it is cancelled.
        self._is_live = False

    @property
    def chosen(self) -> str:
        return self._chosen if self._chosen in self.work.scenarios else next(iter(self.work.scenarios), "")

    def do(self, action: str, values: Mapping[str, Any]) -> None:
        self.complaint = ""
        try:
            getattr(self, f"_on_{action}")(**values)
        except InputError as error:
            self.complaint = str(error)
        if action not in _LEAVE_THE_FILE:
            self._stop()
            self.work.check()
            if self._is_live and self.work.plan:
                self._on_fit()

    def close(self) -> None:
        self._stop()
        self.job = Job(self.work.close, self.job)

    def _stop(self) -> None:
        if self.job:
            self.job.cancel()

    def _start(self, work: Callable[[AssessmentFile], object]) -> None:
        if not (plan := self.work.plan):
            raise InputError(
                "" if self.work.fault else "There are no data yet. Drop in a file, or open an example."
            )
        self._stop()
        self.job = Job(partial(work, plan), self.job)

    def _on_fit(self) -> None:
        self._start(partial(self.work.fit, first=self.chosen))
        self._is_live = True

    def _on_cancel(self) -> None:
        self._stop()
        self._is_live = False

    def _on_diagnose(self) -> None:
        def check(plan: AssessmentFile, name: str = self.chosen) -> None:
            self.work.fit(plan, name)
            if isinstance(fit := self.work.results(plan).get(name), Fit):
                self.checked = diagnose(fit)

        self._start(check)

    def _on_download(self, what: str) -> None:
        def prepare(plan: AssessmentFile) -> None:
            self.download = self.work.download(plan, what)

        self._start(prepare)

    def _on_upload(self, files: Mapping[str, Path]) -> None:
        self.work.upload(files)

    def _on_example(self, value: str) -> None:
        if value in examples():
            self.work.open(examples()[value])
            self._chosen, self._is_live = "", False

    def _on_text(self, value: str) -> None:
        self.work.rewrite(value.encode(errors="replace"))

    def _on_label(self, key: str, value: str) -> None:
        self.work.document[key] = str(value)

    def _on_reading(self, key: str, value: str) -> None:
        if key not in edits.ROLES:
            _set(self.work.data, key, value)

    def _on_use(self, sheet: str, column: str, value: str) -> None:
        columns.set_use(self.work.sheets[int(sheet)], column, value, self.work.data)

    def _on_drop(self, sheet: str) -> None:
        self.work.remove(self.work.sheets[int(sheet)])

    def _on_choose(self, value: str) -> None:
        self._chosen = value

    def _on_add(self, value: str) -> None:
        self._chosen = self.work.add(_GROUPS.get(value, [value]))

    def _on_copy(self, scenario: str) -> None:
        self._chosen = edits.unused_name(self.work.document, f"{scenario} copy")
        self.work.scenarios[self._chosen] = deepcopy(self._scenario(scenario))

    def _on_remove(self, scenario: str) -> None:
        if len(self.work.scenarios) < 2:
            raise InputError(f"{scenario} is the only scenario. Add another before you remove it.")
        edits.rename(self.work.document, scenario, None)

    def _on_rename(self, scenario: str, value: str) -> None:
        if not (name := value.strip()) or name in self.work.scenarios:
            raise InputError(f'"{name}" cannot name {scenario}. Give a name that no scenario has.')
        edits.rename(self.work.document, scenario, name)
        self._chosen = name

    def _on_prior(self, scenario: str, key: str, form: str, first: str, second: str) -> None:
        if key in priors.KEYS and form != priors.KEPT:
            _set(
                self._scenario(scenario),
                key,
                priors.from_fields(form, *map(priors.as_number, (first, second))),
            )

    def _on_setting(self, scenario: str, key: str, value: str) -> None:
        if key != "data":
            _set(self._scenario(scenario), key, value and priors.as_number(value))

    def _on_advice(self, key: str, value: str) -> None:
        rule = self.work.document.setdefault("advice", {}).setdefault("catch_advice", {})
        _set(rule, key, value and priors.as_number(value))

    def _scenario(self, name: str) -> dict[str, Any]:
        if name not in self.work.scenarios:
            raise InputError(f"There is no longer a scenario {name}. Choose one, and try again.")
        return self.work.scenarios[name]


def _set(table: dict[str, Any], key: str, value: Any) -> None:
    """An empty field leaves the key to its default."""
    if value in (None, ""):
        table.pop(key, None)
    else:
        table[key] = value
