from samplecheck.finding import Check

BATTERY: list[Check] = []
