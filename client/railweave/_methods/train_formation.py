"""The methods of TrainFormationService."""

from collections.abc import Callable
from typing import NotRequired, TypedDict, Unpack

from railweave._methods.kinds import answering
from railweave._requests import PlanLike, request_of, set_field
from railweave._transport.connection import BaseClient
from railweave.train_formation import (
    CompareTechnologiesRequest,
    DeriveProblemRequest,
    DeriveProblemResponse,
    EstimateMainYardsRequest,
    EstimateMainYardsResponse,
    EvaluateTrainFormationRequest,
    EvaluateTrainFormationResponse,
    Network,
    PlanOptions,
    PlanOutcome,
    PlanTrainFormationRequest,
    RouteFlowsRequest,
    RouteFlowsResponse,
    Technology,
    TechnologyComparison,
)
from railweave.v1.problem_pb2 import Problem


class MainYardKeywords(TypedDict):
    area_km2: float
    wagons_per_day: float
    wagons_per_train: float
    speed_kmh: float
    shape_factor: NotRequired[float | None]
    yards: NotRequired[int | None]


class FlowKeywords(TypedDict, total=False):
    ignore_capacities: bool | None
    ignore_yard_capacities: bool | None
    return_empties: bool | None


class PlanKeywords(TypedDict, total=False):
    time_limit_s: float | None
    relative_gap: float | None
    threads: int | None
    seed: int | None


class ProblemKeywords(TypedDict, total=False):
    train_type: str | None
    headway_s: int | None


class TrainFormationMethods(BaseClient):
    @answering
    async def estimate_main_yards(
        self, *, timeout_s: float | None = None, **keywords: Unpack[MainYardKeywords]
    ) -> EstimateMainYardsResponse:
        """Estimate the best number of main yards from a region's area and traffic, as Masek et al. do."""
        request = request_of(EstimateMainYardsRequest(), keywords)
        return await self._call(self._train_formation.EstimateMainYards, request, timeout_s)

    @answering
    async def route_flows(
        self, network: Network, *, timeout_s: float | None = None, **keywords: Unpack[FlowKeywords]
    ) -> RouteFlowsResponse:
        """Route the wagons by the fewest kilometres. Those with no way are in the response, not an error."""
        request = request_of(RouteFlowsRequest(), keywords, network=network)
        return await self._call(self._train_formation.RouteFlows, request, timeout_s)

    @answering
    async def plan_train_formation(
        self,
        network: Network,
        *,
        technology: Technology.ValueType | str | None = None,
        options: PlanOptions | None = None,
        on_interim: Callable[[PlanOutcome], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> PlanOutcome:
        """Choose the yards and form the trains. It searches as `solve` does, and no valid plan is no error.

        Args:
            network: What to plan, with any part of the hierarchy that is fixed.
            technology: "continuous" or "night-jump", instead of the network's.
        """
        request = request_of(PlanTrainFormationRequest(), keywords, network=network, options=options)
        set_field(request.network, "technology", technology)
        result: PlanOutcome = await self._search(request, timeout_s).result(on_interim)
        return result

    @answering
    async def evaluate_train_formation(
        self,
        network: Network,
        plan: PlanLike | None = None,
        *,
        technology: Technology.ValueType | str | None = None,
        timeout_s: float | None = None,
    ) -> EvaluateTrainFormationResponse:
        """Work out and judge the plan of the network's own hierarchy, or check a given plan."""
        request = request_of(EvaluateTrainFormationRequest(), {}, network=network, plan=plan)
        set_field(request.network, "technology", technology)
        return await self._call(self._train_formation.EvaluateTrainFormation, request, timeout_s)

    @answering
    async def compare_technologies(
        self,
        network: Network,
        *,
        options: PlanOptions | None = None,
        on_interim: Callable[[TechnologyComparison], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> TechnologyComparison:
        """Plan the same flows time-continuously and as a night jump. It searches as `solve` does."""
        request = request_of(CompareTechnologiesRequest(), keywords, network=network, options=options)
        result: TechnologyComparison = await self._search(request, timeout_s).result(on_interim)
        return result

    @answering
    async def derive_problem(
        self,
        network: Network,
        plan: PlanLike,
        base: Problem | None = None,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[ProblemKeywords],
    ) -> DeriveProblemResponse:
        """Turn the plan's direct trains into a problem for `solve`, among the trains of `base`."""
        request = request_of(DeriveProblemRequest(), keywords, network=network, plan=plan, base=base)
        return await self._call(self._train_formation.DeriveProblem, request, timeout_s)
