import type { Cache } from "../cache/cache.ts";
import type { Reporter } from "../diagnostic/reporter.ts";
import type { Eventually } from "../resolver/provider.ts";
import type { HttpClient } from "../system/http/client.ts";
import type { Variables } from "../system/variables.ts";

/** What every part of the index client works with. */
export interface IndexContext {
  readonly cache: Cache;
  readonly http: HttpClient;
  readonly env: Variables;
  readonly reporter?: Reporter;
  readonly signal?: AbortSignal;
}

/** Like `Promise.all`, but with no waiting where every value is at hand. */
export function allReady<T>(values: Eventually<T>[]): Eventually<T[]> {
  return values.some((value) => value instanceof Promise) ? Promise.all(values) : values as T[];
}

/** Computes an answer once for each key. Once a promised answer has arrived, it is given directly. */
export function once<T>(answers: Map<string, Eventually<T>>, key: string, compute: () => Eventually<T>): Eventually<T> {
  if (answers.has(key)) return answers.get(key)!;
  const answer = compute();
  answers.set(key, answer);
  if (answer instanceof Promise) answer.then((value) => answers.set(key, value), () => answers.delete(key));
  return answer;
}
