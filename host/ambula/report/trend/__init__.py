"""One person's progress over visits, and whether a change exceeds the measurement error."""
