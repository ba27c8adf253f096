"""railweave train-formation route"""

from collections.abc import Iterator, Sequence
from typing import Unpack

import click
from rich.text import Text

from railweave._methods.train_formation import FlowKeywords
from railweave.train_formation import Flow, PlaceUse, RouteFlowsResponse, write_network
from railweave.train_formation.answer_tables import write_routing
from railweave.train_formation.files import load_network
from railweave.train_formation.words import amount
from railweave_cli.command import Command
from railweave_cli.commands.train_formation.views import titled_table
from railweave_cli.delivery import Delivery, delivery_flags
from railweave_cli.failures import Exit
from railweave_cli.file_types import NETWORK, ROUTING_TABLES
from railweave_cli.flags import all_rows_flag, network_argument, tables_flags
from railweave_cli.outputs import draw, write
from railweave_cli.session import Session, session_flags


@click.command(cls=Command)
@network_argument
@click.option("--ignore-capacities", is_flag=True, help="Send every flow by a shortest path.")
@click.option("--ignore-yard-capacities", is_flag=True, help="Keep only to the capacities of lines.")
@click.option("--return-empties", is_flag=True, help="Add the empty flows that balance every station.")
@click.option("--out-network", metavar="NETWORK", type=NETWORK, help="Write the network with those flows.")
@tables_flags(ROUTING_TABLES)
@delivery_flags(RouteFlowsResponse, "the wagons on each line")
@all_rows_flag
@session_flags
def route(
    network_file: str,
    out_network: str | None,
    tables: str | None,
    delivery: Delivery,
    full: bool,
    session: Session,
    **terms: Unpack[FlowKeywords],
) -> Exit:
    """Route the wagons by the fewest kilometres that fit.

    A wagon uses the capacity of each line that it runs on, and of each yard where it starts, ends or passes.
    The exit status is 1 if any are left behind.
    """
    with session:
        network, session.sources["network"] = load_network(network_file)
        answer = session.client.route_flows(network, **terms)
    delivery.deliver(answer, _lines([*network.flows, *answer.empty_flows], answer, full), session.sources)
    write(tables, lambda path: write_routing(network, answer, path))
    if delivery.plot:
        from railweave.train_formation.plots import render_routing

        draw(delivery.plot, lambda kind: render_routing(network, answer, kind))
    network.flows.extend(answer.empty_flows)
    write(out_network, lambda path: write_network(network, path))
    return Exit.DONE if answer.complete else Exit.REJECTED


def _place(use: PlaceUse) -> tuple[str, ...]:
    name = " > ".join(use.stations) if len(use.stations) > 1 else f"yard {use.stations[0]}"
    return name, amount(use.wagons), f"{use.capacity_wagons:,}" * use.HasField("capacity_wagons")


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
    yield from titled_table(
        "Routes", ("From", "To", "Wagons", "", "km", "Detour", "Via"), routes, (2, 4, 5), full
    )
    header = ("Place", "Wagons", "Capacity", "One more saves up to")
    uses = sorted([*answer.lines, *answer.yards], key=lambda use: -use.wagons)
    yield from titled_table("Lines and yards", header[:3], list(map(_place, uses)), (1, 2), full)
    narrow = [
        (*_place(each.place), f"{amount(each.saving_km)} km" * bool(each.saving_km))
        for each in answer.bottlenecks
    ]
    yield from titled_table("Bottlenecks", header, narrow, (1, 2, 3), full)
    yield from titled_table("Left behind", (), [(each.message,) for each in answer.shortfalls], (), full)
    yield Text()
    wagons, left = sum(flow.wagons for flow in flows), sum(each.wagons for each in answer.shortfalls)
    done = f"Routed all {wagons:,} wagons", "bold green"
    short = f"No way for {amount(left)} of {wagons:,} wagons", "bold red"
    yield Text.assemble(
        done if answer.complete else short,
        f". {amount(answer.wagon_km)} wagon-km, of which {amount(answer.empty_wagon_km)} empty and ",
        f"{amount(answer.detour_wagon_km)} in detours.",
    )
