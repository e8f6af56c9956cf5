# The README's commands on the three systems.
name: README

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  readme:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"

      # `CI` is emptied, or a test that is skipped for lack of a download or a browser would fail.
      - name: With make
        if: runner.os != 'Windows'
        run: |
          make
          CI='' make test test-notebooks
      - name: Without make
        if: runner.os == 'Windows'
        run: |
          python -m venv .venv
          source .venv/Scripts/activate
          python -m pip install --constraint requirements.txt --editable .
          python run_all.py
          python -m pip install --constraint requirements.txt --editable ".[cluster,peers,test]"
          CI='' pytest --numprocesses 2 --dist loadfile

      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: reports-${{ matrix.system }}
          path: |
            build/reports
            build/tables
            build/figures
            build/notebooks
