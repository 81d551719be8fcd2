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

const hasLogs = (page) => page.isLive && page.data.is_campaign;
const isOpenLog = ({ state }, run) => state.log === `${run.repeat}:${run.variant}`;

function drawRuns(page) {
  const runs = runRecords(page);
  $("instance").hidden = !runs.length;
  drawLog(page);
  if (!runs.length) return;
  const { measure } = page.data;
  const sized = runs.find((run) => run.vars_before != null);
  const size = sized
    ? `, ${count(sized.vars_before, "variable")}, ${count(sized.clauses_before, "clause")}`
    : "";
  $("instance-name").textContent = `Runs of ${runs[0].name}`;
  $("instance-facts").textContent = page.state.instance + size;
  const result = (word) => styled(["wrong", "error"].includes(word) ? "bad" : "", word);
  const link = (_, run) =>
    element("button", { class: "link", click: () => page.openLog(run) }, "log");
  const columns = [
    textField("Variant", "variant"),
    field("Repeat", "repeat"),
    textField("Result", "result", { show: result, style: "word" }),
    field("Total\nseconds", "total_seconds", seconds),
    field("Solver\nseconds", "solve_seconds", seconds),
    field("Stages\nseconds", "bva_seconds", seconds),
    textField("Stages", "bva_status", { show: (word) => result(word ?? "–"), style: "word" }),
    field("Variables\nafter", "vars_after", whole),
    field("Clauses\nafter", "clauses_after", whole),
    field("Conflicts", "conflicts", whole),
    field(measure.label, "score", measure.show),
    textField("Error", "error", { style: "prose" }),
    ...(hasLogs(page) ? [field("Output", "variant", link)] : []),
  ];
  page.tables.runs.show(
    columns.filter(({ value }) => runs.some((run) => value(run) != null)),
    runs,
    (run) => isOpenLog(page, run),
  );
}

async function drawLog(page) {
  const open = () => hasLogs(page) && runRecords(page).find((run) => isOpenLog(page, run));
  const run = open();
  if (!run) return ($("log").hidden = true);
  const { instance, variant, repeat } = run;
  const { log, error } = await ask("log", { instance, variant, repeat: String(repeat) });
  if (open()?.instance !== instance || !isOpenLog(page, run)) return; // another was opened since
  $("log").hidden = false;
  $("log-name").textContent = `Log of ${variant}, repeat ${repeat}`;
  const text = log || (error ? `No log: ${error}` : "No output was kept for this run.");
  // Setting the same text again would lose the reader's selection whenever a live page updates.
  if ($("log-text").textContent !== text) $("log-text").textContent = text;
  $("log-text").classList.toggle("unclear", !log);
}
