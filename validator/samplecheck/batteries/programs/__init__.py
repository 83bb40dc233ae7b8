"""The battery for a program's output.

The trial starts the program once, tells from its first draws how they are printed, and streams them
to the claims' tallies. The checks here only inform.
"""

from samplecheck.batteries.programs.checks import Delivery, calling, delivery
from samplecheck.finding import Check
from samplecheck.sampling.calling import Draw

BATTERY = (Check("program", Delivery, delivery, weight=0), Check("input", Draw, calling, weight=0))
