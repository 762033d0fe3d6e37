"""Talking to a host: authentication, reliable delivery, serial framing and the standard GATT services."""
