import type { ActivationPlace } from "./place.ts";

/** Nushell and Python both read a JSON string as they would one of their own. */
const quote = JSON.stringify;

/** `activate.nu`, an overlay. */
export function nushellScript({ root, scripts, prompt, relocatable }: ActivationPlace): string {
  return `# Load this into Nushell with: overlay use ${scripts}/activate.nu
export-env {
    ${
    relocatable
      ? "const script = path self\n    let root = ($script | path dirname | path dirname)"
      : `let root = ${quote(root)}`
  }
    let label = ${quote(prompt)}
    let path_name = if 'Path' in ($env | columns) { 'Path' } else { 'PATH' }
    let folders = ($env | get $path_name | split row (char esep) | prepend ($root | path join ${quote(scripts)}))
    load-env ({ VIRTUAL_ENV: $root, VIRTUAL_ENV_PROMPT: $label } | insert $path_name $folders)

    if ($env.VIRTUAL_ENV_DISABLE_PROMPT? | is-empty) {
        let before = ($env.PROMPT_COMMAND? | default '')
        $env.PROMPT_COMMAND = {||
            let rest = if ($before | describe) == 'closure' { do $before } else { $before }
            ['(' $label ') ' $rest] | str join
        }
    }
}

export alias pydoc = python -m pydoc
export alias deactivate = overlay hide activate
`;
}

/** `activate.xsh`, for xonsh. */
export function xonshScript({ root, scripts, prompt, relocatable }: ActivationPlace): string {
  return `# Load this into xonsh with: source ${scripts}/activate.xsh
def _activate_virtual_environment(script):
    import os.path

    env = __xonsh__.env
    if "deactivate" in aliases:
        leave_other = aliases["deactivate"]
        if callable(leave_other):
            leave_other([])
    root = ${relocatable ? "os.path.dirname(os.path.dirname(os.path.realpath(script)))" : quote(root)}
    before = {"PATH": list(env["PATH"]), "PYTHONHOME": env.get("PYTHONHOME")}

    def deactivate(args):
        env.update({name: value for name, value in before.items() if value})
        for name in ("VIRTUAL_ENV", "VIRTUAL_ENV_PROMPT"):
            env.pop(name, None)
        del aliases["deactivate"], aliases["pydoc"]

    env["PATH"] = [os.path.join(root, ${quote(scripts)})] + before["PATH"]
    env["VIRTUAL_ENV"] = root
    env["VIRTUAL_ENV_PROMPT"] = ${quote(prompt)}
    env.pop("PYTHONHOME", None)
    aliases["deactivate"] = deactivate
    aliases["pydoc"] = ["python", "-m", "pydoc"]


_activate_virtual_environment(__file__)
del _activate_virtual_environment
`;
}

/** `activate_this.py`, which activates the environment inside a running interpreter. */
export function pythonScript({ scripts, sitePackages, prompt }: ActivationPlace): string {
  return `"""Use this environment from a running Python: runpy.run_path("${scripts}/activate_this.py")."""

import os
import site
import sys

scripts = os.path.dirname(os.path.abspath(__file__))
root = os.path.dirname(scripts)

os.environ["PATH"] = os.pathsep.join(filter(None, [scripts, os.environ.get("PATH")]))
os.environ["VIRTUAL_ENV"] = root
os.environ["VIRTUAL_ENV_PROMPT"] = ${quote(prompt)}

known = len(sys.path)
for folder in ${quote(sitePackages)}:
    site.addsitedir(os.path.realpath(os.path.join(root, folder)))
sys.path[:] = sys.path[known:] + sys.path[:known]

sys.real_prefix = sys.prefix
sys.prefix = root
`;
}
