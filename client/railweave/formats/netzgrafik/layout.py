"""Where a new drawing's nodes stand, with the longest way in one row, and the lines between them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, count

from railweave.formats.netzgrafik.drawing import Tree, starts_at
from railweave.shortest_ways import ShortestWays

Cell = tuple[int, int]
Neighbours = Mapping[str, Sequence[str]]

TOP, BOTTOM, LEFT, RIGHT = range(4)
# The editor's grid, which is also the distance between ports.
GRID = 32
_LEAST_WIDTH, _LEAST_HEIGHT, _CAPTION = 96, 64, 28
# Between two nodes, for the minutes at both ends and the trainrun's name.
_GAP = 14 * GRID
_OUTWARD = {TOP: -1j, BOTTOM: 1j, LEFT: -1, RIGHT: 1}
_BORDER, _STUB = 2, 2 * GRID
# Along the line and beside it, from the port.
_ARRIVAL, _DEPARTURE = 18 + 12j, 46 - 12j


class Layout:
    def __init__(self, stations: Sequence[str], hops: Mapping[tuple[str, str], int]) -> None:
        """`hops` has, for pairs of stations, how many sections may come to be drawn between them."""
        cells = _cells(stations, hops)
        ports = Counter[tuple[str, int]]()
        for (start, end), sections in hops.items():
            ports[start, _side(cells[start], cells[end])] += sections
            ports[end, _side(cells[end], cells[start])] += sections
        widths, heights = Counter[int](), Counter[int]()
        for station, (column, row) in cells.items():
            width, height = size([ports[station, side] for side in range(4)])
            widths[column], heights[row] = max(widths[column], width), max(heights[row], height)
        xs, ys = _starts(widths), _starts(heights)
        self.positions = {station: (xs[column], ys[row]) for station, (column, row) in cells.items()}

    def port_order(self, station: str, toward: str) -> tuple[int, int]:
        """The editor sorts a node's ports by their side, and then so that their sections do not cross."""
        side = _side(self.positions[station], self.positions[toward])
        return side, self.positions[toward][side in (LEFT, RIGHT)]

    def is_outward(self, stations: Sequence[str]) -> bool:
        """Whether the editor counts the hours from the first of these. Of a ring, the first port decides."""
        if (start := stations[0]) == stations[-1]:
            return self.port_order(start, stations[1]) <= self.port_order(start, stations[-2])
        return starts_at(self.positions[start], self.positions[stations[-1]])


def size(ports: Sequence[int]) -> tuple[int, int]:
    """Of a node with so many ports on each side."""
    width = max(_LEAST_WIDTH, GRID * max(ports[TOP], ports[BOTTOM]))
    return width, max(_LEAST_HEIGHT, GRID * max(ports[LEFT], ports[RIGHT]) + _CAPTION)


def _side(here: Cell, there: Cell) -> int:
    across, down = there[0] - here[0], there[1] - here[1]
    if abs(down) > abs(across):
        return BOTTOM if down > 0 else TOP
    return RIGHT if across > 0 else LEFT


def _starts(sizes: Mapping[int, int]) -> dict[int, int]:
    keys = sorted(sizes)
    steps = (-(-sizes[key] // GRID) * GRID + _GAP for key in keys)
    return dict(zip(keys, accumulate(steps, initial=0), strict=False))


def _cells(stations: Sequence[str], hops: Mapping[tuple[str, str], int]) -> dict[str, Cell]:
    neighbours: dict[str, list[str]] = defaultdict(list)
    # Of two ways that are equally long, the busier goes straight on.
    for start, end in sorted(hops, key=lambda hop: -hops[hop]):
        neighbours[start].append(end)
        neighbours[end].append(start)
    order = {station: index for index, station in enumerate(stations)}
    cells: dict[str, Cell] = {}
    for station in (station for station in stations if station not in cells):
        trunk = _longest_way(_longest_way(station, neighbours, ())[-1], neighbours, ())
        part = _part(trunk if order[trunk[0]] <= order[trunk[-1]] else trunk[::-1], neighbours)
        below = max((row for _, row in cells.values()), default=0) + 1 - min(row for _, row in part.values())
        cells |= {name: (column, row + below) for name, (column, row) in part.items()}
    return cells


def _part(trunk: list[str], neighbours: Neighbours) -> dict[str, Cell]:
    cells = {station: (column, 0) for column, station in enumerate(trunk)}
    taken, pending = set(cells.values()), list(trunk)
    for junction in pending:
        for first in (each for each in neighbours[junction] if each not in cells):
            branch, (column, row) = _longest_way(first, neighbours, cells), cells[junction]
            # It heads for where it meets the rest again, and else for the nearer end of the trunk.
            met = (cells[each][0] for name in branch for each in neighbours[name] if each in cells)
            pull = sum(each - column for each in met) or 2 * column + 1 - len(trunk)
            rows = _rows_beside(column, row, len(branch), 1 if pull >= 0 else -1)
            chosen = next(each for each in rows if taken.isdisjoint(each))
            cells.update(zip(branch, chosen, strict=True))
            taken.update(chosen)
            pending += branch
    return cells


def _rows_beside(column: int, row: int, length: int, step: int) -> Iterator[list[Cell]]:
    for distance in count(1):
        for side in (1, -1) if row >= 0 else (-1, 1):
            # Straight down to a farther row, a section would cross the node between.
            start = column + step * (distance > 1)
            yield [(start + step * index, row + side * distance) for index in range(length)]


def _longest_way(start: str, neighbours: Neighbours, barred: Collection[str]) -> list[str]:
    """The shortest way to the farthest station, so that no section skips a station of its own row."""
    ways = ShortestWays(start, lambda station: dict.fromkeys(neighbours[station], 1), barred=barred)
    return ways.to(max(ways.lengths, key=ways.lengths.__getitem__))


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
