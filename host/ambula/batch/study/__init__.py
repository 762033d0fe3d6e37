"""`ambula study`: from a manifest to tables, reports and an overview.

docs/reference/study.md describes them.
"""
