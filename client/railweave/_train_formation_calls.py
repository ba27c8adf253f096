"""The train formation methods of the two clients."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

from railweave._searches import AsyncSearchCalls, SearchCalls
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
    TechnologyComparison,
)
from railweave.train_formation.keywords import (
    EstimateKeywords,
    PlanKeywords,
    PlanLike,
    ProblemKeywords,
    RouteKeywords,
    TechnologyLike,
    filled,
    plan_of,
    under,
)
from railweave.train_formation.v1.train_formation_service_pb2_grpc import TrainFormationServiceStub
from railweave.v1.problem_pb2 import Problem

if TYPE_CHECKING:
    from railweave.train_formation.v1.train_formation_service_pb2_grpc import TrainFormationServiceAsyncStub


class TrainFormationCalls(SearchCalls):
    """Keywords are the fields of a method's request, or of its PlanOptions."""

    @cached_property
    def _formation(self) -> TrainFormationServiceStub:
        return TrainFormationServiceStub(self._channel)

    def estimate_main_yards(
        self, *, timeout_s: float | None = None, **keywords: Unpack[EstimateKeywords]
    ) -> EstimateMainYardsResponse:
        """Estimate the best number of main yards from a region's area and traffic, as Masek et al. do."""
        return self._call(
            self._formation.EstimateMainYards, filled(EstimateMainYardsRequest, keywords), timeout_s
        )

    def route_flows(
        self, network: Network, *, timeout_s: float | None = None, **keywords: Unpack[RouteKeywords]
    ) -> RouteFlowsResponse:
        """Route the wagons by the fewest kilometres. Those with no way are in the response, not an error."""
        request = RouteFlowsRequest(network=network, **keywords)
        return self._call(self._formation.RouteFlows, request, timeout_s)

    def plan_train_formation(
        self,
        network: Network,
        *,
        technology: TechnologyLike | None = None,
        on_interim: Callable[[PlanOutcome], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> PlanOutcome:
        """Choose the yards and form the trains. A network with no valid plan is an outcome, not an error.

        Args:
            network: What to plan, with any part of the hierarchy that is fixed.
            technology: "continuous" or "night-jump", instead of the network's.
            on_interim: Gets each better plan or bound. Any exception cancels the search.
            timeout_s: A deadline for everything, the wait for a slot included.
        """
        request = PlanTrainFormationRequest(
            network=under(network, technology), options=filled(PlanOptions, keywords)
        )
        return self._follow(self._formation.PlanTrainFormation, request, on_interim, timeout_s)

    def evaluate_train_formation(
        self,
        network: Network,
        plan: PlanLike | None = None,
        *,
        technology: TechnologyLike | None = None,
        timeout_s: float | None = None,
    ) -> EvaluateTrainFormationResponse:
        """Work out and judge the plan of the network's own hierarchy, or check a given plan."""
        request = EvaluateTrainFormationRequest(
            network=under(network, technology), plan=plan and plan_of(plan)
        )
        return self._call(self._formation.EvaluateTrainFormation, request, timeout_s)

    def compare_technologies(
        self,
        network: Network,
        *,
        on_interim: Callable[[TechnologyComparison], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> TechnologyComparison:
        """Plan the same flows time-continuously and as a night jump. See also `plan_train_formation`."""
        request = CompareTechnologiesRequest(network=network, options=filled(PlanOptions, keywords))
        return self._follow(self._formation.CompareTechnologies, request, on_interim, timeout_s)

    def derive_problem(
        self,
        network: Network,
        plan: PlanLike,
        base: Problem | None = None,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[ProblemKeywords],
    ) -> DeriveProblemResponse:
        """Turn the plan's direct trains into a problem for `solve`, among the trains of `base`."""
        request = filled(
            DeriveProblemRequest, {"network": network, "plan": plan_of(plan), "base": base, **keywords}
        )
        return self._call(self._formation.DeriveProblem, request, timeout_s)


class AsyncTrainFormationCalls(AsyncSearchCalls):
    """Cancelling a method's task stops its search."""

    @cached_property
    def _formation(self) -> "TrainFormationServiceAsyncStub":
        return TrainFormationServiceStub(self._channel)

    async def estimate_main_yards(
        self, *, timeout_s: float | None = None, **keywords: Unpack[EstimateKeywords]
    ) -> EstimateMainYardsResponse:
        return await self._call(
            self._formation.EstimateMainYards, filled(EstimateMainYardsRequest, keywords), timeout_s
        )

    async def route_flows(
        self, network: Network, *, timeout_s: float | None = None, **keywords: Unpack[RouteKeywords]
    ) -> RouteFlowsResponse:
        request = RouteFlowsRequest(network=network, **keywords)
        return await self._call(self._formation.RouteFlows, request, timeout_s)

    async def plan_train_formation(
        self,
        network: Network,
        *,
        technology: TechnologyLike | None = None,
        on_interim: Callable[[PlanOutcome], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> PlanOutcome:
        request = PlanTrainFormationRequest(
            network=under(network, technology), options=filled(PlanOptions, keywords)
        )
        return await self._follow(self._formation.PlanTrainFormation, request, on_interim, timeout_s)

    async def evaluate_train_formation(
        self,
        network: Network,
        plan: PlanLike | None = None,
        *,
        technology: TechnologyLike | None = None,
        timeout_s: float | None = None,
    ) -> EvaluateTrainFormationResponse:
        request = EvaluateTrainFormationRequest(
            network=under(network, technology), plan=plan and plan_of(plan)
        )
        return await self._call(self._formation.EvaluateTrainFormation, request, timeout_s)

    async def compare_technologies(
        self,
        network: Network,
        *,
        on_interim: Callable[[TechnologyComparison], object] | None = None,
        timeout_s: float | None = None,
        **keywords: Unpack[PlanKeywords],
    ) -> TechnologyComparison:
        request = CompareTechnologiesRequest(network=network, options=filled(PlanOptions, keywords))
        return await self._follow(self._formation.CompareTechnologies, request, on_interim, timeout_s)

    async def derive_problem(
        self,
        network: Network,
        plan: PlanLike,
        base: Problem | None = None,
        *,
        timeout_s: float | None = None,
        **keywords: Unpack[ProblemKeywords],
    ) -> DeriveProblemResponse:
        request = filled(
            DeriveProblemRequest, {"network": network, "plan": plan_of(plan), "base": base, **keywords}
        )
        return await self._call(self._formation.DeriveProblem, request, timeout_s)
