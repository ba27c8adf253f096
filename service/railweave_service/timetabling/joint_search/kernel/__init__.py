"""The compiled search for passengers: their quickest journeys, their seats, and times that suit them."""
