import { quoteForPowerShell } from "../../system/shell_quote.ts";
import type { ActivationPlace } from "./place.ts";

/** `activate.ps1`. It starts with a byte-order mark, or Windows PowerShell would read it in a legacy code page. */
export function powerShellScript({ prompt }: ActivationPlace): string {
  return `\ufeff# Run this in PowerShell to activate the virtual environment.
function global:deactivate([switch] $NonDestructive) {
    if (Test-Path variable:global:_OLD_VIRTUAL_PATH) { $env:PATH = $global:_OLD_VIRTUAL_PATH }
    if (Test-Path variable:global:_OLD_VIRTUAL_PYTHONHOME) { $env:PYTHONHOME = $global:_OLD_VIRTUAL_PYTHONHOME }
    Remove-Variable _OLD_VIRTUAL_PATH, _OLD_VIRTUAL_PYTHONHOME -Scope Global -ErrorAction Ignore
    if (Test-Path function:_old_virtual_prompt) {
        Set-Item function:global:prompt $function:_old_virtual_prompt
        Remove-Item function:_old_virtual_prompt
    }
    Remove-Item env:VIRTUAL_ENV, env:VIRTUAL_ENV_PROMPT, function:pydoc -ErrorAction Ignore
    if (-not $NonDestructive) { Remove-Item function:deactivate }
}

# Leave any environment that is active.
deactivate -NonDestructive

$env:VIRTUAL_ENV = Split-Path -Parent $PSScriptRoot
$env:VIRTUAL_ENV_PROMPT = ${quoteForPowerShell(prompt)}
$global:_OLD_VIRTUAL_PATH = $env:PATH
$env:PATH = $PSScriptRoot + [IO.Path]::PathSeparator + $env:PATH

if ($env:PYTHONHOME) {
    $global:_OLD_VIRTUAL_PYTHONHOME = $env:PYTHONHOME
    Remove-Item env:PYTHONHOME
}

function global:pydoc { python -m pydoc @args }

if (-not $env:VIRTUAL_ENV_DISABLE_PROMPT) {
    Set-Item function:global:_old_virtual_prompt $function:prompt
    function global:prompt { "($env:VIRTUAL_ENV_PROMPT) " + (_old_virtual_prompt) }
}
`;
}

const RESTORE = `@if defined _OLD_VIRTUAL_PATH set "PATH=%_OLD_VIRTUAL_PATH%"
@if defined _OLD_VIRTUAL_PROMPT set "PROMPT=%_OLD_VIRTUAL_PROMPT%"
@if defined _OLD_VIRTUAL_PYTHONHOME set "PYTHONHOME=%_OLD_VIRTUAL_PYTHONHOME%"
@set _OLD_VIRTUAL_PATH=
@set _OLD_VIRTUAL_PROMPT=
@set _OLD_VIRTUAL_PYTHONHOME=
@set VIRTUAL_ENV=
@set VIRTUAL_ENV_PROMPT=
`;

/** The scripts for cmd.exe. They find the root from their own path, since cmd.exe reads them in a legacy code page. */
export function batchScripts({ prompt }: ActivationPlace): [name: string, text: string][] {
  const activate = `@rem Leave any environment that is active.
${RESTORE}
@for %%F in ("%~dp0..") do @set "VIRTUAL_ENV=%%~fF"
@set "VIRTUAL_ENV_PROMPT=${prompt.replace(/["\r\n]/g, "").replaceAll("%", "%%")}"
@set "_OLD_VIRTUAL_PATH=%PATH%"
@set "PATH=%VIRTUAL_ENV%\\Scripts;%PATH%"
@set "_OLD_VIRTUAL_PYTHONHOME=%PYTHONHOME%"
@set PYTHONHOME=
@if not defined PROMPT set "PROMPT=$P$G"
@set "_OLD_VIRTUAL_PROMPT=%PROMPT%"
@if not defined VIRTUAL_ENV_DISABLE_PROMPT set "PROMPT=(%VIRTUAL_ENV_PROMPT%) %PROMPT%"
`;
  const scripts = { "activate.bat": activate, "deactivate.bat": RESTORE, "pydoc.bat": "@python.exe -m pydoc %*\n" };
  return Object.entries(scripts).map(([name, text]) => [name, text.replaceAll("\n", "\r\n")]);
}
