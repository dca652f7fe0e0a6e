"""The proof that plain Python still computes what it did. Doubt counts as change."""

from typing import Any, NamedTuple


class Fingerprint(NamedTuple):
    """Of the functions that run on the host. `trials/fingerprinting.py` takes it."""

    version: str | None = None  # the user's word, which replaces the proof
    digests: tuple[str, ...] = ()  # before a run, and after it if the function changed something
    files: tuple[tuple[str, str], ...] = ()  # those that it names, with their digests
    hidden: str = ""  # what could not be looked into
    mixed: bool = False  # the run went on after a change, and so holds another function's values

    @classmethod
    def from_json(cls, stored: list[Any] | None) -> "Fingerprint | None":
        if stored is None:
            return None
        version, digests, files, hidden, mixed = stored
        return cls(version, tuple(digests), tuple(map(tuple, files)), hidden, mixed)

    def change_since(self, earlier: "Fingerprint | None") -> str:
        """Why the `earlier` function's values may not be this one's; "" if they are."""
        if earlier is None:
            return "it does not show which function they came from" if self.digests else ""
        if self.version != earlier.version:
            return f"version= has changed from {earlier.version!r} to {self.version!r}"
        if earlier.mixed:
            return "the run once went on after the function may have changed"
        if hidden := self.hidden or earlier.hidden:
            return f"the function reaches {hidden}, in which a change cannot be seen"
        if self.digests != earlier.digests and not {*self.digests[:1]} & {*earlier.digests}:
            return "the function's code or constants have changed, or repair="
        for name, _ in set(earlier.files) - set(self.files):
            return f"the file {name} has changed"
        return ""

    def after_calls(self, now: "Fingerprint") -> "Fingerprint":
        """This fingerprint, given that only the function itself has run since.

        What it changed is its own record, such as a count, a cache or a log file.
        """
        return self._replace(
            digests=tuple(dict.fromkeys(self.digests[:1] + now.digests)),
            files=tuple(file for file in self.files if file in now.files),
        )
