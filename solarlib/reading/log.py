"""What the reader tells its user."""

from dataclasses import dataclass, field

from solarlib.errors import warn


@dataclass
class Log:
    """Notes go into the station's summary. A warning is a note that should not wait to be looked for."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        self.note(message)
        self.warnings.append(message)

    def raise_warnings(self, name: str) -> None:
        for message in dict.fromkeys(self.warnings):
            warn(f"{name}: {message}")
