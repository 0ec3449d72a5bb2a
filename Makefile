PYTHON ?= python3
PORT ?= 8000

.PHONY: demo test simulate lint bench clean

demo: .venv-demo/installed
	.venv-demo/bin/midsea demo --port $(PORT)

test: .venv-test/installed
	.venv-test/bin/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

simulate: .venv-test/installed
	.venv-test/bin/python -m tests.simulation $(ARGS)

lint: .venv-lint/installed
	.venv-lint/bin/ruff check .
	.venv-lint/bin/ruff format --check .
	MIDSEA_DATA_DIR=.venv-lint/data .venv-lint/bin/mypy
	.venv-lint/bin/lint-imports

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

clean:
	rm -rf .venv-demo .venv-test .venv-lint .venv-bench

# Each environment but the demo's takes the extra of its own name.
.venv-%/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --constraint constraints.txt --editable '.$(if $(filter demo,$*),,[$*])'
	touch $@
