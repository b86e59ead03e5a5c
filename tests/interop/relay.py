"""A TCP relay that pauses an upload, so that a test can act in the middle of one message."""

import contextlib
import socket
import threading

from processes import PATIENCE_SECONDS

CHUNK_BYTES = 16 * 1024


class Relay:
    """Relays one connection to a loopback port, and pauses once so many bytes have gone there."""

    def __init__(self, port: int, pause_after: int):
        self.paused = threading.Event()
        self._resumed = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(PATIENCE_SECONDS)
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._relay, args=(port, pause_after), daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.resume()
        self._listener.close()

    def resume(self) -> None:
        self._resumed.set()

    def _relay(self, port: int, pause_after: int) -> None:
        # Either end may hang up at any time. The caller's result tells whether that was right.
        with (
            contextlib.suppress(OSError),
            self._listener.accept()[0] as caller,
            socket.create_connection(("127.0.0.1", port)) as server,
        ):
            threading.Thread(target=_copy, args=(server, caller), daemon=True).start()
            sent = 0
            while chunk := caller.recv(CHUNK_BYTES):
                server.sendall(chunk)
                sent += len(chunk)
                if sent >= pause_after:
                    self.paused.set()
                    self._resumed.wait()


def _copy(source: socket.socket, target: socket.socket) -> None:
    with contextlib.suppress(OSError):
        while chunk := source.recv(CHUNK_BYTES):
            target.sendall(chunk)
        target.shutdown(socket.SHUT_WR)
