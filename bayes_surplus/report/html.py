"""The report as one HTML file that needs no network."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from bayes_surplus.report import one_page
from bayes_surplus.report.layout import Document, printable


@cache
def template(name: str) -> Template:
    """A template from assets/. Whatever it is given is escaped."""
    environment = Environment(
        loader=PackageLoader("bayes_surplus.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda item: type(item).__name__
    environment.filters["base64"] = lambda content: b64encode(content).decode("ascii")
    return environment.get_template(name)


def to_html(document: Document, *, alone: bool = False) -> str:
    """`alone` is for the executive summary as a file of its own, which has no contents and no footer."""
    summary_length = one_page.summary_length(document.items, alone)
    page = template("report.html").render(document=document, alone=alone, summary_length=summary_length)
    return printable(page)
