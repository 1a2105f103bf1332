"""Drives the probe, a client and server made of omniidl's C++ stubs."""

import itertools
import threading
import traceback
from concurrent.futures import Future

from . import catalog, cdr
from .client import Client, CorbaError, Reference
from .paths import TEST_BIN
from .processes import PATIENCE


def pack(typed_values):
    writer = cdr.Writer()
    for kind, value in typed_values:
        writer.value(kind, value)
    return "x" + writer.data.hex()


class Servant(Reference):
    """An object in the probe. `calls` lists each (operation, *arguments) as it came."""

    def __init__(self, probe, ior, interface, name, handlers):
        super().__init__(probe, ior, interface)
        self.name = name
        self.handlers = handlers
        self.calls = []

    def withdraw(self):
        """Later calls on it get OBJECT_NOT_EXIST."""
        self.client.ask("withdraw", self.name)


class Probe(Client):
    """Any thread may call. For a frozen or dead peer, use `process.freeze()` or `process.kill()`.
    `elapsed` is the time in seconds that the last call took inside the probe."""

    def __init__(self, processes, *orb_arguments):
        self.process = processes.start([TEST_BIN / "probe", *orb_arguments], talk=True,
                                       clean_exit=False)
        self.elapsed = None
        self._numbers = itertools.count(1)
        self._waiting = {}
        self._servants = {}
        threading.Thread(target=self._listen, daemon=True).start()

    def serve(self, interface, **handlers):
        """Serves any interface of the catalog, such as "OpenRTM::InPortCdr". Each handler takes
        an operation's inputs and returns as a call would; it may block, and may make calls.
        One that raises CorbaError gives the caller CORBA::INTERNAL. An operation with no handler
        answers with zero values, which for a return code is RTC_OK."""
        name, (ior,) = self._ask(("serve", interface), PATIENCE)
        self._servants[name] = Servant(self, ior, interface, name, handlers)
        return self._servants[name]

    def invoke(self, target, operation, arguments, timeout):
        command = ("call", operation["key"], str(int(timeout * 1000)), target.ior, pack(arguments))
        _, (values, nanoseconds) = self._ask(command, timeout + PATIENCE)
        self.elapsed = int(nanoseconds) / 1e9
        return self._unpack(catalog.outputs(operation), values)

    def to_ior(self, address):
        return self.ask("ior", address)[0]

    def ask(self, *command):
        return self._ask(command, PATIENCE)[1]

    def _ask(self, command, timeout):
        number = str(next(self._numbers))
        future = self._waiting[number] = Future()
        self.process.send(" ".join((number, *command)) + "\n")
        outcome, *words = future.result(timeout)
        if outcome == "system":
            raise CorbaError(words[0], words[1])
        if outcome == "user":
            name = catalog.name_of(words[0])
            detail, = self._unpack([catalog.find_type(name)], words[1])
            raise CorbaError(name.split("::")[-1], detail)
        return number, words

    def _unpack(self, kinds, word):
        reader = cdr.Reader(bytes.fromhex(word[1:]), make_reference=self.reference)
        return [reader.value(kind) for kind in kinds]

    def _listen(self):
        with self.process.popen.stdout as lines:
            for line in lines:
                if not line.endswith(b"\n"):
                    break
                number, *words = line.decode().split()
                if words[0] == "upcall":
                    self._upcall(number, *words[1:])
                else:
                    self._waiting.pop(number).set_result(words)
        for future in list(self._waiting.values()):
            future.set_exception(AssertionError(f"the probe ended:\n{self.process.output}"))

    def _upcall(self, number, servant_name, name, values):
        servant = self._servants[servant_name]
        operation = catalog.find_operation(servant.interface, name)
        arguments = self._unpack(catalog.inputs(operation), values)
        servant.calls.append((name, *arguments))
        kinds = catalog.outputs(operation)
        if name in servant.handlers:
            work = (number, servant.handlers[name], arguments, kinds)
            threading.Thread(target=self._handle, args=work, daemon=True).start()
        else:
            self._answer(number, "answer", pack((kind, cdr.zero(kind)) for kind in kinds))

    def _handle(self, number, handler, arguments, kinds):
        try:
            results = handler(*arguments)
            self._answer(number, "answer", pack(zip(kinds, results if kinds[1:] else [results])))
        except Exception as error:
            if not isinstance(error, CorbaError):
                traceback.print_exc()
            self._answer(number, "refuse")

    def _answer(self, *words):
        try:
            self.process.send(" ".join(words) + "\n")
        except (BrokenPipeError, ValueError):
            pass  # The test has killed the probe.
