"""What is wrong with a fixed hierarchy."""

from railweave_service.domain.wording import quoted
from railweave_service.train_formation.findings import TrainFormationCode
from railweave_service.train_formation.hierarchy import possible_roles, with_roles
from railweave_service.train_formation.network import Network, Role
from railweave_service.train_formation.validation.review import Review


def review_hierarchy(review: Review, *, whole: bool) -> None:
    network = review.network
    review.unique("hierarchy", "station", (entry.station for entry in network.hierarchy))
    for index, entry in enumerate(network.hierarchy):
        if entry.parent:
            review.two_stations(f"hierarchy[{index}]", entry, "station", "parent")
        else:
            review.station(f"hierarchy[{index}].station", entry.station)
    if not review.is_clean("hierarchy", "yards"):
        return
    if whole:
        network = network.model_copy(update={"hierarchy": with_roles(network.hierarchy)})
    _entries(review, network)
    if review.is_clean("hierarchy"):
        _levels(review, network)
    if whole and review.is_clean("stations", "flows"):
        _gaps(review, network)


def _entries(review: Review, network: Network) -> None:
    yards = {yard.station: yard for yard in network.yards}
    for index, entry in enumerate(network.hierarchy):
        field, name = f"hierarchy[{index}]", quoted(entry.station)
        if entry.parent and entry.parent not in yards:
            message = f"{quoted(entry.parent)} is not in network.yards, so no station can belong to it."
            review.error(
                TrainFormationCode.NOT_A_YARD, f"{field}.parent", entry.parent, message, entry.parent
            )
        if entry.role in (Role.MAIN_YARD, Role.SATELLITE) and entry.station not in yards:
            message = (
                f"{name} is not in network.yards. Add it there, or make it a base station with a parent."
            )
            review.error(TrainFormationCode.NOT_A_YARD, f"{field}.station", entry.station, message)
        elif entry.role is Role.MAIN_YARD and yards[entry.station].satellite_only:
            message = f"{name} is to be a main yard, but its yard is satellite_only."
            review.error(TrainFormationCode.CONFLICTING_HIERARCHY, f"{field}.role", entry.role, message)
        elif entry.role is Role.MAIN_YARD and entry.parent:
            message = f"{name} is a main yard, which belongs to no other. Leave the parent out."
            review.error(TrainFormationCode.CONFLICTING_HIERARCHY, f"{field}.parent", entry.parent, message)


def _levels(review: Review, network: Network) -> None:
    roles = possible_roles(network)
    bases = {entry.station for entry in network.hierarchy if entry.role is Role.BASE_STATION}
    parents = {entry.parent for entry in network.hierarchy}
    for index, entry in enumerate(network.hierarchy):
        if not entry.parent or roles[entry.parent]:
            continue
        name, parent = quoted(entry.station), quoted(entry.parent)
        if entry.parent in bases:
            message = f"{name} belongs to {parent}, which is fixed as a base station and so sorts nothing."
        elif entry.role is Role.SATELLITE or entry.station in parents:
            message = f"{name} is a satellite, so {parent} must be a main yard, which it may not be."
        else:
            continue
        review.error(
            TrainFormationCode.CONFLICTING_HIERARCHY,
            f"hierarchy[{index}].parent",
            entry.parent,
            message,
            parent,
        )
    if review.is_clean("hierarchy") and not any(Role.MAIN_YARD in possible for possible in roles.values()):
        message = (
            "No yard may be a main yard: each is satellite_only, or fixed in another role. A plan needs one."
        )
        review.error(TrainFormationCode.CONFLICTING_HIERARCHY, "yards", None, message)


def _gaps(review: Review, network: Network) -> None:
    needed = {end for flow in network.flows for end in (flow.origin, flow.destination)}
    needed |= {entry.parent for entry in network.hierarchy if entry.parent}
    for index, entry in enumerate(network.hierarchy):
        needs_parent = entry.role is Role.SATELLITE or (
            entry.role is Role.BASE_STATION and entry.station in needed
        )
        if needs_parent and not entry.parent:
            message = f"{quoted(entry.station)} belongs to no yard. Give its parent, or let a search choose."
            review.error(TrainFormationCode.INCOMPLETE_HIERARCHY, f"hierarchy[{index}].parent", None, message)
    placed = {entry.station for entry in network.hierarchy}
    for station in network.stations:
        if station.id in needed and station.id not in placed:
            message = f"{quoted(station.id)} has no place in the hierarchy. Add it, or let a search choose."
            review.error(TrainFormationCode.INCOMPLETE_HIERARCHY, "hierarchy", station.id, message, "absent")
