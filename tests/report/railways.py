"""Problems with timetables, judged by the real checker."""

from railweave import Timetable
from railweave.report.corridors import Corridors
from railweave.report.diagram import Diagram
from railweave.report.marks import mark_of
from railweave.report.scene import Scene
from railweave_service.domain.timetable import Load
from railweave_service.server.conversion.timetables import write_timetable
from tests.builders import (
    MAY_STOP,
    cancelled,
    formation,
    freight,
    line,
    message,
    passengers,
    path,
    section,
    timetable,
    tracks,
    train,
    train_type,
)

EIGHT = 8 * 3600
ANY_TIME = (60, 7200)
MARKUP = '</script><img src=x onerror="window.pwned=1">&amp;{{7*7}}$x^$'


def minutes(*times):
    """Minutes after eight; a pair is a stop."""
    return [tuple(minutes(*at)) if isinstance(at, tuple) else EIGHT + 60 * at for at in times]


def case(problem, *parts):
    written = Timetable()
    write_timetable(timetable(*parts), written)
    return message(problem), written


def scene_of(client, problem, written):
    return Scene(problem, written, client.check(problem, written, explain=True))


def diagram_of(scene, corridor=None):
    marks = [mark_of(scene, violation) for violation in scene.verdict.violations]
    return Diagram(scene, tuple(corridor or next(Corridors(scene).covering())), marks)


def crossing(goods=(0, (12, 24), 40)):
    """Single track. As it stands it is valid: the goods train waits at the loop for the express."""
    problem = line(
        "ABC",
        train("Goods 7", "ABC", ANY_TIME, type="goods", B=MAY_STOP),
        train("Express 2", "CBA", ANY_TIME, type="express", B=MAY_STOP),
        train("Extra 9", "ABC", cancel_penalty=500),
        name="Eskişehir - 北京南",
        single_track=True,
        A={"name": "İstanbul", "km": 0},
        B={"name": "Eskişehir", "km": 10, **tracks("1", "2")},
        C={"name": "北京南", "km": 40},
        train_types=[
            train_type("goods", formation("20 wagons", freight_units=40, cost=100)),
            train_type("express", formation("4 cars", seats=280)),
        ],
        demands=[freight("coal", "A", "B", 35, unserved_penalty=2), passengers("fans", "C", "A", 210)],
    )
    problem["sections"][1]["closures"] = [{"start_s": EIGHT - 3600, "end_s": EIGHT + 300}]
    return case(
        problem,
        path("Goods 7", "ABC", *minutes(*goods), formation="20 wagons", B="2"),
        path("Express 2", "CBA", *minutes(6, 20, 30), formation="4 cars", B="1"),
        cancelled("Extra 9"),
        Load("coal", "Goods 7", 30, 0, 1),
        Load("fans", "Express 2", 210, 0, 2),
    )


def head_on():
    """The goods train does not wait, and meets the express on the single track."""
    return crossing(goods=(0, (12, 13), 27))


def network(links, routes, **fields):
    """Links and routes are strings of one-letter stations. The trains run hours apart."""
    trains = (train(f"T{i}", r, **dict.fromkeys(r[1:-1], MAY_STOP)) for i, r in enumerate(routes))
    problem = line(sorted(set("".join(links))), *trains, **fields)
    problem["sections"] = [section(*link) for link in links]
    starts = range(0, 120 * len(routes), 120)
    times = [minutes(*range(at, at + 10 * len(r), 10)) for at, r in zip(starts, routes, strict=True)]
    return case(problem, *(path(f"T{i}", route, *times[i]) for i, route in enumerate(routes)))


def junction():
    """A main line from A to D, and a branch from B to Y."""
    return network(["AB", "BC", "CD", "BX", "XY"], ["ABCD", "DCBA", "ABXY"])


def long_line():
    """Sixty stations, and a train that runs too fast to the thirtieth."""
    stations = [f"S{number}" for number in range(60)]
    problem, written = case(
        line(stations, train("T", stations, **dict.fromkeys(stations[1:-1], MAY_STOP))),
        path("T", stations, *minutes(*range(0, 600, 10))),
    )
    written.paths[0].calls[30].arrival_s -= 60
    written.paths[0].calls[30].stops = True
    problem.description = "Imported.\nEvery section is double track."
    return problem, written


def all_named(text):
    """Everything that a user can name has this text in its name, and two trains conflict."""
    one, other = f"A{text}", f"B{text}"
    problem = line(
        [one, other],
        *(train(f"{number}{text}", [one, other], type=text) for number in (1, 2)),
        train(f"3{text}", [one, other], cancel_penalty=1),
        name=text,
        description=text,
        train_types=[train_type(text, formation(text, seats=1))],
        demands=[passengers(text, one, other, 2, unserved_penalty=1)],
        **{one: tracks(text)},
    )
    paths = (
        path(f"{n}{text}", [one, other], *minutes(n, n + 10), formation=text, **{one: text}) for n in (1, 2)
    )
    return case(problem, *paths, cancelled(f"3{text}"))


def busy_line(count=600):
    """Half of the trains each way, three minutes apart."""
    stations = "ABCDEFGHIJKL"
    routes = [stations[:: 1 if number % 2 else -1] for number in range(count)]
    passes = dict.fromkeys(stations[1:-1], MAY_STOP)
    problem = line(stations, *(train(f"G{number}", route, **passes) for number, route in enumerate(routes)))
    times = [minutes(*range(3 * (n // 2), 3 * (n // 2) + 10 * len(stations), 10)) for n in range(count)]
    return case(problem, *(path(f"G{n}", routes[n], *times[n]) for n in range(count)))


def garbled():
    """A timetable that has little to do with its problem."""
    problem, written = crossing()
    goods, express, _ = written.paths
    written.paths.add().CopyFrom(goods)
    written.paths.add(train="Ghost", calls=[{"station": "A"}, {"station": "C"}, {"station": "C"}])
    written.paths.add(train="Lost", calls=[{"station": "A"}, {"station": "Nowhere"}])
    written.paths.add(train="Short", calls=[{"station": "A"}])
    goods.formation, goods.calls[1].track, goods.calls[0].arrival_s = "none such", "9", -90
    express.calls[2].arrival_s = 2**31 - 1
    written.loads.add(demand="coal", train="Goods 7", amount=5, board_call=-1, alight_call=99)
    written.loads.add(demand="gold", train="Nobody", amount=-5, alight_call=1)
    return problem, written
