const CONTROLS =
  // deno-lint-ignore no-control-regex
  /\x1b\[(?:1|2|22|31|32|33|36|39)m|\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/**
 * Spells out control codes, so that text from an index or an archive cannot move the cursor, retitle the window or
 * reorder a line. With `color`, the few marks that krait's own style uses are kept.
 */
export function escapeControls(text: string, color = false): string {
  return text.replace(CONTROLS, (found) => {
    if (color && found.length > 1) return found;
    const code = found.charCodeAt(0).toString(16);
    return (code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`) + found.slice(1);
  });
}

/** From a drive's letter, outside a URL, to the end of the quotation or the line, or to a URL. */
const DRIVE_PATH = /(?<![\w/\\])[A-Za-z]:[\\/](?!\/)(?:(?!\s\S+:\/\/)[^`"\n])*/g;

/** Spells a message's absolute Windows paths with `\`. Those from the layers that know no system have `/`. */
export function withBackslashes(text: string): string {
  return text.replace(DRIVE_PATH, (path) => path.replaceAll("/", "\\"));
}

const USER_INFORMATION = /(\b[a-z][a-z0-9+.-]{0,20}:\/\/)([^\s/]+)@/gi;
const SECRET_PARAMETER =
  /([?&](?:x-amz-(?:signature|credential|security-token)|sig|(?:access_|private_)?token)=)[^&\s`'")]+/gi;

/** Hides the passwords and tokens in each URL of a text. A user name is kept if a password follows it. */
export function hideCredentials(text: string): string {
  if (!text.includes("://")) return text;
  return text.replace(USER_INFORMATION, (whole, scheme: string, information: string) => {
    const [user, password] = information.split(":");
    if (password === undefined && scheme.endsWith("ssh://")) return whole;
    // GitHub takes a token as the user name, with an empty or a fixed password.
    return password && password !== "x-oauth-basic" ? `${scheme}${user}:****@` : `${scheme}****@`;
  }).replace(SECRET_PARAMETER, "$1****");
}
