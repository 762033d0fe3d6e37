"""Copied to the drive as /safemode.py. Without it, a board whose battery ran flat waits for its button."""

import microcontroller
import supervisor

if supervisor.runtime.safe_mode_reason == supervisor.SafeModeReason.BROWNOUT:
    microcontroller.reset()
