"""The page's fixed frame. `app` fills each output."""

from pathlib import Path
from typing import Any

from htmltools import HTML, Tag, tags
from shiny import ui

from bayes_surplus.assessment.examples import examples
from bayes_surplus.web.controls import action, button, row, select

_HERE = Path(__file__).parent
_ONE_CLICK = ("Empirical", "M1–M4", "CMSY")
_OTHER_METHODS = ("state_space", "jabba", "ocom", "sra")
_DOWNLOADS = {
    "summary": ("Executive summary", "The verdict and the advised catch, on one page for Word."),
    "report": (
        "Word report",
        "With every check and the advice. The checks refit the model, so it takes a while.",
    ),
    "tables": ("Tables", "Estimates, trajectories, priors and advice, as CSV files in a zip."),
    "assessment": (
        "Assessment file with its data",
        "Drop this zip in to go on another day. Unzipped, bayes-surplus run assessment.toml gives the same numbers.",
    ),
}


def page() -> Tag:
    return ui.page_fluid(
        tags.head(
            tags.style(HTML((_HERE / "page.css").read_text("utf-8"))), tags.link(rel="icon", href="data:,")
        ),
        tags.header(
            tags.h1("bayes-surplus"),
            ui.output_ui("chooser"),
            button("Fit", action("fit"), primary=True),
            button("Cancel", action("cancel")),
            tags.div(ui.output_ui("progress"), role="status"),
        ),
        tags.div(ui.output_ui("faults"), role="alert"),
        tags.main(ui.navset_underline(*_tabs(), id="tab")),
        tags.div(ui.download_link("download", "Download"), hidden=True),
        tags.script(HTML((_HERE / "page.js").read_text("utf-8"))),
        title="bayes-surplus",
        lang="en",
    )


def _tabs() -> list[Any]:
    offered = {"": "Choose one", **{name: name for name in examples()}}
    start = row(
        ui.input_file("files", "Drop in spreadsheets or an assessment file", multiple=True, width="32rem"),
        select("Or open an example", offered, "", action("example")),
    )
    adding = row(
        *(button(f"Add {name}", action("add", value=name)) for name in (*_ONE_CLICK, *_OTHER_METHODS))
    )
    downloads = (
        row(button(words, action("download", what=what), primary=True), tags.p(about))
        for what, (words, about) in _DOWNLOADS.items()
    )
    return [
        ui.nav_panel("Data", start, _halves(ui.output_ui("data_form"), ui.output_ui("data_view"))),
        ui.nav_panel("Scenarios", adding, _halves(ui.output_ui("scenario_form"), ui.output_ui("kobe"))),
        ui.nav_panel("Compare", ui.output_ui("comparison")),
        ui.nav_panel(
            "Diagnostics",
            row(button("Make the checks that refit too", action("diagnose"))),
            ui.output_ui("diagnostics"),
        ),
        ui.nav_panel("Advice", ui.output_ui("headline"), ui.output_ui("advice_form"), ui.output_ui("advice")),
        ui.nav_panel("Download", *downloads, ui.output_ui("text")),
    ]


def _halves(left: Tag, right: Tag) -> Tag:
    return tags.div(left, right, class_="halves")
