name: test
on: [push, pull_request]

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: envs/requirements.txt
      - run: python -m pip install --requirement envs/requirements.txt
      - run: python -m pip install --no-deps --no-build-isolation --editable .
      - run: hydrosddp run config/producer.yaml
      - run: pytest --numprocesses auto -m "not long"
