// The runs of one instance, and on a live page what one of them printed.

function runRecords({ data, visible, state: { instance } }) {
  const at = data.instances.instance.indexOf(instance);
  if (at < 0) return [];
  return visible.flatMap((variant) =>
    Array.from({ length: data.repeats }, (_, repeat) => ({
      instance,
      name: data.instances.name[at],
      variant,
      ...record(data.runs, data.firstRun(at, variant) + repeat),
    })),
  );
}

const hasLogs = (page) => page.isLive && page.data.has_logs;
const isOpenLog = ({ state }, run) =>
  state.instance === run.instance && state.log === `${run.repeat}:${run.variant}`;

/** A run that passed the limit has no time to show, as in the table of instances. */
function totalTime(seconds, { result }) {
  if (result === "memout" && seconds == null) return styled("unclear", "M.O.");
  if (result !== "timeout") return twoDecimals(seconds);
  const title = seconds == null ? null : `ended after ${twoDecimals(seconds)} s`;
  return element("span", { class: "unclear", title }, "T.O.");
}

/** Resolves when the log, if one is open, has arrived. */
function drawRuns(page) {
  const runs = runRecords(page);
  $("instance").hidden = !runs.length;
  page.tables.problems.markCurrent();
  if (runs.length) drawRunTable(page, runs);
  return drawLog(page);
}

function drawRunTable(page, runs) {
  const { measure } = page.data;
  const sized = runs.find((run) => run.vars_before != null);
  const size = sized
    ? `, ${count(sized.vars_before, "variable")}, ${count(sized.clauses_before, "clause")}`
    : "";
  $("instance-name").textContent = `Runs of ${runs[0].name}`;
  $("instance-facts").textContent = page.state.instance + size;
  const result = (word) => styled(["wrong", "error"].includes(word) ? "bad" : "", word);
  const answer = (word, run) => styled("", result(word), unconfirmedMark(run.unconfirmed));
  const link = (_, run) =>
    element("button", { class: "link", click: () => page.openLog(run) }, "log");
  const columns = [
    textField("Variant", "variant"),
    textField("Run by", "run_by"),
    field("Repeat", "repeat"),
    textField("Result", "result", { show: answer, style: "word" }),
    field("Total\nseconds", "total_seconds", totalTime, { isKept: true }),
    field("Solver\nseconds", "solve_seconds", twoDecimals),
    field("Stages\nseconds", "bva_seconds", twoDecimals),
    textField("Stages", "bva_status", { show: (word) => result(word ?? "–"), style: "word" }),
    field("Variables\nafter", "vars_after", whole),
    field("Clauses\nafter", "clauses_after", whole),
    field("Conflicts", "conflicts", whole),
    field(measure.label, "score", measure.show),
    textField("Error", "error", { style: "prose" }),
    ...(hasLogs(page) ? [field("Output", "variant", link)] : []),
  ];
  page.tables.runs.show(
    columns.filter(({ value, isKept }) => isKept || runs.some((run) => value(run) != null)),
    runs,
    (run) => isOpenLog(page, run),
  );
}

/** The run that the state names. One in the list of errors may be of an unfinished instance. */
function runOfLog(page) {
  const runs = page.state.problem ? page.data.problems : runRecords(page);
  return hasLogs(page) ? runs.find((run) => isOpenLog(page, run)) : undefined;
}

async function drawLog(page) {
  const run = runOfLog(page);
  if (!run) return ($("log").hidden = true);
  const { instance, name, variant, repeat } = run;
  const stored = { instance, variant: run.run_by ?? variant, repeat: String(repeat) };
  const { log, error } = await ask("log", stored);
  if (!isOpenLog(page, run)) return; // another was opened since
  const { problem } = page.state;
  const place = $(problem ? "warnings" : "instance");
  if ($("log").parentElement !== place) place.append($("log"));
  $("log").hidden = false;
  const subject = problem ? `${name} under ${variant}` : variant;
  $("log-name").textContent = `Log of ${subject}, repeat ${repeat}`;
  const text = log || (error ? `No log: ${error}` : "No output was kept for this run.");
  // Setting the same text again would lose the reader's selection whenever a live page updates.
  if ($("log-text").textContent !== text) $("log-text").textContent = text;
  $("log-text").classList.toggle("unclear", !log);
}
