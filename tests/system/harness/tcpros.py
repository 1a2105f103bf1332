"""ROS 1 by hand, for what no real peer does on request."""

import socket
import struct
import threading
import xmlrpc.client
import xmlrpc.server
from typing import Any
from urllib.parse import urlsplit

from .processes import PATIENCE, wait_until


def frame(data):
    return struct.pack("<I", len(data)) + data


def header(**fields):
    return frame(b"".join(frame(f"{key}={value}".encode()) for key, value in fields.items()))


def read_frame(stream):
    return stream.read(struct.unpack("<I", stream.read(4))[0])


def exchange(port, data):
    """All that is answered before the connection is closed."""
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as peer:
        peer.sendall(data)
        return peer.makefile("rb").read()


class Graph:
    """A master that is also the only publisher and the only server, at `listener`. It names
    `others` as publishers too."""

    def __init__(self, others=()):
        self.others = others
        self.server = xmlrpc.server.SimpleXMLRPCServer(("127.0.0.1", 0), logRequests=False)
        self.server.register_instance(self)
        self.uri = f"http://127.0.0.1:{self.server.server_address[1]}"
        self.system = {"type": "ros1", "master_uri": self.uri, "host": "127.0.0.1",
                       "namespace": "/"}
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.listener.settimeout(PATIENCE)
        self.node_uri = None
        threading.Thread(target=self.server.serve_forever, args=[0.02], daemon=True).start()

    def _dispatch(self, method, arguments):
        port = self.listener.getsockname()[1]
        if method.startswith("register"):
            self.node_uri = arguments[3]
        return [1, "", {"registerSubscriber": [*self.others, self.uri], "lookupNode": self.node_uri,
                        # A host that must be looked up, though with no name server.
                        "requestTopic": ["TCPROS", "127.1", port],
                        "lookupService": f"rosrpc://127.0.0.1:{port}"}.get(method, [])]

    def accept(self, **fields):
        peer = self.listener.accept()[0]
        peer.settimeout(PATIENCE)
        stream = peer.makefile("rwb", buffering=0)
        peer.close()
        read_frame(stream)
        stream.write(header(md5sum="*", **fields))
        return stream

    def ports(self):
        """The node's, for XML-RPC and for TCPROS."""
        with xmlrpc.client.ServerProxy(wait_until(lambda: self.node_uri)) as node:
            answer: Any = node.requestTopic("/test", "/out", [["UDPROS"], ["TCPROS"]])
        return urlsplit(self.node_uri).port, answer[2][2]

    def close(self):
        self.server.shutdown()
        self.server.server_close()
        self.listener.close()
