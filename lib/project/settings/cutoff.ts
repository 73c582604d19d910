import { KraitError } from "../../diagnostic/error.ts";
import type { LockedCutoff } from "../../lock/model.ts";
import type { ValueType } from "./option.ts";

/** A limit on upload times: what a lock records of it, and the moment, in milliseconds, that it stands for now. */
export interface Cutoff {
  readonly recorded: LockedCutoff;
  readonly time: number;
}

const DATE_TIME = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(Z|[+-]\d\d:?\d\d)?)?$/i;
const ISO_SPAN =
  /^P(?=.)(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)W)?(?:(\d+)D)?(?:T(?=.)(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?$/i;

/** Years, months, weeks, days, hours, minutes and seconds: the order of a span's amounts. */
const UNIT_NAMES = [
  /^(y|yrs?|years?)$/,
  /^(mos?|months?)$/,
  /^(w|wks?|weeks?)$/,
  /^(d|days?)$/,
  /^(h|hrs?|hours?)$/,
  /^(m|mins?|minutes?)$/,
  /^(s|secs?|seconds?)$/,
];
const LONGEST_SPAN_SECONDS = 10_000 * 365 * 86_400;

/** Parses an RFC 3339 time, a date (to its end, in local time), or a span before `now` such as `2 weeks` or `P14D`. */
export function parseCutoff(text: string, now: number = Date.now()): Cutoff {
  const cutoff = parseDate(text.trim()) ?? parseSpan(text.trim(), now);
  if (cutoff) return cutoff;
  throw new KraitError(
    "expected a date (`2026-01-31`), a time (`2026-01-31T12:00:00Z`), a span (`2 weeks`, `P14D`) or `false`",
  );
}

/** The type of `exclude-newer`, where `false` lifts the limit. */
export const CUTOFF: ValueType<Cutoff | false> = {
  placeholder: "DATE",
  fromText: (text) => text === "false" ? false : parseCutoff(text),
  fromToml(value, origin) {
    if (value.raw instanceof Date) return parseCutoff(value.raw.toISOString());
    return value.raw === false ? false : value.parsed((text) => CUTOFF.fromText(text, origin));
  },
};

function parseDate(text: string): Cutoff | undefined {
  const [, year, month, day, clock, seconds = "00", fraction = "", zone] = DATE_TIME.exec(text) ?? [];
  const date = `${year}-${month}-${day}`;
  if (!year || new Date(`${date}T00:00:00Z`).getUTCDate() !== Number(day)) return undefined;
  const moment = zone
    ? new Date(`${date}T${clock}:${seconds}${zone.toUpperCase().replace(/(\d\d):?(\d\d)/, "$1:$2")}`)
    : new Date(`${date}T24:00:00`);
  if (Number.isNaN(moment.getTime())) return undefined;
  const decimals = zone ? `.${fraction}`.replace(/\.?0*$/, "") : "";
  const timestamp = moment.toISOString().replace(".000", decimals);
  return { recorded: { timestamp }, time: moment.getTime() + Math.floor(Number(`0${decimals}`) * 1000) };
}

function parseSpan(text: string, now: number): Cutoff | undefined {
  const body = text.replace(/^[+-]|\sago$/i, "").trim();
  const amounts = ISO_SPAN.exec(body)?.slice(1).map((amount) => Number(amount ?? 0)) ?? wordedAmounts(body);
  if (!amounts) return undefined;
  const [years, months, weeks, days, ...clock] = amounts;
  if (years || months) throw new KraitError("months and years vary in length: give days instead, as in `30 days`");
  const total = (weeks * 7 + days) * 86_400 + clock[0] * 3600 + clock[1] * 60 + clock[2];
  if (!(total <= LONGEST_SPAN_SECONDS) || !Number.isInteger(weeks) || !Number.isInteger(days)) return undefined;
  const allMinutes = clock[1] + (clock[0] % 1) * 60;
  const seconds = Number((clock[2] + (allMinutes % 1) * 60).toFixed(6));
  const part = (amount: number, unit: string) => amount ? `${amount}${unit}` : "";
  const time = part(Math.floor(clock[0]), "H") + part(Math.floor(allMinutes), "M") + part(seconds, "S");
  const sign = /^-|\sago$/i.test(text) ? "-" : "";
  const span = total ? `${sign}P${part(weeks, "W")}${part(days, "D")}${time && `T${time}`}` : "PT0S";
  return { recorded: { span }, time: now - total * 1000 };
}

function wordedAmounts(text: string): number[] | undefined {
  const amounts = UNIT_NAMES.map(() => 0);
  let length = 0;
  for (const [whole, amount, word] of text.toLowerCase().matchAll(/(\d+(?:\.\d+)?)\s*([a-z]+),?\s*/gy)) {
    const unit = UNIT_NAMES.findIndex((names) => names.test(word));
    if (unit < 0) return undefined;
    amounts[unit] += Number(amount);
    length += whole.length;
  }
  return length > 0 && length === text.length ? amounts : undefined;
}
