import type { Event, PackageChange, Reporter, Task } from "../../diagnostic/reporter.ts";
import { ProgressBars } from "./progress_bars.ts";
import { counted, formatBytes, formatDuration } from "./quantities.ts";
import type { Terminal } from "./terminal.ts";

/** Without bars, a smaller download gets no line of its own. */
const NOTABLE_DOWNLOAD_BYTES = 1 << 20;

/** The lines that stand for a task's start and end where there are no bars. */
const TASK_WORDS: Partial<Record<Task["kind"], readonly [string, string]>> = {
  download: ["Downloading", " Downloaded"],
  build: ["   Building", "      Built"],
  checkout: ["   Updating", "    Updated"],
};

/** Prints an operation's events to stderr. */
export class TerminalReporter {
  readonly #warned = new Set<string>();
  #bars?: ProgressBars;
  #isClosed = false;

  constructor(private readonly terminal: Terminal) {}

  /** The reporter to give to a session. */
  readonly report: Reporter = (event) => {
    const { verbosity, animated } = this.terminal;
    if (verbosity < 0 || this.#isClosed) return;
    if (animated && "task" in event) (this.#bars ??= new ProgressBars(this.terminal.stderr)).update(event);
    const text = this.#describe(event);
    if (text !== undefined) this.around(() => this.terminal.writeError(`${text}\n`));
  };

  /** Prints with the bars out of the way. */
  around(print: () => void): void {
    this.#bars?.erase();
    print();
  }

  /** Removes the bars, and drops any later event. */
  close(): void {
    this.#isClosed = true;
    this.#bars?.close();
  }

  #describe(event: Event): string | undefined {
    const { verbosity, stderr: { style } } = this.terminal;
    switch (event.type) {
      case "debug":
        return verbosity >= (event.level ?? 1) ? `${style.cyan("DEBUG")} ${event.message}` : undefined;
      case "status":
        if (event.code !== "no-solution") return event.message;
        this.terminal.failureShown = event.message;
        return `${style.bold(style.red("error"))}: ${event.message}`;
      case "warning":
        if (this.#warned.has(event.message)) return undefined;
        this.#warned.add(event.message);
        return `${style.bold(style.yellow("warning"))}: ${event.message}`;
      case "summary": {
        const packages = event.count === 0 ? "" : ` ${counted(event.count, "package")}`;
        return style.dim(`${event.action}${packages} in ${formatDuration(event.milliseconds)}`);
      }
      case "changes":
        return event.changes.map((change) => this.#describeChange(change)).join("\n") || undefined;
      case "task-start":
        return this.#describeTask(event.task, false);
      case "task-end":
        return event.failed ? undefined : this.#describeTask(event.task, true);
    }
  }

  #describeChange({ action, name, version, url }: PackageChange): string {
    const { style } = this.terminal.stderr;
    const sign = { add: style.green("+"), remove: style.red("-"), reinstall: style.yellow("~") }[action];
    const detail = version === undefined ? (url ? ` @ ${url}` : "") : `==${version}${url ? ` (from ${url})` : ""}`;
    return ` ${sign} ${style.bold(name)}${style.dim(detail)}`;
  }

  #describeTask({ kind, subject, total }: Task, hasEnded: boolean): string | undefined {
    const { animated, stderr: { style } } = this.terminal;
    const word = TASK_WORDS[kind]?.[Number(hasEnded)];
    if (!word || (animated && (!hasEnded || kind === "download"))) return undefined;
    if (kind === "download" && (total ?? 0) < NOTABLE_DOWNLOAD_BYTES) return undefined;
    const size = kind === "download" && !hasEnded ? style.dim(` (${formatBytes(total!)})`) : "";
    return `${style.bold((hasEnded ? style.green : style.cyan)(word))} ${subject}${size}`;
  }
}
