"""The Shiny app: each tab of the browser gets its own `Editor`, and outputs that follow it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from htmltools import TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, render

from bayes_surplus.assessment.runner import failure_reason
from bayes_surplus.results.result import Result
from bayes_surplus.web import forms, priors, views
from bayes_surplus.web.controls import action, select
from bayes_surplus.web.editor import NEW_DATA, NEW_FORM, Editor
from bayes_surplus.web.page import page

_POLL_SECONDS = 0.1


def make_app(file: Path | None) -> App:
    return App(page(), lambda input, output, session: _Tab(input, output, session, file))  # type: ignore[arg-type]


class _Tab:
    """A reactive value changes only when what follows it must be drawn again, so typing is never interrupted."""

    def __init__(self, input: Inputs, output: Outputs, session: Session, file: Path | None) -> None:
        self.editor, self.session, self.output = Editor(), session, output
        self.work = self.editor.work
        session.on_ended(self.editor.close)
        if file:
            self.work.open(file)
            self.work.check()
        self.edits, self.new_data, self.new_form, self.new_text = (reactive.value(0) for _ in range(4))
        self.results = reactive.value[Mapping[str, Result]]({})
        self.result = reactive.value[Result | None](None)
        self.checked, self.faults, self.progress = (reactive.value[Any](None) for _ in range(3))
        self._outputs()

        @reactive.effect(priority=2)
        @reactive.event(input.action)
        def _act() -> None:
            values = dict(input.action())
            if (name := values.pop("action")) != "upload":
                self._do(name, values)

        @reactive.effect(priority=2)
        @reactive.event(input.files)
        def _upload() -> None:
            self._do("upload", {"files": {each["name"]: Path(each["datapath"]) for each in input.files()}})

        reactive.effect(priority=1)(self._follow)

        @output(suspend_when_hidden=False)
        @render.download_link()
        def download() -> str:
            return str(self.sent)

    def _do(self, name: str, values: Mapping[str, Any]) -> None:
        try:
            self.editor.do(name, values)
        except Exception as error:  # An error that reached Shiny would end the session, and lose the work.
            self.editor.complaint = failure_reason(error)
        # A text that was refused stays in its box, to be corrected.
        redrawn = {self.edits: True, self.new_data: name in NEW_DATA, self.new_form: name in NEW_FORM}
        for value, is_due in (redrawn | {self.new_text: not self.editor.complaint}).items():
            if is_due:
                value.set(value() + 1)

    async def _follow(self) -> None:
        """Pass on what the editor and its job have come to."""
        self.edits()
        editor, job = self.editor, self.editor.job
        if is_running := bool(job and job.is_running):
            reactive.invalidate_later(_POLL_SECONDS)
        failed = [f"{name} failed: {reason}" for name, reason in self.work.failures.copy().items()]
        faults = filter(
            None, [editor.complaint, self.work.fault, *failed, job and not job.cancelled and job.failure]
        )
        results = self.work.results()
        news: dict[reactive.Value[Any], Any] = {
            self.results: results,
            self.result: results.get(editor.chosen),
            self.checked: editor.checked,
            self.faults: [self.work.in_plain_words(each) for each in faults],
            self.progress: job.progress
            if job and is_running
            else (f"{len(results)} of {len(self.work.scenarios)} fitted", -1),
        }
        with reactive.isolate():
            for value, new in news.items():
                if value() != new:
                    value.set(new)
        if editor.download and not is_running:
            self.sent, editor.download = editor.download, None
            await self.session.send_custom_message("download", {})

    def _outputs(self) -> None:
        editor, work = self.editor, self.work

        def prior_view(key: str) -> TagChild:
            return forms.prior_view(
                forms.resolved(work, editor.chosen, key), work.stock.unit if work.stock else ""
            )

        def text() -> TagChild:
            box = tags.textarea(work.text, action("text"), rows=18, spellcheck="false", class_="form-control")
            return tags.label("The assessment file. Any of its keys can be edited here.", box, class_="whole")

        def progress() -> TagChild:
            words, share = self.progress()
            return [
                None if share == -1 else tags.progress({"aria-label": words}, value=share),
                words * bool(work.scenarios),
            ]

        def chooser() -> TagChild:
            names = {name: name for name in work.scenarios}
            return select("Scenario", names, editor.chosen, action("choose")) if names else None

        def advice() -> TagChild:
            self.checked()  # The advice names the checks that have failed.
            if work.plan and not work.plan.scenarios:
                return None
            return views.advice(self.result(), work.plan.advice if work.plan else {})

        def headline() -> TagChild:
            """Not until every scenario is done, so that the base case does not change before the user's eyes."""
            if not work.plan or work.plan.scenarios.keys() - {*self.results(), *work.failures}:
                return None
            return views.headline(work.assessment(work.plan))

        self._show("progress", progress)
        self._show("faults", lambda: views.caveats(self.faults()))
        self._show("chooser", chooser, self.new_form)
        self._show("data_form", lambda: forms.data_form(work), self.new_data)
        self._show("data_view", lambda: forms.data_view(work), self.edits)
        self._show("scenario_form", lambda: forms.scenario_form(work, editor.chosen), self.new_form)
        for key in priors.KEYS:
            self._show(f"prior_{key}", partial(prior_view, key), self.edits)
        self._show("kobe", lambda: views.kobe(self.result()))
        self._show("comparison", lambda: views.comparison(self.results()))
        self._show("diagnostics", lambda: views.diagnostics(self.result(), self.checked()))
        self._show("advice_form", lambda: forms.advice_form(work), self.new_data)
        self._show("headline", headline, self.edits, self.faults, self.checked)
        self._show("advice", advice, self.edits)
        self._show("text", text, self.new_text)

    def _show(self, name: str, draw: Callable[[], Any], *follows: Callable[[], object]) -> None:
        @self.output(id=name)
        @render.ui
        def _() -> TagChild:
            for value in follows:
                value()
            try:
                return draw()
            except Exception as error:
                return views.caveats([self.work.in_plain_words(failure_reason(error))])
