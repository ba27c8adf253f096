"""EstimateMainYards, RouteFlows and DeriveProblem.

The graph library is loaded by the calls that need it, so that no other worker carries it.
"""

from railweave import train_formation as api
from railweave_service.domain.garbage import collector_paused
from railweave_service.domain.validation.fields import read_fields
from railweave_service.server.conversion import wagon_flows as conversion
from railweave_service.server.workers.child import Assignment
from railweave_service.train_formation.estimate import estimate
from railweave_service.train_formation.routing.answer import Terms
from railweave_service.train_formation.validation import flow_warnings


def estimation(assignment: Assignment) -> bytes:
    region = conversion.read_region(assignment.request(api.EstimateMainYardsRequest))
    return conversion.estimate_response(estimate(region)).SerializeToString()


@collector_paused()
def routing(assignment: Assignment) -> bytes:
    from railweave_service.train_formation.routing.router import route_flows

    request = assignment.request(api.RouteFlowsRequest)
    network = conversion.read_network(request)
    terms = Terms(request.ignore_capacities, request.ignore_yard_capacities, request.return_empties)
    return conversion.routing_response(
        route_flows(network, terms), flow_warnings(network)
    ).SerializeToString()


@collector_paused()
def problem_making(assignment: Assignment) -> bytes:
    from railweave_service.train_formation.direct_trains import Wishes, direct_trains

    request, limits = assignment.request(api.DeriveProblemRequest), assignment.limits
    network, plan = conversion.read_network(request), conversion.read_trains(request.plan, limits)
    base = conversion.read_base(request.base, limits).problem if request.HasField("base") else None
    given = {field.name: value for field, value in request.ListFields() if field.message_type is None}
    wishes, errors = read_fields(Wishes, given, "")
    conversion.refuse(errors)
    added, horizon = direct_trains(network, plan, base, wishes, limits)
    return conversion.problem_response(request.base, added, horizon, limits).SerializeToString()
