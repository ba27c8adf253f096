"""What a valid timetable offers its passengers: journeys, connections and loads. No solver is involved."""

from railweave_service.passenger_service.assessment import PassengerService, assess

__all__ = ["PassengerService", "assess"]
