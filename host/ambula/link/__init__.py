"""Talking to nodes: transports, the connection and the recorder."""
