// These scripts must work in any POSIX shell, with nothing on PATH. Their variables have a prefix, since assigning to
// one that the caller exported would change it for the program too.
import { type PackedEntry, textEntry } from "../../../system/archive/packed_entry.ts";
import { quoteForShell } from "../../../system/shell_quote.ts";
import { describeWanted, fitsExpression, FOREIGN_VARIABLES, type Launching, STARTUP_FOLDER } from "./launching.ts";

/** `command -p` looks in the system's own folders. POSIX has long required `ls`, but not `readlink`. */
const FIND_ROOT = `krait_path=$0
case $krait_path in /*) ;; *) krait_path=./$krait_path ;; esac
while [ -h "$krait_path" ]; do
  if ! krait_link=$({ command -p readlink "$krait_path" || readlink "$krait_path"; } 2>/dev/null); then
    krait_link=$(QUOTING_STYLE=literal command -p ls -ld "$krait_path") || exit
    krait_link=\${krait_link#*"$krait_path -> "}
  fi
  case $krait_link in /*) krait_path=$krait_link ;; *) krait_path=\${krait_path%/*}/$krait_link ;; esac
done
krait_root=$(cd -P "\${krait_path%/*}/.." && pwd -P) || exit`;

/** Set while a bundle asks each `python` on PATH for its version. No bundle's own `python` may answer. */
const PROBING = "KRAIT_BUNDLE_PROBING";
const REFUSE_PROBE = `[ -z "$${PROBING}" ] || exit 1\n`;

/** The commands of a bundle for Linux or macOS, and what finds an interpreter if it has none. */
export function posixLaunchers(launching: Launching): PackedEntry[] {
  const { prefix, scripts, interpreter, commands, hasPython } = launching;
  const inBundle = (path: string) => `"$krait_root"/${quoteForShell(`${prefix}/${path}`)}`;
  const launcher = (script?: string) =>
    `#!/bin/sh
${script === undefined ? REFUSE_PROBE : ""}${FIND_ROOT}
unset ${FOREIGN_VARIABLES.join(" ")}
export PYTHONNOUSERSITE=1
case $krait_root in *:*) ;; *) export PATH="$krait_root/${prefix}/${scripts}\${PATH:+:$PATH}" ;; esac
exec ${inBundle(script === undefined ? interpreter : `${scripts}/${script}`)} "$@"
`;
  return [
    ...commands.map(({ name, script }) => textEntry(`bin/${name}`, launcher(script), 0o755)),
    ...hasPython ? [] : [textEntry(`${prefix}/${interpreter}`, pythonFinder(launching), 0o755)],
  ];
}

function pythonFinder(launching: Launching): string {
  const stem = launching.python.implementation === "pypy" ? "pypy" : "python";
  const suffix = launching.python.gilDisabled ? "t" : "";
  const names = [...launching.minors.toReversed().map((minor) => stem + minor + suffix), `${stem}3`, stem];
  const probe = `import sys; print('fits' if ${fitsExpression(launching)} else sys.version.split()[0])`;
  return `#!/bin/sh
${REFUSE_PROBE}
krait_fits() {
  krait_version=$(${PROBING}=1 "$1" -ESc "${probe}" 2>/dev/null </dev/null) || return
  krait_python=$1
  [ "$krait_version" = fits ] && return
  krait_seen="$krait_seen
  $1 is Python $krait_version"
  return 1
}

krait_find() {
  if [ -n "$KRAIT_BUNDLE_PYTHON" ]; then
    krait_where="at KRAIT_BUNDLE_PYTHON ($KRAIT_BUNDLE_PYTHON)"
    krait_fits "$KRAIT_BUNDLE_PYTHON"
    return
  fi
  krait_where="on PATH"
  # The usual folders count only where PATH has no Python at all.
  for krait_rest in "$PATH:" /usr/local/bin:/usr/bin:/opt/homebrew/bin:; do
    while [ -n "$krait_rest" ]; do
      krait_folder=\${krait_rest%%:*} krait_rest=\${krait_rest#*:}
      for krait_name in ${names.join(" ")}; do
        [ -n "$krait_folder" ] && [ -x "$krait_folder/$krait_name" ] && krait_fits "$krait_folder/$krait_name" && return
      done
    done
    [ -z "$krait_seen" ] || break
  done
  return 1
}

krait_seen= krait_startup=\${0%/*}/../${STARTUP_FOLDER}
case $krait_startup in *:*)
  echo "error: A bundle without its own Python cannot run from a path with a colon. Move it." >&2
  exit 126
esac
if ! krait_find; then
  printf '%s\\n' "error: This program needs ${describeWanted(launching)}, and there is none $krait_where.$krait_seen" \\
    "hint: Install it, or set KRAIT_BUNDLE_PYTHON to its path" >&2
  exit 127
fi
export PYTHONNOUSERSITE=1 PYTHONPATH="$krait_startup\${PYTHONPATH:+:$PYTHONPATH}"
exec "$krait_python" "$@"
`;
}
