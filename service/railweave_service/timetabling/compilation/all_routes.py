"""Makes each alternative a train of its own, after the problem's trains."""

from typing import NamedTuple

from railweave_service.domain.alternatives import routes_of
from railweave_service.domain.problem import Problem, Train


class RoutedTrain(NamedTuple):
    # As the problem has it.
    own: Train
    # Along this route.
    train: Train
    alternative: str = ""
    cost: float = 0.0


class AllRoutes:
    def __init__(self, problem: Problem) -> None:
        # By the instance's index.
        self.routes = [RoutedTrain(train, train) for train in problem.trains]
        # By a train's id.
        self.of: dict[str, tuple[int, ...]] = {}
        for index, train in enumerate(problem.trains):
            first, along = len(self.routes), routes_of(train)
            self.routes += (
                RoutedTrain(train, along[each.id], each.id, each.cost) for each in train.alternatives
            )
            self.of[train.id] = index, *range(first, len(self.routes))
