"""The output folder of a run: the report, the result, the model, the study file and the tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tailrisk import checks
from tailrisk.analyses.common.result import Result
from tailrisk.analyses.study.paths import objects_in
from tailrisk.analyses.study.run import StudyResult, directory_of, study_file_of
from tailrisk.analyses.study.text import HEADING, study_text
from tailrisk.analyses.study.title_block import TitleBlock
from tailrisk.data.io.writing import csv_text
from tailrisk.distributions.saved import CannotBeSaved
from tailrisk.errors import InputError
from tailrisk.files import PathLike, holds, write_files
from tailrisk.output.page import Page, Section
from tailrisk.output.report import report_html, start_drawing
from tailrisk.output.style import render
from tailrisk.output.summary import paragraphs, summary_of
from tailrisk.output.views import page_of
from tailrisk.spelling import spell

FIGURE_FORMATS = ("svg", "pdf", "png")
LONGEST_BACKGROUND = 600
"""In characters. A longer first paragraph of a description stays in the annex."""


def write_report(
    result: Result,
    folder: PathLike,
    *,
    figures: str | Sequence[str] = (),
    word: bool = False,
    title: str | None = None,
    author: str | None = None,
    reference: str | None = None,
    conclusion: str | None = None,
) -> Path:
    """Write the report of a result, with its JSON, model, study file and tables, as ``--out`` does.

    Parameters
    ----------
    result
        What `analyse` or `run_study` returns.
    folder
        Where to write. It is made if it does not exist. Data and models that were given in memory are saved
        there too, so that its study.toml repeats the run.
    figures
        Also save each figure as ``svg``, ``pdf`` or ``png``.
    word
        Also write the summary as summary.docx.
    title, author, reference, conclusion
        The title block of the summary. Each takes the place of the same key of a study file.

    Returns
    -------
    pathlib.Path
        The path of report.html.

    Examples
    --------
    >>> from tailrisk.analyses.study.run import analyse
    >>> result = analyse("lateral", source="rnp4", spacing=23)
    >>> write_report(result, "out", word=True, reference="WP/12")  # doctest: +SKIP
    """
    if not isinstance(result, Result):
        raise InputError(f"A report needs what analyse or run_study returns, not a {type(result).__name__}.")
    texts = (None if each is None else str(each) for each in (title, author, reference, conclusion))
    page = titled_page(result, TitleBlock(*texts))
    return write_folder(result, page, Path(folder), figure_formats=figure_formats(figures), word=word)


def figure_formats(wanted: str | Sequence[str]) -> list[str]:
    names = wanted.split(",") if isinstance(wanted, str) else wanted
    return [checks.choice(spell("figures"), name.strip().lower(), FIGURE_FORMATS) for name in names]


def titled_page(result: Result, given: TitleBlock | None = None) -> Page:
    """The page of a result, with the title block and the description of its study file, if it has one."""
    page, study, given = page_of(result), study_file_of(result), given or TitleBlock()
    if study is None:
        return replace(page, title=given.title or page.title, title_block=given)
    texts = paragraphs(study.description)
    background = texts.pop(0) if texts and len(texts[0]) <= LONGEST_BACKGROUND else ""
    about = Section("About this study", texts)
    block = study.title_block.under(given)
    return replace(
        page,
        title=block.title or page.title,
        title_block=block,
        background=background,
        sections=[about, *page.sections],
    )


def write_folder(
    result: Result, page: Page, folder: Path, *, figure_formats: Sequence[str] = (), word: bool = False
) -> Path:
    """Write all files, or none if anything fails, and return the path of the report."""
    report = folder / "report.html"
    study, own = _study(result, page.title_block, folder)
    pictures = start_drawing(page)
    contents: dict[Path, str | bytes] = {
        folder / "result.json": result.to_json(),
        **({} if own else {folder / "study.toml": study}),
        **{folder / name: model for name, model in _models(result).items() if model is not None},
        **{folder / name: content for name, content in objects_in(result.record.options).items()},
    }
    if word:
        from tailrisk.output.word import summary_docx

        contents[folder / "summary.docx"] = summary_docx(summary_of(page))
    for table in page.tables():
        frame = table.frame.assign(data="simulated") if page.record.simulated else table.frame
        contents[folder / f"{table.name}.csv"] = csv_text(_joined(frame))
    for figure in page.figures():
        for suffix in figure_formats:
            picture = render(figure, suffix, simulated=page.record.simulated)
            contents[folder / "figures" / f"{figure.name}.{suffix}"] = picture
    contents[report] = report_html(page, study, pictures)
    # An input such as model.json may stand in the folder already, just as it would be written.
    changed = {path: content for path, content in contents.items() if not holds(path, content)}
    write_files(changed, inputs=[directory_of(result) / origin.path for origin in page.record.inputs])
    return report


def _joined(frame: pd.DataFrame) -> pd.DataFrame:
    """Cells that hold several codes, as words."""
    columns = [name for name in frame if frame[name].dtype == object]
    return frame.assign(
        **{
            name: frame[name].map(lambda each: " ".join(map(str, each)) if isinstance(each, tuple) else each)
            for name in columns
        }
    )


def _study(result: Result, block: TitleBlock, folder: Path) -> tuple[str, bool]:
    """The text of the folder's study.toml, and whether that is the very study being run, which stays."""
    path, study = folder / "study.toml", study_file_of(result)
    try:
        present = path.read_text("utf-8-sig", "replace")
    except OSError:
        present = ""
    if present and study is not None and study.path == path.resolve():
        return present, True
    if present.strip() and not present.startswith(HEADING):
        raise InputError(
            f"{path} is a study that tailrisk did not write, and would be lost. Write somewhere else."
        )
    return study_text(result, block, folder), False


def _models(result: Result) -> dict[str, str | None]:
    """One model.json or, where scenarios differ in their models, a file for each."""
    try:
        model = result.model_json()
    except CannotBeSaved:
        return {}
    if model is not None or not isinstance(result, StudyResult):
        return {"model.json": model}
    return {
        f"{stem}_model.json": result.scenarios[name].model_json()
        for name, stem in result.file_stems().items()
    }
