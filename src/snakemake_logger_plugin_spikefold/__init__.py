"""Snakemake finds a logger by its package's name: this one is `--logger spikefold`."""

import logging
import os

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Every call of Snakemake imports this module, so the display is loaded only when chosen."""

    writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        from spikefold.pipeline.machine import CALM
        from spikefold.terminal.events import Narrator

        self.narrator = Narrator(self.common_settings.nocolor) if self.writes_to_stream else None
        if self.narrator:
            os.environ[CALM] = "1"

    @property
    def writes_to_stream(self) -> bool:
        """Whoever asks for more or less of Snakemake's output gets Snakemake's output."""
        asked = "dryrun", "verbose", "quiet", "printshellcmds", "debug_dag", "show_failed_logs"
        return not any(getattr(self.common_settings, name) for name in asked)

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if self.narrator:
                self.narrator.hear(record)
        except Exception:  # or the thread that delivers all later messages would end
            self.handleError(record)

    def close(self) -> None:
        narrator, self.narrator = self.narrator, None
        if narrator:
            narrator.close()
        super().close()
