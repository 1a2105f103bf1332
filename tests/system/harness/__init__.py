"""The system tests' tools. conftest.py holds the fixtures and an example."""

from .catalog import repository_id
from .cdr import Any, decode, encode
from .client import CorbaError, Reference
from .combat import Combat
from .components import (LOGGER, OBSERVER, OMG_OBSERVER, Observer, activate, attach, connect,
                         deactivate, own_context, port, state, wait_for_state)
from .paths import BIN, BUILD, MODULES, ROOT, TEST_BIN, TEST_MODULES, is_sanitized
from .probe import Probe
from .processes import PATIENCE, Processes, is_listening, wait_until
from .recording import Recording
from .servers import NameServer, Rtcd, Rtctl, exists

__all__ = [
    "Any", "BIN", "BUILD", "Combat", "CorbaError", "LOGGER", "MODULES", "NameServer", "OBSERVER",
    "OMG_OBSERVER", "Observer", "PATIENCE", "Probe", "Processes", "ROOT", "Recording", "Reference",
    "Rtcd", "Rtctl", "TEST_BIN", "TEST_MODULES", "activate", "attach", "connect", "deactivate",
    "decode", "encode", "exists", "is_listening", "is_sanitized", "own_context", "port",
    "repository_id", "state", "wait_for_state", "wait_until",
]
