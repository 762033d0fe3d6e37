"""Results as self-contained HTML pages."""

from ambula.report.recording import write_report

__all__ = ["write_report"]
