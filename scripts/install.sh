#!/bin/sh
# Installs the krait binary on Linux or macOS, after checking its checksum.
#
#   sh install.sh [VERSION]
#
# KRAIT_INSTALL_DIR   where to put it (default: $XDG_BIN_HOME, else ~/.local/bin)
# KRAIT_RELEASE_URL   where releases are (default: where this script was published)
set -eu

built_in_url=''

fail() {
  printf 'error: %s\n' "$1" >&2
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}

fetch() {
  if has curl; then
    curl --fail --silent --show-error --location --retry 3 --output "$2" "$1"
  elif has wget; then
    wget --quiet -O "$2" "$1"
  else
    fail "curl or wget is needed"
  fi || fail "could not download $1"
}

target() {
  case $(uname -m) in
    x86_64 | amd64) arch=x86_64 ;;
    aarch64 | arm64) arch=aarch64 ;;
    *) fail "there is no krait binary for $(uname -m)" ;;
  esac
  case $(uname -s) in
    Linux)
      if ldd --version 2>&1 | grep -qi musl; then
        fail "the krait binary needs glibc; on Alpine, install deno and run krait from source"
      fi
      echo "$arch-unknown-linux-gnu"
      ;;
    Darwin) echo "$arch-apple-darwin" ;;
    *) fail "there is no krait binary for $(uname -s); on Windows, use install.ps1" ;;
  esac
}

checksum() {
  if has sha256sum; then sha256sum <"$1"; else shasum -a 256 <"$1"; fi | cut -d ' ' -f 1
}

# Nothing runs until the last line has arrived, so a broken download of this script does no harm.
main() {
  url=${KRAIT_RELEASE_URL:-$built_in_url}
  [ -n "$url" ] || fail "set KRAIT_RELEASE_URL to where krait's releases are published"
  has sha256sum || has shasum || fail "sha256sum or shasum is needed"
  asset=krait-$(target)
  folder=${KRAIT_INSTALL_DIR:-${XDG_BIN_HOME:-$HOME/.local/bin}}
  mkdir -p "$folder"
  # On the same file system as the destination, so that the last step is one rename.
  work=$(mktemp -d "$folder/.krait.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  trap 'exit 130' INT TERM

  version=${1:-}
  if [ -z "$version" ]; then
    fetch "${url%/}/latest/download/VERSION" "$work/VERSION"
    version=$(cat "$work/VERSION")
  fi
  release=${url%/}/download/v${version#v}
  fetch "$release/SHA256SUMS" "$work/SHA256SUMS"
  expected=$(awk -v name="$asset" '$2 == name { print $1 }' "$work/SHA256SUMS")
  [ -n "$expected" ] || fail "the release has no $asset"
  fetch "$release/$asset" "$work/krait"
  [ "$(checksum "$work/krait")" = "$expected" ] || fail "checksum mismatch for $asset; nothing was installed"
  chmod 755 "$work/krait"
  installed=$("$work/krait" --version) || fail "the download does not run on this machine; nothing was installed"
  # A hard link, since not every system tells a program the name of a symbolic one.
  ln "$work/krait" "$work/kraitx" 2>/dev/null || cp "$work/krait" "$work/kraitx"
  mv -f "$work/krait" "$folder/krait"
  mv -f "$work/kraitx" "$folder/kraitx"

  echo "Installed $installed at $folder/krait"
  case :$PATH: in
    *:"$folder":*) ;;
    *) echo "That folder is not on PATH. To add it: export PATH=\"$folder:\$PATH\"" ;;
  esac
}

main "$@"
