import { quoteForCsh, quoteForFish, quoteForShell } from "../../system/shell_quote.ts";
import type { ActivationPlace } from "./place.ts";

/** Only bash, zsh and ksh tell a sourced script its path; the others keep the path that it was made with. */
const FIND_OWN_FOLDER = `
_venv_script=
if [ -n "\${BASH_VERSION-}" ]; then
    eval '_venv_script=\${BASH_SOURCE[0]}'
elif [ -n "\${ZSH_VERSION-}" ]; then
    eval '_venv_script=\${(%):-%x}'
elif [ -n "\${KSH_VERSION-}" ]; then
    eval '_venv_script=\${.sh.file}'
fi
if [ -n "$_venv_script" ]; then
    VIRTUAL_ENV=$(CDPATH= cd -P -- "$(dirname -- "$_venv_script")/.." > /dev/null && pwd)
fi
unset _venv_script`;

/** `activate`, for sh, bash, zsh, ksh and dash. */
export function shScript({ root, scripts, prompt, relocatable }: ActivationPlace): string {
  return `# Load this into your shell with: source ${scripts}/activate
if [ -n "\${BASH_VERSION-}" ] && [ "\${BASH_SOURCE-}" = "$0" ]; then
    echo "This script must be sourced: source $0" >&2
    exit 33
fi

deactivate () {
    if [ -n "\${_OLD_VIRTUAL_PATH+set}" ]; then export PATH="$_OLD_VIRTUAL_PATH"; fi
    if [ -n "\${_OLD_VIRTUAL_PYTHONHOME+set}" ]; then export PYTHONHOME="$_OLD_VIRTUAL_PYTHONHOME"; fi
    if [ -n "\${_OLD_VIRTUAL_PS1+set}" ]; then PS1=$_OLD_VIRTUAL_PS1; fi
    unset _OLD_VIRTUAL_PATH _OLD_VIRTUAL_PYTHONHOME _OLD_VIRTUAL_PS1 VIRTUAL_ENV VIRTUAL_ENV_PROMPT
    unset -f pydoc 2> /dev/null || true
    hash -r 2> /dev/null || true
    if [ "\${1-}" != nondestructive ]; then unset -f deactivate; fi
}

# Leave any environment that is active.
deactivate nondestructive

VIRTUAL_ENV=${quoteForShell(root)}${relocatable ? FIND_OWN_FOLDER : ""}
case "\${OSTYPE-}" in
    cygwin* | msys*) VIRTUAL_ENV=$(cygpath -u "$VIRTUAL_ENV") ;;
esac
VIRTUAL_ENV_PROMPT=${quoteForShell(prompt)}
_OLD_VIRTUAL_PATH=$PATH
PATH="$VIRTUAL_ENV/${scripts}:$PATH"
export VIRTUAL_ENV VIRTUAL_ENV_PROMPT PATH

if [ -n "\${PYTHONHOME+set}" ]; then
    _OLD_VIRTUAL_PYTHONHOME=$PYTHONHOME
    unset PYTHONHOME
fi

if [ -z "\${VIRTUAL_ENV_DISABLE_PROMPT-}" ]; then
    _OLD_VIRTUAL_PS1=\${PS1-}
    PS1=${quoteForShell(`(${prompt.replace(/[$`\\]/g, "_")}) `)}\${PS1-}
fi

unalias pydoc 2> /dev/null || true
pydoc () {
    python -m pydoc "$@"
}

hash -r 2> /dev/null || true
`;
}

/** `activate.fish`. */
export function fishScript({ root, scripts, prompt, relocatable }: ActivationPlace): string {
  return `# Load this into fish with: source ${scripts}/activate.fish
function deactivate --description 'Leave the virtual environment'
    set -q _OLD_VIRTUAL_PATH; and set -gx PATH $_OLD_VIRTUAL_PATH
    set -q _OLD_VIRTUAL_PYTHONHOME; and set -gx PYTHONHOME $_OLD_VIRTUAL_PYTHONHOME
    if functions -q _old_fish_prompt
        # With no search path, fish cannot load its default prompt between these two steps.
        set -l fish_function_path
        functions -e fish_prompt
        functions -c _old_fish_prompt fish_prompt
        functions -e _old_fish_prompt
    end
    for name in _OLD_VIRTUAL_PATH _OLD_VIRTUAL_PYTHONHOME VIRTUAL_ENV VIRTUAL_ENV_PROMPT
        set -e $name
    end
    functions -e pydoc
    if test "$argv[1]" != nondestructive
        functions -e deactivate
    end
end

# Leave any environment that is active.
deactivate nondestructive

set -gx VIRTUAL_ENV ${relocatable ? "(builtin realpath (dirname (status --current-filename))/..)" : quoteForFish(root)}
set -gx VIRTUAL_ENV_PROMPT ${quoteForFish(prompt)}
set -g _OLD_VIRTUAL_PATH $PATH
set -gx PATH "$VIRTUAL_ENV/${scripts}" $PATH

if set -q PYTHONHOME
    set -g _OLD_VIRTUAL_PYTHONHOME $PYTHONHOME
    set -e PYTHONHOME
end

function pydoc
    python -m pydoc $argv
end

if test -z "$VIRTUAL_ENV_DISABLE_PROMPT"; and functions -q fish_prompt
    functions -c fish_prompt _old_fish_prompt
    function fish_prompt
        # The old prompt runs first, while $status is still that of the user's command.
        set -l lines (_old_fish_prompt)
        printf '(%s) ' $VIRTUAL_ENV_PROMPT
        string join -- \\n $lines
    end
end
`;
}

/** `activate.csh`, for csh and tcsh. */
export function cshScript({ root, scripts, prompt }: ActivationPlace): string {
  const undo = [
    'test $?_OLD_VIRTUAL_PATH != 0 && setenv PATH "$_OLD_VIRTUAL_PATH:q"',
    'test $?_OLD_VIRTUAL_PROMPT != 0 && set prompt = "$_OLD_VIRTUAL_PROMPT:q"',
    "unset _OLD_VIRTUAL_PATH _OLD_VIRTUAL_PROMPT",
    "unsetenv VIRTUAL_ENV",
    "unsetenv VIRTUAL_ENV_PROMPT",
    "rehash",
    'test "\\!:*" != nondestructive && unalias deactivate pydoc',
  ];
  return `# Load this into csh with: source ${scripts}/activate.csh
alias deactivate '${undo.join("; ")}'

# Leave any environment that is active.
deactivate nondestructive

setenv VIRTUAL_ENV ${quoteForCsh(root)}
setenv VIRTUAL_ENV_PROMPT ${quoteForCsh(prompt)}
set _OLD_VIRTUAL_PATH = "$PATH:q"
setenv PATH "$VIRTUAL_ENV:q/${scripts}:$PATH:q"

if ($?prompt && ! $?VIRTUAL_ENV_DISABLE_PROMPT) then
    set _OLD_VIRTUAL_PROMPT = "$prompt:q"
    set prompt = "($VIRTUAL_ENV_PROMPT:q) $prompt:q"
endif

alias pydoc python -m pydoc
rehash
`;
}
