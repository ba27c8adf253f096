"""What becomes of a demand, in a line of text."""

from collections.abc import Callable, Sequence

from railweave.timetables.consignments import Consignment, Ride
from railweave.wording import long_duration


def consignment_text(
    consignment: Consignment, station_name: Callable[[str], str], clock: Callable[[int], str]
) -> str:
    """Such as "4 on N1 from Holm 22:15 (loading from 22:00) to Hub 24:45. 2 left behind." """

    def ride_text(ride: Ride) -> str:
        start = f"{station_name(ride.from_station)} {clock(ride.departure_s)}"
        end = f"{station_name(ride.to_station)} {clock(ride.arrival_s)}"
        if ride.loading_start_s is not None and ride.loading_start_s != ride.departure_s:
            start += f" (loading from {clock(ride.loading_start_s)})"
        if ride.unloading_end_s is not None and ride.unloading_end_s != ride.arrival_s:
            end += f" (unloaded by {clock(ride.unloading_end_s)})"
        return f"{ride.train} from {start} to {end}"

    def journey_text(rides: Sequence[Ride]) -> str:
        text = f"{rides[0].amount:,} on {', then '.join(map(ride_text, rides))}"
        deadline_s, spare_s = consignment.deadline(rides[-1]) or (None, None)
        if deadline_s is not None:
            text += f"; deadline {clock(deadline_s)}"
        if spare_s is not None:
            text += f", {long_duration(abs(spare_s))} {'late' if spare_s < 0 else 'to spare'}"
        return text + "."

    sentences = list(map(journey_text, consignment.journeys))
    if consignment.earliest_s is not None:
        sentences.insert(0, f"Ready at {clock(consignment.earliest_s)}.")
    if consignment.left_behind:
        sentences.append(f"{consignment.left_behind:,} left behind.")
    return " ".join(sentences)
