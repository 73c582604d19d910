import type { Row } from "./rows.ts";
import type { Results, Sample } from "./runner.ts";
import type { Tool } from "./tools.ts";

/** krait's peak memory may be this many times uv's. */
const MEMORY_FACTOR = 3;
/** Ten times the input may cost this many times as much, above the floor: tenfold, with room for noise. */
const GROWTH_FACTOR = 12;
/** krait may take this many times as long as its baseline. */
const BASELINE_FACTOR = 1.1;

/** Everything that was measured. */
export interface Report {
  readonly floor: Sample;
  readonly results: Results;
  readonly tools: readonly Tool[];
  readonly runs: number;
}

interface Verdict {
  readonly limit: string;
  readonly missed: readonly string[];
}

/** A Markdown table of the results, and whether every limit that could be checked holds. */
export function formatReport(report: Report): { markdown: string; holds: boolean } {
  const { floor, results, tools, runs } = report;
  let holds = true;
  const lines = [...results].map(([row, samples]) => {
    const [krait, uv] = [sampleOf(report, row, "krait"), sampleOf(report, row, "uv")];
    const verdict = samples.get("krait") === "failed"
      ? { limit: "", missed: ["failed"] }
      : krait && judge(report, row, krait);
    const baseline = sampleOf(report, row, "baseline");
    const change = krait && baseline && krait.seconds / baseline.seconds;
    if (verdict?.missed.length || (change ?? 0) > BASELINE_FACTOR) holds = false;
    return [
      row.title,
      ...tools.map((tool) => formatSample(samples.get(tool))),
      ...tools.includes("baseline") ? [change?.toFixed(2) ?? ""] : [],
      krait && uv ? (krait.seconds / uv.seconds).toFixed(2) : "",
      verdict?.limit ?? "",
      verdict ? verdict.missed.length === 0 ? "yes" : `no: ${verdict.missed.join(", ")}` : "",
    ];
  });
  const head = [
    "Case",
    ...tools,
    ...tools.includes("baseline") ? ["krait ÷ baseline"] : [],
    "krait ÷ uv",
    "Limit",
    "Holds",
  ];
  const table = [head, head.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`);
  const machine = `${navigator.hardwareConcurrency} cores, ${Deno.build.target}, Deno ${Deno.version.deno}`;
  const footer = `Median time and peak memory of ${runs} run(s) on ${machine}. An empty program: ${
    formatSample(floor)
  }.`;
  return { markdown: [...table, "", footer].join("\n"), holds };
}

function sampleOf({ results }: Report, row: Row | undefined, tool: Tool): Sample | undefined {
  const sample = row && results.get(row)?.get(tool);
  return sample === "failed" ? undefined : sample;
}

function judge(report: Report, row: Row, krait: Sample): Verdict | undefined {
  const { floor } = report;
  const [uv, tenth] = [sampleOf(report, row, "uv"), sampleOf(report, row.tenth, "krait")];
  const missed = (time: boolean, memory: boolean) => [...time ? ["time"] : [], ...memory ? ["memory"] : []];
  if (row.factor && uv) {
    const [seconds, megabytes] = [row.factor * uv.seconds, row.megabytes ?? MEMORY_FACTOR * uv.megabytes];
    const limit = `${row.factor}${row.megabytes ? `; ${row.megabytes} MB` : ""}`;
    return { limit, missed: missed(krait.seconds > seconds, krait.megabytes > megabytes) };
  }
  if (row.megabytes) return { limit: `${row.megabytes} MB`, missed: missed(false, krait.megabytes > row.megabytes) };
  const verdicts: Verdict[] = [];
  const peer = sampleOf(report, row.peer?.row, "krait");
  if (row.peer && peer) {
    const ratio = krait.seconds / peer.seconds;
    const limit = `${row.peer.factor} times ${row.peer.row.name}; took ${ratio.toFixed(1)}`;
    verdicts.push({ limit, missed: missed(ratio > row.peer.factor, false) });
  }
  if (tenth) {
    const growth = (key: keyof Sample) => (krait[key] - floor[key]) / (tenth[key] - floor[key]);
    const [time, memory] = [growth("seconds"), growth("megabytes")];
    const limit = `${GROWTH_FACTOR}-fold; grew ${time.toFixed(1)} in time, ${memory.toFixed(1)} in memory`;
    verdicts.push({ limit, missed: missed(time > GROWTH_FACTOR, memory > GROWTH_FACTOR) });
  }
  if (verdicts.length === 0) return undefined;
  return {
    limit: verdicts.map(({ limit }) => limit).join(". "),
    missed: [...new Set(verdicts.flatMap((one) => one.missed))],
  };
}

function formatSample(sample: Sample | "failed" | undefined): string {
  if (typeof sample !== "object") return sample ?? "";
  return `${sample.seconds.toFixed(sample.seconds < 1 ? 3 : 2)} s, ${Math.round(sample.megabytes)} MB`;
}
