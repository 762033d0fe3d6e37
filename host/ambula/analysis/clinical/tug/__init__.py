"""The Timed Up and Go, from the lower back or a trouser pocket. docs/methods/tug.md explains the method.

search = TugSearch("trunk")
for window in windows(source.tracks["imu"]):
    search.add(window, contacts)
search.tugs, search.doubts, search.warnings(), search.sections()
"""

from ambula.analysis.clinical.tug.search import TugSearch

__all__ = ["TugSearch"]
