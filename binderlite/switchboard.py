"""Connections: which processes we know, how frames reach them, and when they are gone.

- Everything here runs under the binder lock, and nothing blocks.
- A connection serves both directions. We listen only once a third party needs to reach us.
- A sender's claim to an address is checked against the pid that the kernel reports.
- All frames to one peer take one route, so they arrive in order.
"""

from __future__ import annotations

import contextlib
import os
import weakref
from collections.abc import Callable
from functools import partial

from binderlite import frames, linux
from binderlite.channel import Channel, new_context
from binderlite.peer import Peer
from binderlite.pool import Pool

_FRAMES_PER_TURN = 64  # a flood must not keep the lock from other threads
_FRAMES_AT_DEATH = 4096
_GOODBYE_LINGER_MS = 250


class Switchboard:
    def __init__(
        self,
        socket_dir: str,
        pool: Pool,
        on_frame: Callable[[Peer, bytes], None],
        on_gone: Callable[[Peer], None],
    ) -> None:
        self.socket_dir = socket_dir
        self.address = frames.new_address()
        self.closed = False
        self.peers: dict[str, Peer] = {}
        self.channels: set[Channel] = set()
        self._departed: weakref.WeakValueDictionary[str, Peer] = weakref.WeakValueDictionary()
        self._dialled: dict[Channel, Peer] = {}
        self.router: Channel | None = None
        self._pool = pool
        self._on_frame = on_frame
        self._on_gone = on_gone
        self.context = new_context()

    def path_of(self, address: str) -> str:
        return f"{self.socket_dir}/{address}"

    def listen(self) -> None:
        if self.router is None:
            self.router = self._open(self.address, None)

    def peer(self, address: str, *, known_dead: bool = False) -> Peer:
        """The process at this address, dead or alive. Raises ValueError for a bad address."""
        peer = self.peers.get(address) or self._departed.get(address)
        if peer is None:
            pid, moment = frames.parse_address(address)
            pidfd = None if known_dead or self.closed else linux.watch_process(pid, moment)
            peer = Peer(address, pid, pidfd)
            if peer.alive:
                self.peers[address] = peer
                self._pool.watch(peer.pidfd, partial(self.check_on, peer))
            else:
                self._departed[address] = peer
        return peer

    def connect(self, peer: Peer) -> None:
        if peer.channel is None and peer.alive:
            channel = self._open(peer.address, self.address)
            self._dialled[channel] = peer
            peer.reach_by(channel, b"")

    def _open(self, address: str, own_address: str | None) -> Channel:
        channel = Channel(self.context, self._pool, self.path_of(address), own_address)
        self.channels.add(channel)
        self._pool.watch(channel.fd, partial(self.drain, channel))
        if channel.has_input():
            channel.ask_to_drain()
        return channel

    def drain(self, channel: Channel, limit: int = _FRAMES_PER_TURN) -> None:
        while not channel.closed and (message := channel.receive()):
            peer, route, frame, pid = message
            try:
                peer = peer or self._identify(channel, route, pid)
                if peer is not None:
                    self._on_frame(peer, frame)
            except Exception as error:
                self._pool.report_later("Binder dropped a frame", error)
            if channel.closed or not channel.has_input():
                return
            channel.skip_rest()
            limit -= 1
            if not limit:
                channel.ask_to_drain()
                return

    def _identify(self, channel: Channel, route: bytes, pid: int | None) -> Peer | None:
        address = route.decode("latin-1") if channel.listens else self._dialled[channel].address
        try:
            if frames.parse_address(address)[0] != pid:
                return None
        except ValueError:
            return None
        peer = self.peer(address)
        if not peer.alive:
            return None
        if peer.channel is None:
            peer.reach_by(channel, route)
        peer.heard = True
        channel.admit(route, peer)
        return peer

    def check_on(self, peer: Peer) -> None:
        """If the peer's process has ended, take in its last words and drop it."""
        if not peer.alive or not linux.has_ended(peer.pidfd):
            return
        for channel in {peer.channel, self.router}:
            if channel is not None:
                self.drain(channel, _FRAMES_AT_DEATH)
        self.drop(peer)
        with contextlib.suppress(OSError):  # if it was killed, nobody else removes its socket
            os.unlink(self.path_of(peer.address))

    def drop(self, peer: Peer) -> None:
        if not peer.alive:
            return
        peer.alive = False
        self._departed[peer.address] = self.peers.pop(peer.address)
        self._on_gone(peer)
        self._pool.unwatch(peer.pidfd)
        os.close(peer.pidfd)
        if self.router is not None:
            self.router.senders.pop(peer.address.encode(), None)
        if peer.channel is not None and peer.channel in self._dialled:
            del self._dialled[peer.channel]
            self._close(peer.channel, _GOODBYE_LINGER_MS if self.closed and peer.heard else 0)

    def close(self) -> None:
        """The caller ends `context` afterwards, outside the lock."""
        self.closed = True
        for peer in list(self.peers.values()):
            if linux.has_ended(peer.pidfd):
                peer.heard = False  # nobody is there to linger for
            peer.notify(frames.control(frames.GOODBYE))
            self.drop(peer)
        if self.router is not None:
            self._close(self.router, _GOODBYE_LINGER_MS)
            with contextlib.suppress(OSError):
                os.unlink(self.router.path)

    def _close(self, channel: Channel, linger_ms: int) -> None:
        self.channels.remove(channel)
        self._pool.unwatch(channel.fd)
        channel.close(linger_ms)
        if channel.reader is None:  # else the reader closes it, once it has woken
            channel.bell.close()
