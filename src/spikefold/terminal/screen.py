"""Lines that stay, above a progress bar. A pipe gets plain lines."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass

from rich.console import Console, Group
from rich.live import Live
from rich.padding import Padding
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

MOST_RUNNING = 4  # jobs that are named
LONGEST_SILENCE = 300  # s in a pipe, if a job has ended since


@dataclass(frozen=True)
class Status:
    share: float
    text: str
    running: list[str]


class Screen:
    def __init__(self, no_color: bool) -> None:
        self.console = Console(stderr=True, no_color=no_color or None)
        self.live: Live | None = None
        self.tenths, self.last_line = 0, time.monotonic()

    def say(self, text: str, style: str = "", indent: int = 0) -> None:
        """Names from users stay text: neither markup nor a terminal's control codes."""
        line = Text(_printable(text), style=style)
        if self.console.is_interactive and indent:
            self.console.print(Padding(line, (0, 0, 0, indent), expand=False))
        elif self.console.is_interactive:
            self.console.print(line, overflow="ignore" if "/" in text else "fold", crop=False)
        else:  # unwrapped, so that a line can be found
            self.console.print(Text(" " * indent) + line, soft_wrap=True)

    def follow(self, status: Callable[[], Status]) -> None:
        """Keep the bar moving, or in a pipe write a line for each tenth of the work."""
        if self.console.is_interactive:
            if not self.live:
                self.live = Live(
                    get_renderable=lambda: _bar(status()),
                    console=self.console,
                    refresh_per_second=1,
                    transient=True,
                )
                self.live.start(refresh=True)
            return
        now, is_late = status(), time.monotonic() - self.last_line > LONGEST_SILENCE
        if now.running and (int(10 * now.share) > self.tenths or is_late):
            self.tenths = max(int(10 * now.share), self.tenths)
            self.last_line = time.monotonic()
            self.say(f"{now.share:4.0%}  {now.text}. Running: {'; '.join(_some(now.running))}")

    def stop(self) -> None:
        if self.live:
            self.live.stop()
            self.live = None


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listed(names: list[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if names[most:] else ""
    return ", ".join(names[:most]) + rest


def _bar(status: Status) -> Group:
    line = Table.grid(padding=(0, 1))
    bar = ProgressBar(total=1, completed=status.share, width=24, complete_style="cyan")
    line.add_row(bar, Text(f"{status.share:.0%}  {status.text}", no_wrap=True))
    jobs = [
        Text(f"  {_printable(job)}", "dim", no_wrap=True, overflow="ellipsis")
        for job in _some(status.running)
    ]
    return Group(Text(), line, *jobs)


def _some(jobs: list[str]) -> list[str]:
    rest = [f"and {len(jobs) - MOST_RUNNING} more"] if jobs[MOST_RUNNING:] else []
    return jobs[:MOST_RUNNING] + rest


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
