"""omniNames, rtcd and rtctl, each on loopback ports of its own."""

import json
import re
import tempfile
from pathlib import Path

from .client import CorbaError
from .paths import BIN, TEST_MODULES


def parse_name(path):
    parts = (part.rpartition(".") if "." in part else (part, "", "") for part in path.split("/"))
    return [{"id": name, "kind": kind} for name, _, kind in parts]


class NameServer:
    """omniNames. It has its `port` and `address` before `start`, and keeps them after `stop`."""

    def __init__(self, processes, client):
        self.processes = processes
        self.client = client
        self.port = processes.free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.process = None

    def start(self):
        """Each start is with no names."""
        self.process = self.processes.start(
            ["omniNames", "-start", self.port, "-ignoreport", "-nohostname",
             "-datadir", tempfile.mkdtemp(prefix="names-", dir=self.processes.folder),
             "-ORBendPoint", f"giop:tcp:{self.address}"], clean_exit=False)
        self.process.wait_for_output("Root context is")
        self.process.wait_until(lambda: exists(self.root()), "its first answer")
        return self

    def stop(self):
        self.process.kill()

    def restart(self):
        self.stop()
        self.start()

    def root(self, client=None):
        return (client or self.client).reference(f"corbaloc::1.2@{self.address}/NameService",
                                                 "CosNaming::NamingContext")

    def resolve(self, path, client=None):
        """The object at a path such as "host.host_cxt/SeqOut0.rtc", or None."""
        try:
            return self.root(client).resolve(parse_name(path))
        except CorbaError as error:
            if error.name != "NotFound":
                raise
            return None

    def bind(self, path, reference):
        """The contexts on the path must exist."""
        self.root().rebind(parse_name(path), reference)

    def list(self, context=None):
        """The sorted paths of all objects."""
        context = context or self.root()
        paths = []
        for binding in context.list(1_000_000)[0]:
            name, = binding.binding_name
            text = f"{name.id}.{name.kind}" if name.kind else name.id
            if binding.binding_type == "ncontext":
                inner = context.resolve([name]).narrow("CosNaming::NamingContext")
                paths += [f"{text}/{path}" for path in self.list(inner)]
            else:
                paths.append(text)
        return sorted(paths)


USUAL_SETTINGS = {
    "naming.formats": "%n.rtc",
    "logger.file_name": "STDOUT",
    "logger.log_level": "INFO",
    "manager.modules.load_path": TEST_MODULES,
    "manager.shutdown_on_nortcs": "NO",
    "manager.shutdown_auto": "NO",
    "exec_cxt.periodic.rate": 200,
    "exec_cxt.transition_timeout": 20,
}


class Rtcd:
    """An rtcd run from an rtc.conf that holds `settings` over the usual ones; None omits a key.
    Given a `config` file, it runs from that, with only its addresses and `settings` as -o options.
    What it lacks here, such as `stop`, `kill`, `freeze` and `pid`, is its Process's."""

    def __init__(self, processes, name_server, settings=None, arguments=(), program=BIN / "rtcd",
                 config=None, **options):
        self.name_server = name_server
        self.folder = Path(tempfile.mkdtemp(prefix="rtcd-", dir=processes.folder))
        self.port = processes.free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.settings = {
            "corba.nameservers": name_server.address,
            "corba.endpoints": self.address,
            # For a master, its own address. For any other, one where nothing listens.
            "corba.master_manager": self.address if is_master(settings or {}, arguments)
            else f"127.0.0.1:{processes.free_port()}",
            **({} if config else USUAL_SETTINGS),
            **(settings or {})}
        lines = [f"{key}: {value}" for key, value in self.settings.items() if value is not None]
        self.config = config or self.folder / "rtc.conf"
        if config:
            arguments = [*(word for line in lines for word in ("-o", line)), *arguments]
        else:
            self.config.write_text("\n".join(lines) + "\n")
        self.process = processes.start([program, "-f", self.config, *arguments],
                                       **{"cwd": self.folder, **options})

    def __getattr__(self, name):
        return getattr(self.process, name)

    @property
    def log(self):
        """Its log, among whatever else it printed."""
        return self.process.output

    def wait_for_log(self, pattern):
        return self.process.wait_for_output(pattern)

    def log_lines(self, pattern):
        return [line for line in self.log.splitlines() if re.search(pattern, line)]

    def find(self, path, client=None):
        """Waits for a name, and returns its object."""
        return self.process.wait_until(lambda: self.name_server.resolve(path, client),
                                       f"the name {path}")

    def component(self, instance_name, client=None):
        return self.find(f"{instance_name}.rtc", client)

    def manager(self, client=None):
        """A master's RTM::Manager, once it answers."""
        manager = (client or self.name_server.client).reference(
            f"corbaloc::1.2@{self.address}/manager", "RTM::Manager")
        self.process.wait_until(lambda: exists(manager), "the manager object")
        return manager


def is_master(settings, arguments):
    return "-d" in arguments or str(settings.get("manager.is_master")).upper() == "YES"


def exists(reference):
    try:
        return not reference._non_existent()
    except CorbaError:
        return False


class Rtctl:
    """rtctl, pointed at one name server. The options are those of Processes.run and .start."""

    def __init__(self, processes, name_server):
        self.processes = processes
        self.command = [BIN / "rtctl", "-n", name_server.address]

    def __call__(self, *arguments, **options):
        return self.processes.run([*self.command, *arguments], **options)

    def json(self, *arguments, **options):
        return json.loads(self("--json", *arguments, **options).stdout)

    def start(self, *arguments, **options):
        return self.processes.start([*self.command, *arguments], **options)
