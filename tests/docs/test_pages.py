"""What can be told of every page without running it. `make check-docs` runs them."""

import ast
import contextlib
import functools
import io
import pkgutil
import re
import shlex
from urllib.parse import unquote, urlsplit

import click
import pytest

from railweave import Client
from railweave_cli.group import railweave
from railweave_service.server.flags import read_settings
from tests.docs.pages import ROOT, Page, all_pages

_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*[a-z0-9]")
_FLAGS_OF_DOCKER = {"--build-arg"}

every_page = pytest.mark.parametrize("path", all_pages(), ids=lambda path: str(path.relative_to(ROOT)))
page_at = functools.cache(Page)


@every_page
def test_links_lead_somewhere(path):
    def leads_somewhere(link):
        target = (path.parent / unquote(link.path)).resolve() if link.path else path
        return target.exists() and (not link.fragment or unquote(link.fragment) in page_at(target).anchors())

    links = [link for link in map(urlsplit, page_at(path).links()) if not link.scheme]
    assert [link.geturl() for link in links if not leads_somewhere(link)] == []


@pytest.mark.parametrize(
    ("index", "entries"), [("README.md", "docs/*.md"), ("examples/README.md", "examples/*")]
)
def test_index_lists_everything(index, entries):
    index = ROOT / index
    listed = {index, *((index.parent / link).resolve() for link in page_at(index).links())}
    assert set(ROOT.glob(entries)) - listed == set()


@functools.cache
def flags_of(command):
    if command.name == "serve":
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            read_settings(["--help"])
        return set(_FLAG.findall(text.getvalue()))
    return {"--help", *(name for each in command.params for name in (*each.opts, *each.secondary_opts))}


def command_for(words):
    """The command that these words after `railweave` call, and its arguments."""
    command, context = railweave, click.Context(railweave)
    while isinstance(command, click.Group) and words and re.fullmatch("[a-z][a-z-]*", words[0]):
        name, *words = words
        command = command.get_command(context, name)
        assert command, f"there is no command {name}"
    if command.name == "running-time" and words:
        return command.commands["run"], words
    return command, words


@every_page
def test_commands_exist_and_take_their_flags(path):
    page = page_at(path)
    typed = [command for block in page.blocks() for command in block.commands()]
    for line in (line for line in (*typed, *page.code_spans()) if line.startswith("railweave ")):
        command, arguments = command_for(shlex.split(re.split(" [|>&]", line)[0], comments=True)[1:])
        if isinstance(command, click.Group) and arguments[:1] and arguments[0].isupper():
            continue
        assert set(_FLAG.findall(" ".join(arguments))) <= flags_of(command), line
        # A word in capitals stands for a value.
        if line in typed and not re.search(r"\b[A-Z]{4}", line):
            command.make_context(command.name, arguments)


def commands_under(group):
    context = click.Context(group)
    for command in (group.get_command(context, name) for name in group.list_commands(context)):
        yield from commands_under(command) if isinstance(command, click.Group) else [command]


@functools.cache
def known_flags():
    """Those of the benchmarks, examples and scripts too."""
    scripts = (
        file for folder in ("benchmarks", "examples", "scripts") for file in (ROOT / folder).rglob("*.py")
    )
    declared = {flag for file in scripts for flag in re.findall(f'"({_FLAG.pattern})"', file.read_text())}
    return declared.union(_FLAGS_OF_DOCKER, flags_of(railweave), *map(flags_of, commands_under(railweave)))


@every_page
def test_flags_that_are_named_alone_exist(path):
    named = {match[0] for span in page_at(path).code_spans() if (match := _FLAG.match(span))}
    assert named - known_flags() == set()


@every_page
def test_make_targets_exist(path):
    page, rules = (
        page_at(path),
        "\n".join(file.read_text() for file in (ROOT / "Makefile", *ROOT.glob("*.mk"))),
    )
    lines = [*page.code_spans(), *(command for block in page.blocks() for command in block.commands())]
    named = {match[1] for line in lines if (match := re.match("make ([a-z][a-z0-9-]*)", line))}
    assert named <= set(re.findall("^([a-z0-9-]+):", rules, re.MULTILINE))


@every_page
def test_python_uses_names_that_exist(path):
    for block in page_at(path).blocks():
        for node in ast.walk(ast.parse(block.text)) if block.language == "python" else ():
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    pkgutil.resolve_name(f"{node.module}.{alias.name}")
            elif isinstance(node, ast.Attribute):
                if re.fullmatch(r"railweave(\.\w+)+", name := ast.unparse(node)):
                    pkgutil.resolve_name(name)
                assert name != f"client.{node.attr}" or hasattr(Client, node.attr), name
