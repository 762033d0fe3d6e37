"""The host's side of the wire protocol: the handshake, commands and reliable delivery."""
