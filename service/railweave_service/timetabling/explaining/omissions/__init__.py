"""Why a timetable leaves out a train or some of a demand. No reason is given without a `Witness`."""

from collections.abc import Iterator
from dataclasses import replace

from railweave_service.domain.explanation import Omission
from railweave_service.timetabling.budget import Budget
from railweave_service.timetabling.explaining.omissions.insertions import Insertions
from railweave_service.timetabling.explaining.omissions.searches import search_for
from railweave_service.timetabling.explaining.omissions.standing import Standing, Subject
from railweave_service.timetabling.explaining.omissions.statements import stated
from railweave_service.timetabling.explaining.omissions.witnesses import Witness

# With less than this, a search at real size finds nothing. So a few get one, rather than all a useless one.
_LEAST_SEARCH_S = 1.0
# The timetable is ready, and must not wait long for a better reason.
_MOST_SEARCH_S = 3.0


def reasons(standing: Standing, budget: Budget) -> Iterator[Omission]:
    """The quick answers come first. A later one for the same subject replaces the earlier."""
    found: dict[Subject, Witness] = {}
    for quick in Insertions(standing, budget).witnesses():
        found[quick.subject] = quick
        yield stated(quick)

    def urgency(subject: Subject) -> tuple[bool, bool]:
        return subject in found, subject in found and not found[subject].obstacles

    for done, subject in enumerate(sorted(standing.subjects, key=urgency)):
        even_s = budget.remaining / (len(standing.subjects) - done)
        share = budget.part(min(max(even_s, _LEAST_SEARCH_S), _MOST_SEARCH_S))
        if share.is_over:
            return
        known = found.get(subject)
        if not (witness := search_for(standing, subject, known, share)):
            continue
        if known and known.weight < witness.weight:
            # What the search proved holds whichever witness is kept.
            witness = replace(known, is_needed=known.is_needed or witness.is_needed)
        yield stated(witness)
