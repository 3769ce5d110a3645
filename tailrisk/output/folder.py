"""The output folder of a run: the report, the result, the model, the study file and the tables."""

from collections.abc import Sequence
from pathlib import Path

from tailrisk.analyses.result import Result
from tailrisk.analyses.study_text import study_text
from tailrisk.data.writing import csv_text
from tailrisk.files import holds, write_files
from tailrisk.output.page import Page
from tailrisk.output.report import report_html
from tailrisk.output.style import render


def write_folder(result: Result, page: Page, folder: Path, *, figure_formats: Sequence[str] = ()) -> Path:
    """Write all files, or none if anything fails, and return the path of the report."""
    report = folder / "report.html"
    study = study_text(result, folder)
    contents: dict[Path, str | bytes] = {
        report: report_html(page, study),
        folder / "result.json": result.to_json(),
        folder / "study.toml": study,
    }
    if (model := result.model_json()) is not None:
        contents[folder / "model.json"] = model
    for table in page.tables():
        frame = table.frame.assign(data="simulated") if page.record.simulated else table.frame
        contents[folder / f"{table.name}.csv"] = csv_text(frame)
    for figure in page.figures():
        for suffix in figure_formats:
            picture = render(figure, suffix, simulated=page.record.simulated)
            contents[folder / "figures" / f"{figure.name}.{suffix}"] = picture
    # An input such as model.json may stand in the folder already, just as it would be written.
    changed = {path: content for path, content in contents.items() if not holds(path, content)}
    write_files(changed, inputs=[origin.path for origin in page.record.inputs])
    return report
