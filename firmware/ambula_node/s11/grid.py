"""The frequencies that a sweep can visit: 25 to 46 MHz."""

from ambula_node.compat import const

START_KHZ = const(25000)
STEP_KHZ = const(80)
POINTS = const(263)
