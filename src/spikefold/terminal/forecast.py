"""How much of a run is done, and how long the rest will take."""

from collections import Counter, defaultdict
from collections.abc import Mapping

# Seconds on a recording of the usual size. Only their ratios matter, and only until the rule has
# run: a count of jobs would call a run half done after its quick first steps.
USUAL_SECONDS = {
    "variability_refits": 80,
    "variability_surrogates": 45,
    **dict.fromkeys(("variability_fit", "variability_content", "geometry_shape"), 30),
    **dict.fromkeys(("compare_fit", "compare_score", "geometry_decoding", "replay_score"), 22),
    **dict.fromkeys(("recording", "geometry_ripples", "variability_select"), 5),
    **dict.fromkeys(("download", "check", "counts", "compare_quality", "findings"), 2),
    **dict.fromkeys(("variability_dimension", "replay_running"), 2),
    "all": 0,
}
OTHER_SECONDS = 16
SETTLING = 0.05  # share of the work that must be done before a time is given


class Forecast:
    """Times are seconds on any one clock."""

    def __init__(self, jobs_by_rule: Mapping[str, int], now: float) -> None:
        self.waiting = Counter(jobs_by_rule)
        self.running: dict[int, tuple[str, float]] = {}
        self.took: dict[str, list[float]] = defaultdict(list)
        self.started = now

    def start(self, job: int, rule: str, now: float) -> None:
        self.waiting[rule] = max(self.waiting[rule] - 1, 0)
        self.running[job] = rule, now

    def finish(self, job: int, now: float) -> None:
        if job in self.running:
            rule, since = self.running.pop(job)
            self.took[rule].append(now - since)

    def drop(self, rule: str) -> None:
        """A job of this rule will never start."""
        self.waiting[rule] = max(self.waiting[rule] - 1, 0)

    @property
    def n_done(self) -> int:
        return sum(map(len, self.took.values()))

    @property
    def n_jobs(self) -> int:
        return self.n_done + len(self.running) + self.waiting.total()

    def outlook(self, now: float) -> tuple[float, float | None]:
        """The share of the work that is done, and the seconds left if they can be told yet."""
        finished = sum(map(sum, self.took.values()))
        usual = sum(_usual(rule) * len(times) for rule, times in self.took.items())
        pace = finished / usual if usual else 1.0

        def expected(rule: str) -> float:
            times = self.took.get(rule, [])
            return (sum(times) + pace * _usual(rule)) / (len(times) + 1)

        ages = [(rule, now - since) for rule, since in self.running.values()]
        done = finished + sum(age for _, age in ages)
        # A job that is late is likely to be later still.
        ends = [max(expected(rule) - age, age / 4) for rule, age in ages]
        left = sum(ends) + sum(expected(rule) * count for rule, count in self.waiting.items())
        share = done / (done + left) if done else 0.0
        if share < SETTLING or not self.took:
            return share, None
        return share, max([left * (now - self.started) / done, *ends])


def _usual(rule: str) -> float:
    return USUAL_SECONDS.get(rule, OTHER_SECONDS)
