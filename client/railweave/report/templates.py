"""The pages' templates and files. Whatever a template prints stays text."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railweave.wording import printable


def page_environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("railweave.report", "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals["style"] = Markup(asset("report.css"))
    return environment


def asset(name: str) -> str:
    return (files("railweave.report") / "page" / name).read_text(encoding="utf-8")
