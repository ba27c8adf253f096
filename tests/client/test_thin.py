"""`import railweave` loads only the calls, and everything else is there when it is asked for."""

import importlib
import subprocess
import sys

import pytest

import railweave
from tests.client.test_surface import PUBLIC

SERVICES = {"capacity", "dispatching", "running_time", "train_formation"}
CORE = {"aio", "client", "errors", "field_paths", "history", *SERVICES}


def printed_by(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout


def test_import_loads_only_the_calls_their_messages_and_their_transport():
    loaded = printed_by("import sys, railweave; print(*sys.modules)").split()
    ours = {name.removeprefix("railweave.") for name in loaded if name.startswith("railweave.")}
    assert {name for name in ours if not name.startswith("_") and "v1" not in name} == CORE
    assert not {"pandas", "IPython", "jinja2", "yaml", "numpy", "matplotlib"} & set(loaded)


def test_each_module_can_be_the_first_that_is_used():
    """Nothing fixes the order in which they load, so a cycle among them would fail for only some programs."""
    code = """
import importlib, pkgutil, sys, railweave
core = set(sys.modules)
children = [f"railweave.{each.name}" for each in pkgutil.iter_modules(railweave.__path__)]
for first in [*sys.argv[1:], *children]:
    importlib.import_module(first)
    for name in [name for name in sys.modules if name.startswith("railweave.") and "v1" not in name]:
        if name not in core:
            parent, _, child = name.rpartition(".")
            if parent in core:
                delattr(sys.modules[parent], child)
            del sys.modules[name]
"""
    subprocess.run([sys.executable, "-c", code, *PUBLIC], check=True)


def test_help_needs_no_extra():
    code = """
import inspect, sys
sys.modules.update(dict.fromkeys(["jinja2", "matplotlib", "openpyxl", "pandas", "yaml"]))
import railweave
for module in (railweave, railweave.dispatching, railweave.running_time, railweave.train_formation):
    print(set(module.__all__) <= set(dict(inspect.getmembers(module))))
"""
    assert printed_by(code).split() == ["True"] * 4


def test_names_are_listed_before_they_are_loaded_and_load_on_first_use():
    code = """
import railweave
print(set(railweave.__all__) <= set(dir(railweave)), "find_waits" in dir(railweave.dispatching))
print(railweave.formats.gtfs.import_feed.__name__, railweave.report.write_plot.__name__)
"""
    assert printed_by(code).split() == ["True", "True", "import_feed", "write_plot"]


def test_type_hints_of_every_method_can_be_read():
    code = """
import inspect, typing, railweave
for client in (railweave.Client, railweave.aio.Client):
    methods = inspect.getmembers(client, inspect.isfunction)
    hints = {name: typing.get_type_hints(each) for name, each in methods}
    print(hints["replan"]["return"].__name__)
"""
    assert printed_by(code).split() == ["Replan", "Replan"]


@pytest.mark.parametrize("module", ["railweave", "railweave.dispatching"])
def test_misspelt_name_is_an_attribute_error(module):
    with pytest.raises(AttributeError, match=f"module '{module}' has no attribute 'read_porblem'"):
        importlib.import_module(module).read_porblem  # noqa: B018


def test_subclass_of_the_client_may_replace_a_method():
    class Careful(railweave.Client):
        def validate(self, problem):
            return "looked at"

    with Careful() as client:
        assert client.validate(railweave.Problem()) == "looked at"
