"""The `.ambula` recording: the frames as received, appended with checksums.

See docs/reference/stored-formats.md.
"""
