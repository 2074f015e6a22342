"""The report as one HTML file that needs no network."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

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


def to_html(document: Document) -> str:
    return printable(template("report.html").render(document=document))
