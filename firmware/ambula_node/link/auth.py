"""Challenge-response authentication with the node's AES key, and the timeouts of one link's host."""

import struct
from binascii import crc32, unhexlify

from ambula_node import wire
from ambula_node.compat import const
from ambula_node.settings import is_broadcasting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ambula_node.interfaces import Hardware, Json, Link

# Time for a slow host to discover the services and authenticate.
_PROOF_WITHIN_MS = const(12000)
# A host polls every second.
_SILENCE_MS = const(8000)


def node_id(unique_id: bytes) -> bytes:
    return struct.pack(">I", crc32(unique_id))


class Authenticator:
    def __init__(self, link: "Link", hardware: "Hardware", settings: "Json") -> None:
        self.link, self.receive = link, link.receive
        self.command: bytes | None = None  # received in this step
        self.is_authenticated = False
        self._hardware = hardware
        self._key = unhexlify(settings["key"]) if settings.get("key") else None
        self._allows_listeners = is_broadcasting(settings)
        self.connection = 0
        self._challenge = b""
        self.timeout_ms = _PROOF_WITHIN_MS

    def update(self, elapsed_ms: int, is_reserved: bool) -> None:
        """Forget a host that has gone, and drop one that stays silent or does not authenticate.

        A broadcasting node lets any app listen, unless it `is_reserved` for a host that lost its connection.
        """
        if self.link.connection != self.connection:
            self.connection = self.link.connection
            self._forget()
        elif self.connection and (self.is_authenticated or is_reserved or not self._allows_listeners):
            self.timeout_ms -= elapsed_ms
            if self.timeout_ms <= 0:
                self._forget()
                self.link.drop()

    def accept(self, command: bytes, logging: bool) -> bool:
        """True if the command is one to obey. The handshake is answered here."""
        if not wire.is_sealed(command):
            return False
        code, token, body = command[0], command[1], command[2:-2]
        if code == wire.HELLO:
            self._send_challenge(token, logging)
        elif code == wire.PROVE:
            self._check_proof(token, body)
        elif self.is_authenticated:
            self.timeout_ms = _SILENCE_MS
            return True
        else:
            self.refuse(token, wire.NOT_PROVEN)
        return False

    def reply(self, code: int, token: int, body: bytes = b"") -> None:
        """If the link is busy the reply is lost, and the host asks again."""
        self.link.send(bytes((code, token)) + body)

    def refuse(self, token: int, reason: int) -> None:
        self.reply(wire.REFUSED, token, bytes((reason,)))

    def _forget(self) -> None:
        self.is_authenticated = False
        self._challenge = b""
        self.timeout_ms = _PROOF_WITHIN_MS

    def _send_challenge(self, token: int, logging: bool) -> None:
        self.is_authenticated = False
        self._challenge = node_id(self._hardware.unique_id()) + self._hardware.random_bytes(12)
        flags = (wire.HAS_KEY if self._key else 0) | (wire.IS_LOGGING if logging else 0)
        self.reply(wire.CHALLENGE, token, bytes((wire.VERSION, flags)) + self._challenge)

    def _check_proof(self, token: int, proof: bytes) -> None:
        if not self._challenge:
            self.refuse(token, wire.NOT_PROVEN)
        elif not self._key or proof == self._hardware.encrypt_block(self._key, self._challenge):
            self.is_authenticated = True
            self.timeout_ms = _SILENCE_MS
            self.reply(wire.ACCEPTED, token)
        else:
            # One guess for each challenge, so a timing attack on the comparison gains nothing.
            self.is_authenticated = False
            self._challenge = b""
            self.refuse(token, wire.WRONG_KEY)
