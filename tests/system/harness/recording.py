"""Reads what the modules in recorders/ did, and gives them orders. See recorders/record.h."""

import itertools

from .processes import wait_until

CYCLIC = ("execute", "state_update", "error")


class Recording:
    """The calls of one recorder, or of all when `who` is None, in all of a test's managers."""

    def __init__(self, folder, who=None):
        self.folder = folder
        self.who = who

    @property
    def lines(self):
        """Each as (who, call, details)."""
        path = self.folder / "calls"
        whole_lines = path.read_text().split("\n")[:-1] if path.exists() else []
        return [(who, call, dict(word.split("=", 1) for word in words))
                for who, call, *words in map(str.split, whole_lines) if self.who in (None, who)]

    @property
    def calls(self):
        return [call for _, call, _ in self.lines]

    @property
    def story(self):
        """The calls, with each run of cycles told by its first call alone."""
        runs = itertools.groupby(self.calls, lambda call: call in CYCLIC)
        return [call for cyclic, run in runs for call in list(run)[:1 if cyclic else None]]

    def count(self, call):
        return self.calls.count(call)

    def values(self, call, key):
        return [details[key] for _, found, details in self.lines if found == call]

    def wait_for(self, call, count=1):
        wait_until(lambda: self.count(call) >= count, f"{count} of {call} from {self.who}")

    def wait_for_more(self, call, count=3):
        self.wait_for(call, self.count(call) + count)

    def order(self, order, call):
        (self.folder / f"{self.who}.{order}.{call}").touch()

    def cancel(self, order, call):
        (self.folder / f"{self.who}.{order}.{call}").unlink()
