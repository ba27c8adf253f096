"""The instance's arithmetic of days and repetitions, for compiled code to call."""

from railweave_service.timetabling.instance import times, travel
from railweave_service.timetabling.jit.compiling import compiled

meet, may_ride = compiled(times.meet), compiled(times.may_ride)
shift_from, shift_until = compiled(times.shift_from), compiled(times.shift_until)
journey_steps = compiled(travel.journey_steps)
