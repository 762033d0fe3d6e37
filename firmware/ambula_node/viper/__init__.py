"""Machine-code twins of the hot kernels in dsp/, module for module.

dsp/twins.py has the rules.
"""
