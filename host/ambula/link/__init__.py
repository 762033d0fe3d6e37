"""Talking to nodes: transports, the conversation and the recorder."""
