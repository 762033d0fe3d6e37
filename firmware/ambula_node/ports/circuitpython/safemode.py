"""Copied to the drive as /safemode.py. Without it, a board that browned out waits for its button.

That happens only while it starts, as turning Bluetooth on disarms the brown-out warning.
log/low_battery.py takes over then.
"""

import time

import microcontroller
import supervisor

# Asleep, the board draws less than a charger gives. Starting again at once would only brown it out again.
_RECOVER_S = 60

if supervisor.runtime.safe_mode_reason == supervisor.SafeModeReason.BROWNOUT:
    time.sleep(_RECOVER_S)
    microcontroller.reset()
