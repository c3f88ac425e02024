name: nox

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  quick:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { session: check, python: "3.11" }
          - { session: check, python: "3.13" }
          - { session: long, python: "3.11" }
          - { session: docs, python: "3.11" }
          - { session: browser, python: "3.11" }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install nox
      - run: nox -s ${{ matrix.session }}

  long:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        session: [verify, search, sweep, faults, papers, "compile-devices(tpu)", "compile-devices(gpu)"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          # The last one runs nox. The newest JAX needs the first.
          python-version: |
            3.13
            3.11
      - run: pip install nox
      - run: nox -s "${{ matrix.session }}"
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.session }}
          path: |
            gajax-verify*.json
            gajax-backends/
          if-no-files-found: ignore

  newest:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - run: pip install nox
      - run: nox -s newest

  elementary:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        device: [cpu, gpu, tpu-v5e, tpu-v5p, tpu-v6e]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install nox
      - run: nox -s elementary -- --devices ${{ matrix.device }}

  asv:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 300
    permissions:
      contents: read
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # The results of earlier commits, which the graphs are drawn from.
      - uses: actions/cache@v4
        with:
          path: .asv/results
          key: asv-${{ github.run_id }}
          restore-keys: asv-
      - run: pip install asv virtualenv
      - run: asv machine --yes --machine github
      - run: asv run 'HEAD^!' --machine github --bench "'float32', 'cpu'(, 131072)?\)"
      - run: asv publish
      - uses: actions/upload-pages-artifact@v3
        with:
          path: .asv/html
      - uses: actions/deploy-pages@v4

  explore:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # The database of earlier misses. It is saved also after a failure, which is when it matters.
      - uses: actions/cache/restore@v4
        with:
          path: .hypothesis/explore
          key: explore-${{ github.run_id }}
          restore-keys: explore-
      - run: pip install nox
      - run: nox -s explore -- 3600
      - if: ${{ !cancelled() }}
        uses: actions/cache/save@v4
        with:
          path: .hypothesis/explore
          key: explore-${{ github.run_id }}
