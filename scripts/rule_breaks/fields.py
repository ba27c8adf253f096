"""Breaks of fields, found in the domain's models: one reader is shown a wrong problem, or timetable."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import Enum
from functools import partial
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints
from unittest.mock import patch

from pydantic import BaseModel

from railweave_service.checking import Checker
from railweave_service.domain.problem import Problem, Running
from railweave_service.domain.timetable import Timetable
from railweave_service.timetabling.compilation import compile_problem
from rule_breaks.trials import Break, Test
from tests.timetabling import solving

# From the field's owner, its value, and the least time that the reader can tell apart.
Change = Callable[[Any, Any, int], Any]
_REQUIRED = object()


class Misreading(NamedTuple):
    root: type
    path: tuple[str, ...]
    change: Change
    is_in_steps: bool

    def of(self, value: Any) -> Any:
        if not isinstance(value, self.root):
            return value
        step_s = getattr(value, "time_step_s", 1) if self.is_in_steps else 1
        return self._changed(value, self.path, step_s)

    def _changed(self, owner: Any, path: tuple[str, ...], step_s: int) -> Any:
        if type(owner) is tuple:
            return tuple(self._changed(each, path, step_s) for each in owner)
        if owner is None:
            return None
        name, old = path[0], getattr(owner, path[0])
        new = self._changed(old, path[1:], step_s) if path[1:] else self.change(owner, old, step_s)
        if new == old:
            return owner
        is_model = isinstance(owner, BaseModel)
        return owner.model_copy(update={name: new}) if is_model else owner._replace(**{name: new})

    def concerns(self, test: Test) -> bool:
        return any(self.of(each) is not each for each in test.inputs)


def _types(hint: Any) -> set[Any]:
    return {get_origin(hint) or hint}.union(*map(_types, get_args(hint)))


def _fields(model: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any, set[Any], Any]]:
    """Each with its path, its owner's class, the types in its annotation, and its default."""
    if issubclass(model, BaseModel):
        defaults = {n: _REQUIRED if f.is_required() else f.default for n, f in model.model_fields.items()}
    else:
        defaults = {name: model._field_defaults.get(name, _REQUIRED) for name in model._fields}
    hints = get_type_hints(model)
    for name, default in defaults.items():
        types = _types(hints[name])
        inner = [each for each in types if hasattr(each, "model_fields") or hasattr(each, "_fields")]
        if inner:
            yield from _fields(inner[0], (*path, name))
        else:
            yield (*path, name), model, types, default


def _is_given(owner: Any, name: str) -> bool:
    return getattr(owner, name) is not None and name in getattr(owner, "model_fields_set", (name,))


def _shifted(sign: int, name: str, owner: Any, value: Any, step_s: int) -> Any:
    return max(0, value + sign * (step_s if name.endswith("_s") else 1)) if _is_given(owner, name) else value


def _longest(sign: int, running: Running, value: int | None, step_s: int) -> int | None:
    return running.longest_s(step_s) + sign * step_s if value is None else value


def _changes(name: str, owner: Any, types: set[Any], default: Any) -> Iterator[tuple[str, Change]]:
    is_number = bool(types & {int, float})
    if default is not _REQUIRED:
        yield "ignored", lambda *_: default
    if bool in types:
        yield "flipped", lambda each, value, _: not value if _is_given(each, name) else value
    if tuple in types:
        yield "only the first", lambda _, value, __: value[:1]
    if default is _REQUIRED:
        for first, *_ in (each for each in types if isinstance(each, type) and issubclass(each, Enum)):
            yield "ignored", partial(lambda member, *_: member, first)
    if is_number:
        yield "more", partial(_shifted, 1, name)
        yield "less", partial(_shifted, -1, name)
    if is_number and default is None:
        yield "0 if absent", lambda _, value, __: value or 0
    if issubclass(owner, Running) and name == "max_s":
        yield "more if absent", partial(_longest, 1)
        yield "less if absent", partial(_longest, -1)


def _show(reader: str, shown: Callable[[Any], Any]) -> ExitStack:
    """The reader gets what `shown` makes of its input, until the stack is closed."""
    start, check, true_problems = Checker.__init__, Checker.check, {}
    patches = ExitStack()

    def compile_shown(problem: Problem) -> Any:
        wrong = shown(problem)
        true_problems[id(wrong)] = wrong, problem
        return compile_problem(wrong)

    def start_checker(checker: Checker, problem: Problem) -> None:
        is_broken = reader == "checker"
        start(checker, shown(problem) if is_broken else true_problems.get(id(problem), [problem])[-1])

    def check_shown(checker: Checker, timetable: Timetable, *limit: int) -> Any:
        return check(checker, shown(timetable), *limit)

    patches.enter_context(patch.object(Checker, "__init__", start_checker))
    if reader == "checker":
        patches.enter_context(patch.object(Checker, "check", check_shown))
    else:
        patches.enter_context(patch.object(solving, "compile_problem", compile_shown))
    return patches


def field_breaks(reader: str) -> Iterator[Break]:
    for root in (Problem, Timetable) if reader == "checker" else (Problem,):
        for path, *description in _fields(root):
            for fault, change in _changes(path[-1], *description):
                wrong = Misreading(root, path, change, is_in_steps=reader != "checker")
                subject = ".".join((root.__name__, *path))
                make = partial(_show, reader, wrong.of)
                yield Break(reader, subject, fault, make, wrong.concerns, is_of_field=True)


@contextmanager
def recording(reader: str, test: Test) -> Iterator[None]:
    """Notes what the test shows the reader."""

    def note(value: Any) -> Any:
        test.inputs.append(value)
        return value

    with _show(reader, note):
        yield
