"""DDS programs and ROS 2 stand-ins, on Cyclone DDS and on Fast DDS. Use `private_network`.

    peer = Peer(processes, "cyclone", domain=3)
    writer = peer.writer("HelloWorldTopic", HELLO_WORLD).wait_for_matches()
    writer.write({"data": "hello"})
    assert peer.reader("answers", HELLO_WORLD).receive() == {"data": "hello"}

    node = RosNode(processes, "fastdds")
    node.writer("/chatter", STRING)
    node.serve("/add_two_ints", ADD_TWO_INTS, lambda request: {"sum": request["a"] + request["b"]})
    assert node.client("/other", ADD_TWO_INTS).call({"a": 1, "b": 2}) == {"sum": 3}

Plain DDS services need Fast DDS. The programs read and print lines, with payloads in hex:

    writer|reader N TOPIC TYPE SHAPE KEYED RELIABLE DURABLE DEPTH =USER_DATA  ->  done N GUID
    write N PAYLOAD [RELATED_GUID RELATED_SEQUENCE]                           ->  done N SEQUENCE
    delete N                                                                  ->  done N 0
    matched N COUNT
    sample N PAYLOAD [GUID SEQUENCE RELATED_GUID RELATED_SEQUENCE INSTANCE]
    found TOPIC WRITER_GUID =USER_DATA
"""

import collections
import itertools
import os
import random
import threading

from harness import PATIENCE, TEST_BIN

from .types import (ADD_TWO_INTS, APPENDABLE, HELLO_WORLD, IDL, KEYED, NAMED, PLAIN_ADD_TWO_INTS,
                    SAMPLE, SET_BOOL, STRING, TRIGGER, TWIST, Type)

__all__ = ["ADD_TWO_INTS", "APPENDABLE", "HELLO_WORLD", "IDL", "KEYED", "NAMED",
           "PLAIN_ADD_TWO_INTS", "Peer", "RosNode", "SAMPLE", "SET_BOOL", "STRING", "TRIGGER",
           "TWIST", "Type", "VENDORS"]

# The user's own ROS must not reach the programs under test.
for variable in ("ROS_DISTRO", "ROS_DOMAIN_ID", "ROS_LOCALHOST_ONLY", "ROS_DISCOVERY_SERVER",
                 "ROS_AUTOMATIC_DISCOVERY_RANGE", "AMENT_PREFIX_PATH"):
    os.environ.pop(variable, None)

VENDORS = ["cyclone", "fastdds"]
NO_GUID = "00" * 16
UNKNOWN_SEQUENCE = 0xFFFFFFFF00000000

# Cyclone takes a loopback interface for one without multicast, unless it is told otherwise. The
# long lease lets a test freeze a peer, and shows that the bridge has understood one's farewell.
CYCLONE_SETTINGS = """<General><Interfaces><NetworkInterface name="lo" multicast="true"/>
</Interfaces></General><Internal><WriterLingerDuration>0s</WriterLingerDuration></Internal>
<Discovery><LeaseDuration>300s</LeaseDuration></Discovery>"""

Sample = collections.namedtuple("Sample", "payload guid sequence related related_sequence instance",
                                defaults=[None] * 5)


class End:
    """A reader or a writer. A `depth` of 0 keeps all."""

    def __init__(self, peer, kind, topic, type, reliable=True, durable=False, depth=0,
                 user_data=""):
        self.peer, self.topic, self.type = peer, topic, type
        self.matches = 0
        self.samples = collections.deque()
        self.results = collections.deque()
        self.index = len(peer.ends)
        peer.ends.append(self)
        self.guid = self._order(kind, topic, type.name, type.shape, int(type.keyed), int(reliable),
                                int(durable), depth, f"={user_data}")

    def wait_for_matches(self, count=1):
        self.peer.wait(lambda: self.matches >= count, f"{count} matches on {self.topic}")
        return self

    def write(self, value, related=()):
        """`value` is a dict, or a whole payload. Fast DDS returns the sequence number."""
        payload = value if isinstance(value, bytes) else self.type.encode(value)
        return int(self._order("write", payload.hex(), *related))

    def receive_sample(self):
        self.peer.wait(lambda: self.samples, f"a sample on {self.topic}")
        return self.samples.popleft()

    def receive(self):
        return self.type.decode(self.receive_sample().payload)

    def delete(self):
        self._order("delete")

    def _order(self, command, *words):
        self.peer.process.send(" ".join(map(str, [command, self.index, *words])) + "\n")
        self.peer.wait(lambda: self.results, f"the end of `{command}`")
        return self.results.popleft()


class Client:
    def __init__(self, peer, name, service):
        self.peer = peer
        self.id = random.getrandbits(64)
        self.numbers = itertools.count(1)
        self.replies = {}
        requests, replies = peer.service_topics(name, service)
        user_data = f"clientid={self.id:x};" if peer.has_header else ""
        self.writer = End(peer, "writer", *requests, user_data=user_data)
        self.reader = End(peer, "reader", *replies, user_data=user_data)

    def start_call(self, request):
        """Waits for a server and sends. Returns a function that waits for the reply."""
        self.reader.wait_for_matches()
        self.writer.wait_for_matches()
        if self.peer.has_header:
            number = next(self.numbers)
            self.writer.write({"client": self.id, "number": number, **request})
        else:
            is_ros = isinstance(self.peer, RosNode)
            number = self.writer.write(request,
                                       (self.reader.guid, UNKNOWN_SEQUENCE) if is_ros else ())
        return lambda: self._await(number)

    def call(self, request):
        return self.start_call(request)()

    def _await(self, number):
        while number not in self.replies:
            sample = self.reader.receive_sample()
            if self.peer.has_header:
                reply = self.reader.type.decode(sample.payload)
                if reply.pop("client") == self.id:
                    self.replies[reply.pop("number")] = reply
            elif sample.related in (self.reader.guid, self.writer.guid):
                self.replies[int(sample.related_sequence)] = self.reader.type.decode(sample.payload)
        return self.replies.pop(number)


class Peer:
    """A plain DDS program. `found` has the GUID and user data of each topic's last writer that Fast
    DDS has discovered."""

    has_header = False

    def __init__(self, processes, vendor, domain=0):
        self.vendor = vendor
        self.ends = []
        self.found = {}
        self._changed = threading.Condition()
        self._has_ended = False
        self.process = processes.start([TEST_BIN / f"{vendor}_peer", domain], talk=True,
                                       env={"CYCLONEDDS_URI": CYCLONE_SETTINGS})
        threading.Thread(target=self._listen, daemon=True).start()

    def writer(self, topic, type, **qos):
        return End(self, "writer", self.dds_topic(topic), type, **qos)

    def reader(self, topic, type, **qos):
        return End(self, "reader", self.dds_topic(topic), type, **qos)

    def client(self, name, service):
        """`service` is the types of its request and its reply."""
        return Client(self, name, service)

    def serve(self, name, service, function):
        """Answers each request with `function(request)`, unless that is None. Gives its writer."""
        requests, replies = self.service_topics(name, service)
        writer, reader = End(self, "writer", *replies), End(self, "reader", *requests)
        threading.Thread(target=self._serve, args=(reader, writer, function), daemon=True).start()
        return writer

    def stop(self):
        self.process.stop()

    def wait(self, condition, what):
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._has_ended, PATIENCE)
            assert condition(), f"{self.process} still waits for {what}\n{self.process.output}"

    def dds_topic(self, name):
        return name

    def service_topics(self, name, service):
        return (f"{name}_Request", service[0]), (f"{name}_Reply", service[1])

    def _serve(self, reader, writer, function):
        while True:
            with self._changed:
                self._changed.wait_for(lambda: reader.samples or self._has_ended)
            if self._has_ended:
                return
            sample = reader.samples.popleft()
            request = reader.type.decode(sample.payload)
            header = {key: request.pop(key) for key in ("client", "number") if self.has_header}
            reply = function(request)
            if reply is not None:
                caller = sample.guid if sample.related == NO_GUID else sample.related
                writer.wait_for_matches().write({**header, **reply},
                                                () if header else (caller, sample.sequence))

    def _note(self, event, subject, first, *rest):
        if event == "found":
            self.found[subject] = (first, rest[0][1:])
        elif event == "matched":
            self.ends[int(subject)].matches = int(first)
        elif event == "sample":
            self.ends[int(subject)].samples.append(Sample(bytes.fromhex(first), *rest))
        elif event == "done":
            self.ends[int(subject)].results.append(first)

    def _listen(self):
        with self.process.popen.stdout as lines:
            for line in lines:
                with self._changed:
                    if len(words := line.decode().split()) >= 3 and line.endswith(b"\n"):
                        self._note(*words)
                    self._changed.notify_all()
        with self._changed:
            self._has_ended = True
            self._changed.notify_all()


class RosNode(Peer):
    """What a node on rmw_cyclonedds or rmw_fastrtps puts on the wire. Names are absolute."""

    @property
    def has_header(self):
        return self.vendor == "cyclone"

    def dds_topic(self, name):
        return f"rt{name}"

    def service_topics(self, name, service):
        request, reply = (type.with_header() if self.has_header else type for type in service)
        return (f"rq{name}Request", request), (f"rr{name}Reply", reply)
