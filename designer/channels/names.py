"""The channels by name. Each is imported when it is first asked for."""

import pkgutil

from designer.channels.protocol import Channel
from designer.errors import one_of

DEFAULT_CHANNEL = "bec"
CHANNELS = {
    "bec": "designer.channels.erasure.channel:ERASURE",
    "awgn": "designer.channels.density.channel:GAUSSIAN",
    "bsc": "designer.channels.density.channel:BINARY_SYMMETRIC",
}


def channel_named(name: str | None) -> Channel:
    known = one_of("channel", DEFAULT_CHANNEL if name is None else name, CHANNELS)
    channel: Channel = pkgutil.resolve_name(CHANNELS[known])
    return channel


def channel_with_points(name: str) -> Channel:
    """The channel whose simulated points go by this name."""
    return next(each for each in map(channel_named, CHANNELS) if each.link.point == name)
