"""railweave train-formation route"""

import sys
from collections.abc import Iterator, Sequence
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import RouteKeywords
from railweave.cli import terminal
from railweave.cli.commands.train_formation.flags import Session, answer_flags, network_argument, write
from railweave.cli.commands.train_formation.views import section
from railweave.cli.connection import Connection, connection_flags
from railweave.cli.failures import Exit, show_warnings
from railweave.cli.flags import FILE
from railweave.formats import to_json
from railweave.formats.kinds import kind_to_write
from railweave.train_formation import Flow, PlaceUse, RouteFlowsResponse, write_network
from railweave.train_formation.answer_tables import write_routing
from railweave.train_formation.words import amount


@click.command()
@network_argument
@click.option("--ignore-capacities", is_flag=True, help="Send every flow by a shortest path.")
@click.option("--ignore-yard-capacities", is_flag=True, help="Keep only to the capacities of lines.")
@click.option("--return-empties", is_flag=True, help="Add the empty flows that balance every station.")
@click.option("--out-network", metavar="FILE", type=FILE, help="Write the network with those flows.")
@answer_flags
@connection_flags
def route(
    network_file: str,
    out_network: str | None,
    out: str | None,
    tables: str | None,
    force: bool,
    full: bool,
    plot: str | None,
    as_json: bool,
    connection: Connection,
    **terms: Unpack[RouteKeywords],
) -> None:
    """Route the wagons by the fewest kilometres, within the capacities.

    A wagon uses the capacity of each line that it runs on, and of each yard where it starts, ends or passes.
    """
    session = Session(connection, network_file, plot=plot, out=out)
    session.check_tables(tables, force=force)
    session.check_editable(out_network, force=force)
    if out_network is not None:
        kind_to_write(out_network)
    with session.connected():
        answer = connection.client().route_flows(session.network, **terms)
    session.save(answer)
    flows = [*session.network.flows, *answer.empty_flows]
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(_lines(flows, answer, full))
        show_warnings(answer.warnings, session.sources)
    write(tables, lambda path: write_routing(session.network, answer, path))
    if plot:
        from railweave.train_formation.plots import render_routing

        session.draw(lambda kind: render_routing(session.network, answer, kind))
    session.network.flows.extend(answer.empty_flows)
    write(out_network, lambda path: write_network(session.network, path))
    sys.exit(Exit.DONE if answer.complete else Exit.REJECTED)


def _place(load: PlaceUse) -> tuple[str, ...]:
    name = " > ".join(load.stations) if len(load.stations) > 1 else f"yard {load.stations[0]}"
    return name, amount(load.wagons), f"{load.capacity_wagons:,}" * load.HasField("capacity_wagons")


def _lines(flows: Sequence[Flow], answer: RouteFlowsResponse, full: bool) -> Iterator[Text]:
    routes = [
        (
            flows[each.flow].origin,
            flows[each.flow].destination,
            amount(each.wagons),
            "empty" * flows[each.flow].empty,
            amount(each.distance_km),
            f"+{amount(each.detour_km)}" * bool(each.detour_km),
            ", ".join(each.stations[1:-1]),
        )
        for each in sorted(answer.routes, key=lambda each: (-each.detour_km * each.wagons, -each.wagons))
    ]
    yield from section("Routes", ("From", "To", "Wagons", "", "km", "Detour", "Via"), routes, (2, 4, 5), full)
    header = ("Place", "Wagons", "Capacity", "One more saves up to")
    loads = sorted([*answer.lines, *answer.yards], key=lambda load: -load.wagons)
    yield from section("Loads", header[:3], list(map(_place, loads)), (1, 2), full)
    narrow = [
        (*_place(each.place), f"{amount(each.saving_km)} km" * bool(each.saving_km))
        for each in answer.bottlenecks
    ]
    yield from section("Bottlenecks", header, narrow, (1, 2, 3), full)
    yield from section("Left behind", (), [(each.message,) for each in answer.shortfalls], (), full)
    yield Text()
    wagons, left = sum(flow.wagons for flow in flows), sum(each.wagons for each in answer.shortfalls)
    done = f"Routed all {wagons:,} wagons", "bold green"
    short = f"No way for {amount(left)} of {wagons:,} wagons", "bold red"
    yield Text.assemble(
        done if answer.complete else short,
        f". {amount(answer.wagon_km)} wagon-km, of which {amount(answer.empty_wagon_km)} empty and ",
        f"{amount(answer.detour_wagon_km)} in detours.",
    )
