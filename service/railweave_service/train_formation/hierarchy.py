"""What a fixed hierarchy leaves open, and what it implies."""

from collections.abc import Iterable

from railweave_service.train_formation.network import Network, Placement, Role


def possible_roles(network: Network) -> dict[str, set[Role]]:
    """For each yard. A yard that works as a base station is closed."""
    roles = {
        yard.station: set(Role) - ({Role.MAIN_YARD} if yard.satellite_only else set())
        for yard in network.yards
    }
    for entry in network.hierarchy:
        if entry.station in roles:
            roles[entry.station] &= {entry.role} if entry.role else set(Role)
            if entry.parent:
                roles[entry.station].discard(Role.MAIN_YARD)
        if entry.parent in roles:
            roles[entry.parent].discard(Role.BASE_STATION)
    satellites = {station for station, possible in roles.items() if possible == {Role.SATELLITE}}
    for entry in network.hierarchy:
        if entry.station in satellites and entry.parent in roles:
            roles[entry.parent] &= {Role.MAIN_YARD}
    return roles


def with_roles(hierarchy: Iterable[Placement]) -> tuple[Placement, ...]:
    """A whole hierarchy with the roles that its parents imply."""
    entries = tuple(hierarchy)
    parents = {entry.parent for entry in entries}

    def implied(entry: Placement) -> Role:
        if not entry.parent:
            return Role.MAIN_YARD
        return Role.SATELLITE if entry.station in parents else Role.BASE_STATION

    return tuple(entry.model_copy(update={"role": entry.role or implied(entry)}) for entry in entries)
