# Checks each pull request: all of `.ci/run` on Linux, and on the other systems the tests of the source and the binary.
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
      - name: Format, lint, type check, and test the source and the binary
        if: runner.os == 'Linux'
        run: .ci/run --compile
      - name: Test the source and the binary
        if: runner.os != 'Linux'
        shell: bash
        env:
          BINARY: dist/krait${{ runner.os == 'Windows' && '.exe' || '' }}
        run: |
          npx --yes deno@2.9.6 task test
          npx --yes deno@2.9.6 task compile
          KRAIT_TEST_BINARY=$BINARY npx --yes deno@2.9.6 task test:cli
