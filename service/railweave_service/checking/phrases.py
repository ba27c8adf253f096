"""The pieces that the messages of several rules begin with."""

ARRIVES = "{train[0]} arrives at {station[0]} at {time[0]}"
DEPARTS = "{train[0]} departs from {station[0]} at {time[0]}"
RUNS = "{train[0]} runs from {station[0]} at {time[0]} to {station[1]} at {time[1]}"
HOLDS = "{train[0]} holds track {track} of {station[0]} from {time[0]} to {time[1]}"
