"""The thigh node's network analyser: sweeping S11, and finding and following its dips."""
