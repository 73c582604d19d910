# Runs the README's test command on each pull request, on each system.
name: Test

on:
  pull_request:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: "22"
      # The last is the default. Tests that choose between two Pythons are skipped without the first.
      - uses: actions/setup-python@v5
        with:
          python-version: |
            3.9
            3.12
      - run: npx --yes deno@2.9.6 task test
