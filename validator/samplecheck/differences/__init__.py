"""Says how two samples differ, in the quantities that their author thinks in.

`splitting` turns rows of any kind into named numbers and labels. `values`, `numbers` and `pairs`
each propose differences, with the evidence for them. `compare` drops those that may be noise, and
puts the plainest of the rest first. It explains a verdict, and never decides one.
"""

from samplecheck.differences.comparison import Comparison, Samples, compare
from samplecheck.differences.difference import Difference

__all__ = ["Comparison", "Difference", "Samples", "compare"]
