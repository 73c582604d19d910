import { quoteForFish, quoteForPowerShell } from "../../system/shell_quote.ts";
import type { Candidate, CompletionPoint } from "./command_tree.ts";

/** Each script finds the command by adding each typed word that leads to a known one, then offers what can follow. */
export const COMPLETION_SCRIPTS = { bash, zsh, fish, powershell };

const wordsOf = (candidates: readonly Candidate[]) => candidates.map(({ word }) => word).join(" ");
const plain = (help: string) => help.replaceAll("`", "");
const posixQuote = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The part that bash and zsh share: it sets `name` from the words in the array `typed`. */
function findCommand(points: readonly CompletionPoint[]): string {
  return `for word in "\${typed[@]}"; do
    case "$name $word" in
      ${points.map(({ name }) => posixQuote(name)).join("|")}) name="$name $word" ;;
    esac
  done`;
}

function valueCases({ flags }: CompletionPoint, offer: (values: readonly string[]) => string): string {
  const byValues = Map.groupBy(flags.filter(({ values }) => values), ({ values }) => offer(values!));
  return [...byValues].map(([action, some]) => `        ${wordsOf(some).replaceAll(" ", "|")}) ${action}return ;;`)
    .join("\n");
}

function bash(points: readonly CompletionPoint[]): string {
  const offer = (words: string) => `COMPREPLY=($(compgen -W ${words} -- "$current"))`;
  const cases = points.map((point) =>
    `    ${posixQuote(point.name)})
      case "$previous" in
${valueCases(point, (values) => values.length > 0 ? `${offer(posixQuote(values.join(" ")))}; ` : "")}
      esac
      commands=${posixQuote(wordsOf(point.commands))}
      flags=${posixQuote(wordsOf(point.flags))} ;;`
  );
  return `_krait() {
  local name=krait word commands flags current="\${COMP_WORDS[COMP_CWORD]}" previous="\${COMP_WORDS[COMP_CWORD-1]}"
  local typed=("\${COMP_WORDS[@]:1:COMP_CWORD-1}")
  COMPREPLY=()
  ${findCommand(points)}
  case "$name" in
${cases.join("\n")}
  esac
  if [[ $current == -* ]]; then ${offer('"$flags"')}; else ${offer('"$commands"')}; fi
}
complete -F _krait -o bashdefault -o default krait`;
}

function zsh(points: readonly CompletionPoint[]): string {
  const described = (all: readonly Candidate[]) =>
    all.map(({ word, help }) => `\n        ${posixQuote(`${word}:${plain(help)}`)}`).join("");
  const cases = points.map((point) =>
    `    ${posixQuote(point.name)})
      case "\${words[CURRENT-1]}" in
${valueCases(point, (values) => values.length > 0 ? `compadd -- ${values.join(" ")}; ` : "_files; ")}
      esac
      subcommands=(${described(point.commands)})
      flags=(${described(point.flags)}) ;;`
  );
  return `#compdef krait
_krait() {
  local name=krait word
  local -a typed subcommands flags
  typed=("\${(@)words[2,CURRENT-1]}")
  ${findCommand(points)}
  case "$name" in
${cases.join("\n")}
  esac
  if [[ \${words[CURRENT]} == -* ]]; then _describe option flags
  elif (( $#subcommands )); then _describe command subcommands
  else _files
  fi
}
if [[ \${funcstack[1]} == _krait ]]; then _krait "$@"; else compdef _krait krait; fi`;
}

function fish(points: readonly CompletionPoint[]): string {
  const lines = points.flatMap(({ name, commands, flags }) => {
    const start = `complete -c krait -n ${quoteForFish(`__krait_at ${name}`)}`;
    return [
      ...commands.map(({ word, help }) => `${start} -f -a ${word} -d ${quoteForFish(plain(help))}`),
      ...flags.map(({ word, help, values }) => {
        const takes = !values ? "" : values.length > 0 ? ` -x -a ${quoteForFish(values.join(" "))}` : " -r";
        return `${start} ${word.replace(/^--?/, (dashes) => dashes === "--" ? "-l " : "-s ")}${takes} -d ${
          quoteForFish(plain(help))
        }`;
      }),
    ];
  });
  return `function __krait_at
  set -l name krait
  for word in (commandline -opc)[2..-1]
    contains -- "$name $word" ${points.map(({ name }) => quoteForFish(name)).join(" ")}; and set name "$name $word"
  end
  test "$name" = "$argv"
end
${lines.join("\n")}`;
}

function powershell(points: readonly CompletionPoint[]): string {
  const candidate = ({ word, help, values }: Candidate) =>
    `\n      @{ Word = ${quoteForPowerShell(word)}; Help = ${quoteForPowerShell(plain(help))}${
      values ? `; Choices = @(${values.map(quoteForPowerShell).join(", ")})` : ""
    } }`;
  const table = points.map(({ name, commands, flags }) =>
    `    ${quoteForPowerShell(name)} = @(${[...commands, ...flags].map(candidate).join("")}\n    )`
  );
  return `Register-ArgumentCompleter -Native -CommandName krait -ScriptBlock {
  param($current, $ast, $cursor)
  $points = @{
${table.join("\n")}
  }
  $name = 'krait'
  $previous = ''
  foreach ($element in $ast.CommandElements | Select-Object -Skip 1) {
    if ($element.Extent.EndOffset -ge $cursor) { break }
    $previous = $element.Extent.Text
    if ($points.ContainsKey("$name $previous")) { $name = "$name $previous" }
  }
  $flag = $points[$name] | Where-Object { $_.Word -ceq $previous -and $_.ContainsKey('Choices') }
  if ($flag) { $offers = $flag.Choices | ForEach-Object { @{ Word = $_; Help = $_ } } }
  else { $offers = $points[$name] | Where-Object { $_.Word.StartsWith('-') -eq $current.StartsWith('-') } }
  $offers | Where-Object { $_.Word.StartsWith($current) } | ForEach-Object {
    [System.Management.Automation.CompletionResult]::new($_.Word, $_.Word, 'ParameterValue', $_.Help)
  }
}`;
}
