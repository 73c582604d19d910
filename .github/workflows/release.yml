# Publishes a release when a tag such as v0.1.0 is pushed.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Check that the tag is the version
        run: test "v$(deno run -A cli.ts self version --short)" = "$GITHUB_REF_NAME"
      - run: .ci/run --compile
      - run: deno task compile --all --release-url "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases"
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: |
            dist/
            !dist/bundle/

  # Each binary must lock, sync and run a real project on its own platform.
  try:
    needs: build
    strategy:
      matrix:
        include:
          - { runner: ubuntu-latest, binary: krait-x86_64-unknown-linux-gnu }
          - { runner: ubuntu-24.04-arm, binary: krait-aarch64-unknown-linux-gnu }
          - { runner: macos-15-intel, binary: krait-x86_64-apple-darwin }
          - { runner: macos-latest, binary: krait-aarch64-apple-darwin }
          - { runner: windows-latest, binary: krait-x86_64-pc-windows-msvc.exe }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v4
        with:
          name: release
      - shell: bash
        run: |
          krait=$PWD/${{ matrix.binary }}
          chmod +x "$krait"
          "$krait" init trial
          "$krait" --directory trial add flask
          "$krait" --directory trial run flask --version

  publish:
    needs: try
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: release
          path: dist
      - run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
