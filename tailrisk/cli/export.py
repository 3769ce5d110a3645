"""`tailrisk export`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from tailrisk.analyses.export.options import ExportOptions, Format
from tailrisk.cli.command import command_for
from tailrisk.cli.shared import new_app
from tailrisk.errors import InputError
from tailrisk.files import refuse_overwriting, write_file

Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="The file to write. Default: stdout.", rich_help_panel="Output"
    ),
]

_BY_SUFFIX: dict[str, Format] = {".csv": "csv", ".xlsx": "xlsx", ".json": "json", ".properties": "fujita"}
_MISLEADING = (".xls", ".tsv", ".parquet", ".gz")


def _export(options: ExportOptions, *, output: Output = None) -> None:
    from tailrisk.analyses.export.run import export
    from tailrisk.output import exports, terminal

    output = None if output == Path("-") else output
    file_format, container = _formats(options.format, output)
    inputs = [] if options.source is None else [os.path.expanduser(options.source)]  # noqa: PTH111
    refuse_overwriting([output] if output else [], inputs)
    if file_format == "schema":
        content: str | bytes = exports.schema_json()
        sentences = ["The JSON Schema of a saved model."]
    else:
        with terminal.showing_progress():
            result = export(options, file_format)
            content, sentences = exports.export_content(result, container), exports.sentences(result)
        terminal.print_findings(result.record.warnings)
    if output is None:
        typer.echo(content, nl=False)
    else:
        write_file(output, content, inputs=inputs)
        sentences.append(f"Wrote {output}.")
    for sentence in sentences:
        terminal.print_line(sentence, stderr=output is None)


def _formats(asked: Format | None, output: Path | None) -> tuple[Format, str]:
    """What to export, and the kind of file that holds it. A file's name must not belie its content."""
    suffix = "" if output is None else output.suffix.lower()
    named = _BY_SUFFIX.get(suffix)
    file_format = asked or named or "csv"
    containers = {
        "schema": ["json"],
        "laplace": ["json", "csv", "xlsx"],
        "laplace-mixture": ["json", "csv", "xlsx"],
    }
    allowed = containers.get(file_format, [file_format])
    if suffix in _MISLEADING or (named and named not in allowed):
        endings = " or ".join(ending for ending, kind in _BY_SUFFIX.items() if kind in allowed)
        raise InputError(f"--format {file_format} does not write a {suffix} file. End the name in {endings}.")
    if file_format == "xlsx" and output is None:
        raise InputError("A workbook needs a file. Add -o FILE.xlsx.")
    return file_format, named or allowed[0]


app = new_app()
app.command("export")(command_for(ExportOptions, _export))
