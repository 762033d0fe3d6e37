"""The binary files of body-worn loggers, decoded a part at a time so that a week is never in memory.

The libraries for these formats need pandas, or hold a whole file.
"""
