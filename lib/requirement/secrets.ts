import { withoutCredentials } from "./source.ts";

/** Text without the credentials in its URLs. A `${NAME}` is no secret, and is needed to use the URL again. */
export function withoutSecrets(text: string): string {
  return text.replace(/[a-z][a-z0-9+.-]*:\/\/[^/?#\s]*@/gi, (start) => {
    return /[/:]\$\{\w+\}@$/.test(start) || /\/\$\{\w+\}:(?:x-oauth-basic)?@$/.test(start)
      ? start
      : withoutCredentials(start);
  });
}
