import { type EachOptions, type MemberResult, runEach } from "../../operations/run/each/run_each.ts";
import { concatenate } from "../../system/bytes.ts";
import type { CommandContext } from "../command.ts";
import { reportFailure } from "../framework/failure.ts";
import { counted, formatDuration } from "../framework/quantities.ts";
import type { Style } from "../framework/style.ts";

const COLORS = { passed: "green", failed: "red", skipped: "dim", blocked: "yellow", interrupted: "yellow" } as const;
const LINE_END = Uint8Array.of(10);

/** Runs a command in each member, labels every line of its output, sums up, and gives the exit code. */
export async function runEachAndReport(
  { session, terminal }: Pick<CommandContext, "session" | "terminal">,
  options: Omit<EachOptions, "onLines" | "onError">,
): Promise<number> {
  const encoder = new TextEncoder();
  const label = (member: string, style: Style) => `${style.cyan(`[${member}]`)} `;
  const results = await runEach(session, {
    ...options,
    // A program's bytes are its own, as under a plain `run`: no flag silences them, and no color is escaped.
    onLines(member, lines, name) {
      const stream = terminal[name], start = encoder.encode(label(member, stream.style));
      stream.writeRaw(concatenate(lines.flatMap((line) => [start, line, LINE_END])));
      return !stream.isClosed;
    },
    onError: (member, error) => reportFailure(error, terminal, label(member, terminal.stderr.style)),
  });
  const none = options.affected === undefined
    ? "the workspace has no member"
    : `no member is affected since \`${options.affected}\``;
  const message = results.length > 0 ? summaryOf(results, terminal.stderr.style) : `Nothing to run: ${none}`;
  session.reporter({ type: "status", message });
  return results.some(({ status }) => status === "failed") ? 1 : 0;
}

function summaryOf(results: readonly MemberResult[], style: Style): string {
  const times = results.map(({ milliseconds }) => milliseconds === undefined ? "" : formatDuration(milliseconds));
  const [nameWidth, statusWidth, timeWidth] = [
    results.map(({ member }) => member),
    results.map(({ status }) => status),
    times,
  ]
    .map((column) => Math.max(...column.map(({ length }) => length)));
  const rows = results.map(({ member, status, detail = "" }, at) =>
    [member.padEnd(nameWidth), style[COLORS[status]](status.padEnd(statusWidth)), times[at].padStart(timeWidth), detail]
      .join("  ").trimEnd()
  );
  const totals = [...Map.groupBy(results, ({ status }) => status)].map(([status, { length }]) => `${length} ${status}`);
  return ["", ...rows, style.bold(`${counted(results.length, "member")}: ${totals.join(", ")}`)].join("\n");
}
