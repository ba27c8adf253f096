"""Breaks of functions, found in their syntax trees. A break replaces one function's code in memory."""

import ast
import gc
import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

from rule_breaks.trials import CLAUSES, Break, Test

_BOUNDARIES: dict[type, type] = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}


class Edit(NamedTuple):
    fault: str
    # The node that changes, and what it becomes. Only tests that run one of the lines can notice.
    old: ast.AST
    new: ast.AST
    lines: range
    detail: str = ""


Kind = Callable[[ast.FunctionDef], Iterator[Edit]]


def _lines(node: ast.stmt | ast.expr) -> range:
    return range(node.lineno, (node.end_lineno or node.lineno) + 1)


def _clause(old: ast.stmt | ast.expr, new: ast.AST, where: ast.stmt | ast.expr | None = None) -> Edit:
    detail = f"line {old.lineno}: `{ast.unparse(old)[:90]}` becomes `{ast.unparse(new)[:90]}`"
    return Edit(CLAUSES, old, new, _lines(where or old), detail)


def whole(function: ast.FunctionDef) -> Iterator[Edit]:
    """A procedure does nothing, a generator yields nothing, and a predicate always says the same."""
    returns = ast.unparse(function.returns) if function.returns else ""
    answers = {
        "None": {"does nothing": "None"},
        "Iterator": {"yields nothing": "iter(())"},
        "list": {"lists nothing": "[]"},
        "bool": {"says yes": "True", "says no": "False"},
    }
    start = min([function.lineno, *(each.lineno for each in function.decorator_list)])
    if not function.name.startswith("__"):
        for fault, answer in answers.get(returns.partition("[")[0], {}).items():
            yield Edit(
                fault, function.body[0], ast.parse(f"return {answer}").body[0], range(start, start + 1)
            )


def calls(function: ast.FunctionDef) -> Iterator[Edit]:
    """One call that stands as a statement, such as a constraint or a report, is left out."""
    for node in ast.walk(function):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            yield _clause(node, ast.Pass())


def conditions(function: ast.FunctionDef) -> Iterator[Edit]:
    """A condition loses one of its parts, a choice always goes one way, or a limit is off by one."""
    for node in ast.walk(function):
        if isinstance(node, ast.BoolOp):
            for part in node.values:
                rest = [each for each in node.values if each is not part]
                yield _clause(node, ast.BoolOp(node.op, rest) if len(rest) > 1 else rest[0])
        elif isinstance(node, ast.If | ast.IfExp):
            yield _clause(node.test, ast.Constant(False))
        elif isinstance(node, ast.comprehension):
            yield from (_clause(test, ast.Constant(True)) for test in node.ifs)
        elif isinstance(node, ast.Compare):
            for index, operator in enumerate(node.ops):
                if other := _BOUNDARIES.get(type(operator)):
                    operators = [*node.ops[:index], other(), *node.ops[index + 1 :]]
                    yield _clause(node, ast.Compare(node.left, operators, node.comparators))


def _functions(scope: ast.Module | ast.ClassDef, prefix: str = "") -> Iterator[tuple[str, ast.FunctionDef]]:
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node, f"{prefix}{node.name}.")


@cache
def _all_functions() -> list[FunctionType]:
    return [each for each in gc.get_objects() if type(each) is FunctionType]


def _loaded(file: str) -> dict[str, FunctionType]:
    """By name, whatever decorators hide them."""
    return {each.__code__.co_qualname: each for each in _all_functions() if each.__code__.co_filename == file}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _make(target: FunctionType, module: ast.Module, function: ast.FunctionDef, edit: Edit) -> None:
    class Editor(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            return ast.copy_location(edit.new, node) if node is edit.old else self.generic_visit(node)

    if edit.old is function.body[0] and edit.fault != CLAUSES:
        # A generator would stay one for as long as it holds a `yield`.
        del function.body[1:]
    ast.fix_missing_locations(Editor().visit(function))
    old = target.__code__
    codes = _codes(compile(module, old.co_filename, "exec"))
    target.__code__ = next(code for code in codes if code.co_qualname == old.co_qualname)


def _runs(file: str, edit: Edit, test: Test) -> bool:
    # Many clauses only save time, and each of them would wait for all the slow tests to pass.
    if edit.fault == CLAUSES and "slow_oracle" in test.marks:
        return False
    return any((file, line) in test.lines for line in edit.lines)


def code_breaks(reader: str, file: Path, kinds: Collection[Kind]) -> Iterator[Break]:
    """All files must have been imported before the first call."""
    module, loaded = ast.parse(file.read_bytes()), _loaded(str(file))
    for name, function in _functions(module):
        subject = f"{file.parent.name}.{file.stem}.{name}"
        for edit in (edit for kind in kinds for edit in kind(function)):
            make = partial(_make, loaded[name], module, function, edit)
            yield Break(reader, subject, edit.fault, make, partial(_runs, str(file), edit), edit.detail)


@contextmanager
def tracing(test: Test, files: Collection[str], *, by_line: bool) -> Iterator[None]:
    """Notes the first line of each function of these files that the test calls, or every line."""

    def on_line(frame: FrameType, *_: object) -> Any:
        test.lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line if by_line else None

    sys.settrace(lambda frame, *_: on_line(frame) if frame.f_code.co_filename in files else None)
    try:
        yield
    finally:
        sys.settrace(None)
