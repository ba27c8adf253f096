"""The library is one product: the same rules for every method, in both clients."""

import importlib
import inspect
import re
import typing
from pathlib import Path

import pytest

import railweave
from railweave import Client, aio
from tests.client.fake_service import SERVICES

PAGE = (Path(__file__).parents[2] / "docs/client.md").read_text(encoding="utf-8")
PUBLIC = re.findall(r"^\| `(railweave[\w.]*)` \|", PAGE, re.MULTILINE)
RPCS = {re.sub("(?<!^)(?=[A-Z])", "_", rpc.name).lower(): rpc for each in SERVICES for rpc in each.methods}
METHODS = [name for name in dir(Client) if not name.startswith("_")]


def public_names(kind):
    return {name for name in dir(kind) if not name.startswith("_")}


def arguments(method):
    """By name, whether each is keyword-only."""
    _, *parameters = inspect.signature(method).parameters.values()
    found = {each.name: each.kind is each.KEYWORD_ONLY for each in parameters if each.name != "keywords"}
    for each in parameters:
        if each.name == "keywords":
            found |= dict.fromkeys(typing.get_args(each.annotation)[0].__annotations__, True)
    return found


@pytest.mark.parametrize("kind", aio.__all__)
def test_both_clients_have_the_same_members(kind):
    assert public_names(getattr(railweave, kind)) == public_names(getattr(aio, kind))


@pytest.mark.parametrize("name", ["__init__", *METHODS])
def test_both_clients_have_the_same_signature_and_description(name):
    blocking, awaited = getattr(Client, name), getattr(aio.Client, name)
    assert str(inspect.signature(blocking)) == str(inspect.signature(awaited)).replace(".Async", ".")
    assert inspect.getdoc(blocking) and inspect.getdoc(blocking) == inspect.getdoc(awaited)
    assert not inspect.iscoroutinefunction(blocking)
    assert inspect.iscoroutinefunction(awaited) != name.startswith(("stream", "__"))


@pytest.mark.parametrize("name", RPCS)
def test_every_rpc_is_a_method_whose_arguments_are_its_fields(name):
    rpc = RPCS[name]
    fields = {field.name: field for field in rpc.input_type.fields}
    expected = {*fields, "timeout_s"}
    if rpc.server_streaming:
        expected |= {"on_interim", *fields["options"].message_type.fields_by_name}
    taken = arguments(getattr(Client, name))
    assert set(taken) - {"technology"} == expected
    positional = [argument for argument, is_keyword in taken.items() if not is_keyword]
    assert positional == list(fields)[: len(positional)]
    assert all(fields[argument].message_type for argument in positional)


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"close"}))
def test_every_method_has_a_timeout_and_is_on_the_page(name):
    assert arguments(getattr(Client, name))["timeout_s"]
    assert f"| `{name}(" in PAGE


@pytest.mark.parametrize("service", SERVICES, ids=lambda service: service.name)
def test_every_message_and_enum_has_one_public_name(service):
    exported = [
        getattr(module, name) for module in map(importlib.import_module, PUBLIC) for name in module.__all__
    ]
    descriptors = [each.DESCRIPTOR for each in exported if hasattr(each, "DESCRIPTOR")]
    seen, waiting = set(), [end for rpc in service.methods for end in (rpc.input_type, rpc.output_type)]
    while waiting:
        if (kind := waiting.pop()) not in seen:
            seen.add(kind)
            assert descriptors.count(kind) == 1, kind.full_name
            inner = (field.message_type or field.enum_type for field in getattr(kind, "fields", ()))
            waiting += filter(None, inner)


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_function_and_class_is_described(module):
    public = importlib.import_module(module)
    for name in public.__all__:
        member = getattr(public, name)
        has_named_fields = hasattr(member, "DESCRIPTOR") or hasattr(member, "_fields")
        if callable(member) and not has_named_fields:
            # A dataclass with no docstring gets its signature as one.
            assert member.__doc__ and not member.__doc__.startswith(f"{name}("), name
