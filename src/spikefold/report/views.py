"""All that the report says of one dataset or group."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from spikefold.claims import WITHHELD
from spikefold.io.results import read_result
from spikefold.pipeline.paths import folder_name, slug
from spikefold.report.answers import QUESTIONS, STUDIES
from spikefold.report.cells import Cell
from spikefold.report.figures import RESULTS, Drawings, Figure
from spikefold.report.null_check import alarms_cell, beside_nulls, count_alarms
from spikefold.report.overview import OF_DATASETS, TOPICS, lead_cell, warnings_cell
from spikefold.report.variability import read_gain
from spikefold.report.wording import Findings, Note, Question

MOST_NAMED = 8  # metrics in one remark
# By study, the figure whose table names the behaviour that is decoded.
NAMES_VARIABLE = {"compare": "scoreboard", "variability": "content"}


@dataclass
class Row:
    """A line of the overview. `cells` go by their topics' keys, and lack what was not asked."""

    population: str
    cells: dict[str, Cell]
    has_warnings: bool
    has_alarms: bool


@dataclass
class Evidence:
    """One population's cell for a question, and each study's sentences on it."""

    population: str
    cell: Cell | None
    sentences: dict[str, list[str]]


@dataclass
class Section:
    key: str
    title: str
    heading: str
    evidence: list[Evidence]
    figures: list[Figure]
    further_figures: list[Figure]


@dataclass
class View:
    """`kind` is "dataset" or "group"; `members` holds the settings of its one or more datasets."""

    kind: str
    name: str
    members: dict[str, dict[str, Any]]
    rows: list[Row] = field(default_factory=list)
    summaries: list[Figure] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    withheld: list[Note] = field(default_factory=list)
    null_check: list[dict[str, Any]] = field(default_factory=list)

    @property
    def settings(self) -> dict[str, Any]:
        return next(iter(self.members.values()))

    @property
    def folder(self) -> Path:
        return RESULTS / ("groups" if self.kind == "group" else "") / folder_name(self.name)

    @property
    def is_simulated(self) -> bool:
        return any("simulate" in member for member in self.members.values())

    @property
    def is_quick(self) -> bool:
        return any(member["effort"] == "quick" for member in self.members.values())

    @property
    def has_paper_statistics(self) -> bool:
        return any(member["statistics"] == "paper" for member in self.members.values())

    @property
    def marks(self) -> list[str]:
        """What a reader must know before trusting a verdict."""
        applies = {
            "simulated": self.is_simulated,
            "effort: quick": self.is_quick,
            "statistics: paper": self.has_paper_statistics,
        }
        return [mark for mark in applies if applies[mark]]

    @property
    def labels(self) -> dict[str, str]:
        if self.kind == "group":
            return {}
        labels = {key: self.settings.get(key, "") for key in ("subject", "condition")}
        labels.update(self.settings.get("attributes", {}))
        return {key: text for key, text in labels.items() if text not in ("", self.name)}

    @property
    def figures(self) -> Iterator[Figure]:
        yield from self.summaries
        for section in self.sections:
            yield from (*section.figures, *section.further_figures)

    def remarks(self, kind: str) -> list[Note]:
        return [note for note in self.notes if note["kind"] == kind]


def describe(
    kind: str,
    name: str,
    members: dict[str, dict[str, Any]],
    findings: pd.DataFrame,
    notes: list[Note],
    drawings: Drawings,
    checks: pd.DataFrame | None = None,
) -> View:
    """`findings` and `notes` are those of this dataset or group alone."""
    view = View(kind, name, members, notes=notes, withheld=_withheld(findings))
    view.null_check = [] if checks is None else beside_nulls(checks, name)
    is_group = kind == "group"
    # A group's findings name their sides in `population`; a dataset's leave it empty if of all.
    listed = [] if is_group else list(view.settings["populations"])
    parts = {
        population: Findings(
            findings[findings["population"] == population],
            _concerning(notes, population),
            _variables(view.folder, population),
            read_gain(view.folder, population),
        )
        for population in dict.fromkeys([*listed, *findings["population"]])
    }
    if is_group:
        asked, studies, lines = [Question.ACROSS], ["groups"], {"": Findings(findings, notes)}
    else:
        asked, studies, lines = OF_DATASETS, view.settings["studies"], {p: parts[p] for p in listed}
    leads = {
        (population, question): lead
        for population, line in lines.items()
        for question in asked
        if (lead := lead_cell(question, line, studies))
    }
    view.rows = [_row(view, population, leads) for population in lines]
    view.summaries = [
        figure
        for study in sorted(STUDIES, key=lambda study: study == "compare")
        for figure in _figures(view, drawings, study, "summary", listed)
    ]
    figure_names = {Question(title): names.split() for title, _, names in QUESTIONS}
    for question, topic in TOPICS.items():
        section = Section(topic.key, question.value, topic.heading, [], [], [])
        for population in dict.fromkeys([*lines, *parts]):
            first_study, cell = leads.get((population, question), ("", None))
            sentences = _sentences(question, parts.get(population), first_study, view.settings)
            if cell or sentences:
                section.evidence.append(Evidence(population, cell, sentences))
        if is_group:  # the tests of pairs of sides go before what describes one side
            section.evidence.sort(key=lambda each: (not each.cell, " - " not in each.population))
        for key in figure_names[question]:
            study, figure_name = key.split("/")
            has_one = any(figure.study == study for figure in section.figures)
            shelf = section.further_figures if has_one else section.figures
            shelf.extend(_figures(view, drawings, study, figure_name, listed))
        if section.evidence or section.figures:
            view.sections.append(section)
    return view


def _concerning(notes: list[Note], population: str) -> list[Note]:
    return [note for note in notes if note["population"] in ("", population)]


def _row(view: View, population: str, leads: dict[tuple[str, Question], tuple[str, Cell]]) -> Row:
    cells = {
        TOPICS[question].key: cell
        for (owner, question), (_, cell) in leads.items()
        if owner == population
    }
    warnings, withheld = view.remarks("warning"), view.withheld
    if view.kind != "group":
        warnings, withheld = _concerning(warnings, population), _concerning(withheld, population)
    cells["warnings"] = warnings_cell(warnings, withheld)
    if claims := _concerning(view.null_check, population):
        cells["null check"] = alarms_cell(claims)
    return Row(population, cells, bool(warnings or withheld), count_alarms(claims) > 0)


def _sentences(
    question: Question, findings: Findings | None, lead: str, settings: dict[str, Any]
) -> dict[str, list[str]]:
    """By study, with that of the overview's cell first."""
    if findings is None:
        return {}
    is_paper = settings["statistics"] == "paper"
    return {
        name: sentences
        for name in sorted(STUDIES, key=lambda name: name != lead)
        if question in STUDIES[name].SENTENCES
        and (sentences := list(STUDIES[name].SENTENCES[question](findings, is_paper)))
    }


def _figures(
    view: View, drawings: Drawings, study: str, name: str, populations: list[str]
) -> list[Figure]:
    folder = view.folder if view.kind == "group" else view.folder / study
    stems = {"": name, **{population: f"{name}_{slug(population)}" for population in populations}}
    figures = (drawings.find(folder / stem, study, name, p) for p, stem in stems.items())
    return [figure for figure in figures if figure]


def _variables(folder: Path, population: str) -> dict[str, str]:
    paths = {
        study: folder / study / f"{figure}_{slug(population)}.tsv"
        for study, figure in NAMES_VARIABLE.items()
    }
    tables = {study: read_result(path) for study, path in paths.items() if path.is_file()}
    return {
        study: name
        for study, table in tables.items()
        if (name := next(iter(table.get("variable", [])), ""))
    }


def _withheld(findings: pd.DataFrame) -> list[Note]:
    """One remark for each reason, with the metrics that it takes away."""
    rows = findings[findings["verdict"] == WITHHELD]
    # A group's reason is said once, and not for each pair of sides.
    rows = rows.assign(population=rows["population"].mask(rows["study"] == "groups", ""))
    return [
        {
            "population": str(population),
            "study": str(study),
            "subject": _metrics(same, MOST_NAMED if study == "groups" else len(same)),
            "text": str(reason),
        }
        for (population, study, reason), same in rows.groupby(
            ["population", "study", "reason"], sort=False
        )
    ]


def _metrics(findings: pd.DataFrame, most: int) -> str:
    names = list(dict.fromkeys(findings["metric"]))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
