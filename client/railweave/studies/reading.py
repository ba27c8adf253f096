"""From a study's file to its variations.

A fault in the file's outline refuses it all. One inside a variation spoils only that variation.
"""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from railweave._arguments import checked, reader
from railweave.errors import FileError
from railweave.formats.files import FilePath
from railweave.formats.kinds import FileKind, kind_to_read
from railweave.formats.places import Locator, Origin, nowhere
from railweave.formats.reading import has_key, read_tree
from railweave.formats.scalars import BadValueError, shown
from railweave.formats.shorthand import EXTRA_KEYS
from railweave.formats.tree import NO_VALUE, REPEATED_KEY, TreeReader
from railweave.studies.edits import VERBS, Edit, parse_edit
from railweave.studies.measures import read_measures
from railweave.studies.variations import Recipe, Study, Variation, recipe_of
from railweave.v1.problem_pb2 import Problem, Section
from railweave.v1.validate_pb2 import Finding

MAX_VARIATIONS = 10_000
BASE = "base"

_A_TEXT = Problem.DESCRIPTOR.fields_by_name["name"]
_A_FLAG = Section.DESCRIPTOR.fields_by_name["single_track"]


@reader
def read_study(path: FilePath) -> Study:
    """Read a study from YAML or JSON.

    Raises:
        FileError: If its outline is wrong, or it makes more than 10,000 variations.
    """
    if kind_to_read(path) is FileKind.TABLES:
        raise FileError(path, "is not a study, which is a YAML or JSON file; the problem comes first")
    tree, locator = read_tree(path)
    if has_key(tree, "stations", "trains") and not has_key(tree, "variations", "axes"):
        raise FileError(path, "holds a problem, where a study is expected; the problem comes first")
    return _Reader(path, locator).study(tree)


@checked
def study_of(tree: Mapping[str, Any]) -> Study:
    """A study from dicts and lists in the form of its file."""
    return _Reader("study", nowhere).study(dict(tree))


class _Choice(NamedTuple):
    name: str
    place: str
    edits: tuple[Edit, ...] = ()
    faults: tuple[Finding, ...] = ()


# An edit as the file has it: the verb, the path, the value, and the place of the path or the value.
_Written = tuple[str, object, object, str]


class _Reader:
    def __init__(self, path: FilePath, locator: Locator) -> None:
        self._locator = locator
        # A path has dots and brackets, so the locator cannot see what lies inside its value.
        self._opaque: set[str] = set()
        self._origin = Origin(path, self._locate)
        self._outline = TreeReader(path, locator)

    def study(self, tree: object) -> Study:
        top = self._members(tree, "a study", ("variations", "axes", "base", "measures", "description"), "")
        axes = [self._axis(*entry) for entry in self._entries(top.get("axes", []), "axes")]
        listed = list(self._entries(top.get("variations", []), "variations"))
        has_base = self._outline.scalar(_A_FLAG, top.get("base", True), "base")
        measures = read_measures(top.get("measures", True), self._outline)
        self._outline.raise_findings()
        if not listed and not axes:
            raise FileError(self._origin.path, "has no variations and no axes")
        sizes = [len(listed)] * bool(listed) + [len(entries) for _, entries, _ in axes]
        if math.prod(sizes) > MAX_VARIATIONS:
            made = " x ".join(f"{size:,}" for size in sizes[:20]) + " x ..." * (len(sizes) > 20)
            raise FileError(self._origin.path, f"makes {made} variations; the limit is {MAX_VARIATIONS:,}")
        names = self._unique((name, f"axes[{index}].name") for index, (name, _, _) in enumerate(axes))
        factors = [self._choices(listed, {})] * bool(listed) + [self._choices(*axis[1:]) for axis in axes]
        self._outline.raise_findings()
        variations = [self._variation(choices, names) for choices in product(*factors)]
        recipes = map(recipe_of, variations)
        if has_base and all(each.name != BASE and (each.edits or each.faults) for each in recipes):
            variations.insert(0, Variation(BASE, {}, Recipe(BASE, (), (), self._origin, "")))
        return Study(tuple(variations), names, measures)

    def _variation(self, choices: Sequence[_Choice], axes: Sequence[str]) -> Variation:
        own = len(choices) - len(axes)
        taken = {axis: choice.name for axis, choice in zip(axes, choices[own:], strict=True)}
        name = ", ".join([*(choice.name for choice in choices[:own]), *map(" ".join, taken.items())])
        edits = tuple(edit for choice in choices for edit in choice.edits)
        faults = tuple(fault for choice in choices for fault in choice.faults)
        place = next((choice.place for choice in choices if choice.edits), "")
        return Variation(name, taken, Recipe(name, edits, faults, self._origin, place))

    def _axis(self, tree: object, place: str) -> tuple[str, list[tuple[object, str]], dict[str, Any]]:
        """Its name, its entries, and if those are values, the paths that each verb applies them to."""
        given = self._members(tree, "an axis", ("name", "values", "variations", *VERBS), place)
        sweep = {verb: (given[verb], f"{place}.{verb}") for verb in given if verb in VERBS}
        key = "values" if sweep else "variations"
        entries = list(self._entries(given.get(key, []), f"{place}.{key}"))
        if not entries or "remove" in sweep or ("values" in given and "variations" in given):
            expected = "an axis has either variations, or values and the path to set, scale, shift or add to"
            self._outline.report("WRONG_TYPE", place, expected)
        return self._name(tree, place), entries, sweep

    def _choices(self, entries: Sequence[tuple[object, str]], sweep: Mapping[str, Any]) -> list[_Choice]:
        choices = []
        for entry, place in entries:
            reader = TreeReader(self._origin.path, nowhere, extra_keys=EXTRA_KEYS)
            if sweep:
                name = entry if isinstance(entry, str) else json.dumps(entry, ensure_ascii=False, default=str)
                written = self._swept(sweep, entry, place, reader)
            else:
                name, written = self._name(entry, place), self._written(entry, place, reader)
            choices.append(_Choice(str(name), place, *self._edits(written, reader)))
        self._unique((choice.name, choice.place) for choice in choices)
        return choices

    def _swept(
        self, sweep: Mapping[str, Any], value: object, place: str, reader: TreeReader
    ) -> Iterator[_Written]:
        for verb, (paths, paths_place) in sweep.items():
            for path in paths if isinstance(paths, list) else [paths]:
                # A fault of the path is shown at the path, and one of the value at the value.
                if self._edit(("remove", path, None, paths_place), reader):
                    yield verb, path, value, place

    def _written(self, tree: object, place: str, reader: TreeReader) -> Iterator[_Written]:
        for verb, value, here, _ in reader.members(
            tree, "a variation", ("name", "description", *VERBS), place
        ):
            if verb == "remove" and not isinstance(value, dict):
                paths = value if isinstance(value, list) else [value]
                yield from ((verb, path, None, f"{here}[{index}]") for index, path in enumerate(paths))
            elif verb == "remove":
                reader.report("WRONG_TYPE", here, "expected a path such as trains.G12, or a list of paths")
            elif verb in VERBS and not isinstance(value, dict):
                reader.report("WRONG_TYPE", here, f"expected lines of PATH: VALUE, found {shown(value)}")
            elif verb in VERBS:
                assert isinstance(value, dict)
                self._opaque.update(f"{here}.{path}" for path in value if not str(path).isidentifier())
                yield from ((verb, path, item, f"{here}.{path}") for path, item in value.items())

    def _edits(
        self, written: Iterable[_Written], reader: TreeReader
    ) -> tuple[tuple[Edit, ...], tuple[Finding, ...]]:
        try:
            edits = tuple(filter(None, (self._edit(each, reader) for each in written)))
            reader.raise_findings()
        except FileError as error:
            return (), tuple(error.findings)
        # A layout needs its sections, wherever the variation adds those.
        return tuple(sorted(edits, key=lambda edit: (VERBS.index(edit.verb), bool(edit.layouts)))), ()

    def _edit(self, written: _Written, reader: TreeReader) -> Edit | None:
        verb, path, value, place = written
        if value is REPEATED_KEY:
            reader.report("DUPLICATE_KEY", place, "is given more than once; keep one")
        elif not isinstance(path, str):
            reader.report("WRONG_TYPE", place, f"expected a path, found {shown(path)}")
        else:
            try:
                return parse_edit(verb, path, value, place, reader)
            except BadValueError as error:
                reader.report(error.code, place, str(error))
        return None

    def _members(self, tree: object, owner: str, names: tuple[str, ...], place: str) -> dict[str, Any]:
        return {name: value for name, value, _, _ in self._outline.members(tree, owner, names, place)}

    def _entries(self, tree: object, place: str) -> Iterator[tuple[object, str]]:
        if isinstance(tree, list):
            yield from ((entry, f"{place}[{index}]") for index, entry in enumerate(tree))
        else:
            expected = "expected a list, in [ ] or with a dash before each entry"
            self._outline.report("WRONG_TYPE", place, f"{expected}, found {shown(tree)}")

    def _name(self, tree: object, place: str) -> str:
        name = tree.get("name") if isinstance(tree, dict) else None
        if name is REPEATED_KEY:
            self._outline.report("DUPLICATE_KEY", f"{place}.name", "is given twice; is a dash missing?")
        elif isinstance(tree, str) and ":" in tree:
            self._outline.report("WRONG_TYPE", place, "a colon needs a plain space after it")
        elif name is None or name is NO_VALUE or not str(name).strip():
            self._outline.report("MISSING_FIELD", place, "needs a name, as in `- name: Longer stops`")
        else:
            return str(self._outline.scalar(_A_TEXT, name, f"{place}.name") or "").strip()
        return ""

    def _unique(self, named: Iterable[tuple[str, str]]) -> tuple[str, ...]:
        seen: dict[str, None] = {}
        for name, place in named:
            if name and name in seen:
                self._outline.report("DUPLICATE_ID", place, f"{shown(name)} is there already")
            seen[name] = None
        return tuple(seen)

    def _locate(self, field: str) -> str:
        if field not in self._opaque:
            ends = (end for end in reversed(range(len(field))) if field[end] in ".[")
            field = next((field[:end] for end in ends if field[:end] in self._opaque), field)
        return self._locator(field)
