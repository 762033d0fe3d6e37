"""Logging to flash while no host is there, and uploading the log later."""
