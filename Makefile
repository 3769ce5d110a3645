PYTHON ?= python3

.PHONY: demo test reports benchmarks clean

demo: .venv-demo/.ready
	.venv-demo/bin/tailrisk demo

test: .venv/.ready
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/pytest -n 2

reports: .venv-demo/.ready
	set -e; for study in reports/*.toml; do \
		.venv-demo/bin/tailrisk run $$study --out reports/out/$$(basename $$study .toml); \
	done

benchmarks: .venv/.ready
	set -e; for script in benchmarks/*_speed.py benchmarks/*_scale.py; do .venv/bin/python $$script; done

clean:
	rm -rf .venv .venv-demo reports/out tailrisk-demo

.venv/.ready: PACKAGE = .[dev]
.venv-demo/.ready: PACKAGE = .
.venv/.ready .venv-demo/.ready: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "tailrisk needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --editable '$(PACKAGE)'
	$(@D)/bin/python -m compileall -q tailrisk
	touch $@
