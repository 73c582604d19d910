import { KraitError } from "../../diagnostic/error.ts";
import { withoutCredentials } from "../../requirement/source.ts";

const SECRET_NAME = /TOKEN|SECRET|PASS|CRED|AUTH(?!ORITY)|SIGNATURE|KEY|(^|_)(PAT|PWD?|SIG|SAS)(_|$)/i;

/**
 * The notes on the variables in the URL of an index or of some links. Settings and locks expand none there, so the values
 * are written out. Throws if one has the name of a secret. Those in the URL's credentials are never written.
 */
export function notesOnVariables(template: string, file: string): string[] {
  const url = withoutCredentials(template);
  const names = new Set([...url.matchAll(/\$\{(\w+)/g)].map(([, name]) => name));
  names.delete("PROJECT_ROOT");
  const secret = [...names].find((name) => SECRET_NAME.test(name));
  if (secret) {
    throw new KraitError(`The value of \`${secret}\` would be written to \`pyproject.toml\` and \`uv.lock\``, {
      cause: new KraitError(`\`${file}\` has it in \`${url}\`, and a lock records an index's whole address`),
      hints: [
        "Use an address without it, and give it as the password: through `krait auth login`, netrc or `UV_INDEX_<NAME>_PASSWORD`",
        `If it is no secret, write its value into \`${file}\`. Nothing was written`,
      ],
    });
  }
  return [...names].map((name) =>
    `The value of \`${name}\` in \`${url}\` is now in \`pyproject.toml\` and \`uv.lock\`: do not commit them if it is a secret.`
  );
}

/** A requirement's URL as a project may keep it, if it has variables, which a requirement expands and a source does not. */
export function urlWithVariables(given: string | undefined): string | undefined {
  if (!given || !/^(git\+\w+|https?):|^\$\{(?!PROJECT_ROOT)/.test(given)) return undefined;
  // A password that is written out is a secret in itself.
  const url = /^[^/]*\/\/[^/]*\}@/.test(given) ? given : withoutCredentials(given);
  return url.includes("${") ? url.replace(/#egg=[^&]*$|(?<=#)egg=[^&]*&/, "") : undefined;
}
