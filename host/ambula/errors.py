"""The errors that reach the user as one plain message."""


class InputError(ValueError):
    """A file or an argument cannot be used. The message names the cause and the cure."""


class DeviceError(RuntimeError):
    """A node, the link to it or the disk failed. The message names the cause and the cure."""
