"""Machine-code twins of the hot kernels in dsp/, module for module. docs/firmware-speed.md has the rules."""
