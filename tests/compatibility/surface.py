"""The names that programs and deployments use: for each, what it offers and what a caller must give."""

import importlib
import inspect
import typing
from pathlib import Path

import click
import yaml
from google.protobuf.message import Message
from prometheus_client.metrics import MetricWrapperBase

from railweave_cli.group import railweave
from railweave_service.domain.findings import Code
from railweave_service.server.errors import ErrorReason
from railweave_service.server.metrics import Metrics
from railweave_service.server.settings import ENV_PREFIX, Settings
from railweave_service.train_formation.plan import Rule
from tests.client.test_surface import PUBLIC

CHART = Path(__file__).parents[2] / "helm/railweave"
CODES = (Code, ErrorReason, Rule)
# Only the library makes these.
UNMADE = (
    "Stream",
    "BatchStream",
    "AsyncStream",
    "AsyncBatchStream",
    "Trace",
    "LineTrain",
    "Wait",
    "Paper",
    "Tables",
    "Diagram",
    "Report",
    "Study",
    "Variation",
    "Outcome",
    "Replan",
    "Differences",
    "Instruction",
    "LoadChange",
    "Figures",
    "Imported",
    "Exported",
    "TrainChange",
)


def surface():
    codes = ((f"code {code}", (), ()) for kind in CODES for code in kind)
    commands = _command(railweave, "railweave")
    return as_surface((*_library(), *commands, *codes, *_settings(), *_chart(), *_metrics()))


def as_surface(entries):
    return {name: {"offers": sorted(offers), "needs": sorted(needs)} for name, offers, needs in entries}


def breaks(released, today):
    """What would stop a program that keeps to the released surface."""
    for name, then in released.items():
        if name not in today:
            yield f"{name} is gone"
            continue
        yield from (f"{name} has lost {each}" for each in then["offers"] if each not in today[name]["offers"])
        yield from (f"{name} now needs {each}" for each in today[name]["needs"] if each not in then["needs"])


def _library():
    for module in map(importlib.import_module, PUBLIC):
        for name in module.__all__:
            yield from python_entries(f"{module.__name__}.{name}", getattr(module, name))


def python_entries(name, value):
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield name, *_signature(value)
    elif not inspect.isclass(value) or issubclass(value, Message):  # Messages are buf's to watch.
        yield name, (), ()
    elif typing.is_typeddict(value):
        yield name, value.__annotations__, value.__required_keys__
    else:
        yield from _class_entries(name, value)


def _class_entries(name, kind):
    ours = [each for each in kind.__mro__ if each.__module__.startswith("railweave")]
    members = {member for each in ours for member in vars(each) if _is_public(member)}
    members -= {"__init__"} if kind.__name__ in UNMADE else set()
    attributes = {member for each in ours for member in inspect.get_annotations(each) if _is_public(member)}
    offers = {f"attribute {member}" for member in members | attributes}
    if issubclass(kind, Exception):
        offers |= {f"base {each.__name__}" for each in kind.__mro__[1:] if _is_public(each.__name__)}
    if issubclass(kind, tuple):
        offers.add(f"unpacks to {', '.join(kind._fields)}")
    yield name, offers, ()
    for member in sorted(members):
        if inspect.isfunction(method := getattr(kind, member)) or inspect.ismethod(method):
            yield f"{name}.{member}", *_signature(method)


def _is_public(member):
    protocols = ("init", "iter", "aiter", "next", "anext", "enter", "aenter", "await", "call", "len")
    return not member.startswith("_") or member in (f"__{each}__" for each in protocols)


def _signature(function):
    offers, needs = {"awaiting" if inspect.iscoroutinefunction(function) else "a plain call"}, set()
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for index, each in enumerate(parameters):
        if each.kind is each.VAR_KEYWORD:
            keywords, required = _unpacked(function, each)
            offers |= {f"keyword {keyword}" for keyword in keywords}
            needs |= required
        elif each.kind is each.VAR_POSITIONAL:
            offers.add("further arguments")
        else:
            if each.kind is not each.KEYWORD_ONLY:
                offers.add(f"argument {index + 1}, {each.name}")
            if each.kind is not each.POSITIONAL_ONLY:
                offers.add(f"keyword {each.name}")
            if each.default is each.empty:
                needs.add(each.name)
    return offers, needs


def _unpacked(function, parameter):
    """The keys of `**keywords: Unpack[...]`, and those of them that are required."""
    hint = parameter.annotation
    if typing.get_origin(hint) is not typing.Unpack:
        return ["of any name"], set()
    (keywords,) = typing.get_args(hint)
    return keywords.__annotations__, set(keywords.__required_keys__)


def _command(command, name):
    offers, needs = set(), set()
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        words = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
        values = "no" if getattr(each, "is_flag", False) else "any" if each.nargs < 0 else each.nargs
        offers |= {f"{word} with {values} value(s)" for word in (*words, *each.secondary_opts)}
        offers |= {f"{words[-1]} {choice}" for choice in getattr(each.type, "choices", ())}
        offers |= {f"{words[-1]} repeated"} if each.multiple else set()
        offers |= {f"variable {each.envvar}"} if each.envvar else set()
        needs |= {words[-1]} if each.required else set()
    yield f"command {name}", offers, needs
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            yield from _command(command.get_command(context, child), f"{name} {child}")


def _settings():
    """Each is also a flag of `railweave serve`."""
    for name, field in Settings.model_fields.items():
        yield f"setting {ENV_PREFIX}{name.upper()}", (), ["a value"] * field.is_required()


def _chart():
    def paths(values, path):
        for key, value in values.items():
            yield f"chart value {path}{key}", (), ()
            if isinstance(value, dict):
                yield from paths(value, f"{path}{key}.")

    return paths(yaml.safe_load((CHART / "values.yaml").read_text()), "")


def _metrics():
    for metric in Metrics().registry._collector_to_names:
        if isinstance(metric, MetricWrapperBase):
            (family,) = metric.describe()
            labels = {f"label {label}" for label in metric._labelnames}
            yield f"metric {family.name}", {f"type {family.type}", *labels}, ()
