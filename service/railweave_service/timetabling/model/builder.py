"""A CP-SAT model that folds constants away and knows each variable's value in any plan."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, cast

from ortools.sat.python import cp_model

from railweave_service.timetabling.instance import Span
from railweave_service.timetabling.plan import Plan

Variable: TypeAlias = cp_model.IntVar
Literal: TypeAlias = cp_model.IntVar | cp_model.NotBooleanVariable | bool
Number: TypeAlias = cp_model.IntVar | int


class Values:
    """The variables' values, by index, in a solution."""

    def __init__(self, values: list[int]) -> None:
        self.values = values

    def __getitem__(self, item: Number | Literal) -> int:
        if isinstance(item, int):
            return item
        index = item.index
        return self.values[index] if index >= 0 else 1 - self.values[-index - 1]

    def all(self, literals: Iterable[Literal]) -> bool:
        return all(self[literal] for literal in literals)


class Hint(Values):
    """A plan, and the values that it gives to the variables made so far."""

    def __init__(self, plan: Plan) -> None:
        super().__init__([])
        self.plan = plan


Meaning: TypeAlias = Callable[[Hint], int]


def negation(literal: Literal) -> Literal:
    return not literal if isinstance(literal, bool) else cast(Literal, ~literal)


def total(items: Iterable[cp_model.LinearExprT]) -> cp_model.LinearExpr:
    return cp_model.LinearExpr.sum(list(items))


def span_of(number: Number) -> Span:
    """The least and the greatest that it can be."""
    return Span(number, number) if isinstance(number, int) else Span(number.domain.min(), number.domain.max())


class Builder:
    def __init__(self) -> None:
        self.model = cp_model.CpModel()
        self._meanings: dict[int, Meaning] = {}

    def integer(self, span: Span, meaning: Meaning) -> Variable:
        variable = cp_model.IntVar(self.model.proto).with_domain(cp_model.Domain(span.low, span.high))
        self._meanings[variable.index] = meaning
        return variable

    def boolean(self, meaning: Meaning) -> Variable:
        return self.integer(Span(0, 1), meaning)

    def sum_of(self, parts: Sequence[Number], span: Span) -> Variable:
        variable = self.integer(span, lambda hint: sum(hint[part] for part in parts))
        self.model.add(total(parts) == variable)
        return variable

    def unless(self, literal: Literal) -> Number:
        """0 if the literal is true, and otherwise 1."""
        if isinstance(literal, bool):
            return int(not literal)
        result = self.boolean(lambda hint: not hint[literal])
        self.model.add(result + literal == 1)
        return result

    def only_if(self, amount: int, literal: Variable | bool) -> Number:
        """The amount if the literal is true, and otherwise 0."""
        if isinstance(literal, bool) or not amount:
            return amount if literal is True else 0
        result = self.integer(Span(0, amount), lambda hint: amount * hint[literal])
        self.model.add(result == amount * literal)
        return result

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        """A literal that is true exactly when all of these are."""
        undecided = [literal for literal in literals if literal is not True]
        if len(undecided) <= 1:
            return undecided[0] if undecided else True
        result = self.boolean(lambda hint: hint.all(undecided))
        self.model.add_bool_and(undecided).only_enforce_if(result)
        self.require_any([result], when=undecided)
        return result

    def is_within(self, variable: Variable, span: Span) -> Literal:
        """A literal that is true exactly when the variable lies in the span."""
        result = self.boolean(lambda hint: span.low <= hint[variable] <= span.high)
        inside = cp_model.Domain(span.low, span.high)
        self.model.add_linear_expression_in_domain(variable, inside).only_enforce_if(result)
        self.model.add_linear_expression_in_domain(variable, inside.complement()).only_enforce_if(~result)
        return result

    def require(self, holds: cp_model.BoundedLinearExpression | bool, when: Iterable[Literal] = ()) -> None:
        conditions = [literal for literal in when if literal is not True]
        if holds is True or any(literal is False for literal in conditions):
            return
        constraint = self.model.add(holds)
        if conditions:
            constraint.only_enforce_if(conditions)

    def require_within(self, variable: cp_model.LinearExpr, span: Span, when: Iterable[Literal]) -> None:
        domain = cp_model.Domain(span.low, span.high)
        self.require(not span.is_empty and cp_model.BoundedLinearExpression(variable, domain), when)

    def require_any(self, literals: Iterable[Literal], when: Iterable[Literal] = ()) -> None:
        clause = [*literals, *map(negation, when)]
        if not any(literal is True for literal in clause):
            self.model.add_bool_or([literal for literal in clause if literal is not False])

    def choose(self, count: int, chosen: Callable[[Hint], int], when: Literal) -> list[Literal]:
        """Literals of which exactly one is true if `when` is, and otherwise none."""
        if count == 1:
            return [when]

        def option(index: int) -> Literal:
            return self.boolean(lambda hint: hint[when] and chosen(hint) == index)

        options = [option(index) for index in range(count)]
        self.model.add_exactly_one(options if when is True else [*options, negation(when)])
        return options

    def values_in(self, plan: Plan) -> Values:
        hint = Hint(plan)
        for index, variable in enumerate(self.model.proto.variables):
            # CP-SAT makes variables of its own for the constants among literals.
            meaning = self._meanings.get(index)
            hint.values.append(int(meaning(hint)) if meaning else variable.domain[0])
        return hint

    def hint(self, values: Values) -> None:
        self.model.proto.clear_solution_hint()
        self.model.proto.solution_hint.vars.extend(range(len(values.values)))
        self.model.proto.solution_hint.values.extend(values.values)
