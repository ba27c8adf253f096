"""The line of a section and the places of its texts, which the editor keeps in the file."""

from collections.abc import Sequence

from railweave.formats.netzgrafik.drawing import Tree
from railweave.formats.netzgrafik.layout import BOTTOM, GRID, LEFT, RIGHT, TOP, Layout, size

_OUTWARD = {TOP: -1j, BOTTOM: 1j, LEFT: -1, RIGHT: 1}
_BORDER, _STUB = 2, 2 * GRID
# Along the line and beside it, from the port.
_ARRIVAL, _DEPARTURE = 18 + 12j, 46 - 12j


def add_paths(
    nodes: Sequence[Tree], sections: Sequence[Tree], trainruns: Sequence[Tree], layout: Layout
) -> None:
    """Also gives the ports their sides and their order, as the editor will when it opens the file."""
    ranks = {each["id"]: (each["categoryId"], each["name"], each["id"]) for each in trainruns}
    names = {node["id"]: node["betriebspunktName"] for node in nodes}
    orders = {
        each[f"{here}PortId"]: (
            *layout.port_order(names[each[f"{here}NodeId"]], names[each[f"{there}NodeId"]]),
            ranks[each["trainrunId"]],
        )
        for each in sections
        for here, there in (("source", "target"), ("target", "source"))
    }
    ports: dict[int, tuple[complex, complex]] = {}
    for node in nodes:
        node["ports"].sort(key=lambda port: orders[port["id"]])
        counts = [0] * len(_OUTWARD)
        for port in node["ports"]:
            side = orders[port["id"]][0]
            port.update(positionAlignment=side, positionIndex=counts[side])
            counts[side] += 1
        (width, height), corner = size(counts), complex(node["positionX"], node["positionY"])
        for port in node["ports"]:
            side, along = port["positionAlignment"], GRID * port["positionIndex"] + GRID // 2
            edges = {TOP: along, BOTTOM: along + height * 1j, LEFT: along * 1j, RIGHT: width + along * 1j}
            ports[port["id"]] = corner + edges[side] + _BORDER * _OUTWARD[side], _OUTWARD[side]
    for section in sections:
        section["path"] = _path(*ports[section["sourcePortId"]], *ports[section["targetPortId"]])


def _path(start: complex, leaving: complex, end: complex, entering: complex) -> Tree:
    line = [start, start + _STUB * leaving, end + _STUB * entering, end]
    middle, beside = (line[1] + line[2]) / 2, 12 if leaving.imag else 12j
    texts = [
        *(
            port + offset * way
            for port, way in ((start, leaving), (end, entering))
            for offset in (_ARRIVAL, _DEPARTURE)
        ),
        # The name and the travel time, then the return's and the number of stops.
        *[middle - beside] * 2,
        *[middle + beside] * 2,
    ]
    return {
        "path": list(map(_point, line)),
        "textPositions": {str(at): _point(each) for at, each in enumerate(texts)},
    }


def _point(point: complex) -> Tree:
    return {"x": round(point.real), "y": round(point.imag)}
