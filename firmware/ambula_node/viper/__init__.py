"""Machine-code twins of the hot kernels in dsp/, module for module.

docs/performance/firmware.md has the rules.
"""
