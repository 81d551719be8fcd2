// How far the source is. No answer may look final while runs are missing.

const lacksRuns = (data) => data.planned_runs == null || data.finished_runs < data.planned_runs;

function drawProgress({ data, states, isLive, failure }) {
  const open = states.filter(({ name }) => name !== "finished");
  const isRunning = open.some(({ name }) => name === "running");
  const runs =
    data.planned_runs > data.finished_runs
      ? `${whole(data.finished_runs)} of ${count(data.planned_runs, "run")}`
      : count(data.finished_runs, "run");
  $("progress").textContent = [
    runs,
    ...new Set(open.map(({ name }) => name)),
    ...(lacksRuns(data) && !(isRunning && isLive) ? ["unfinished"] : []),
    ...(isRunning && isLive && !failure ? ["live"] : []),
  ].join(" · ");

  const sentence = ({ campaign, name, reason }) => {
    const subject = states.length > 1 ? `The campaign ${campaign}` : "The campaign";
    if (name === "stopped") return ` ${subject} stopped${reason && ` because ${reason}`}.`;
    const state = isLive ? "is running" : "was running when this page was written";
    return ` ${subject} ${state}${reason && `: ${reason}`}.`;
  };
  $("unfinished").hidden = !lacksRuns(data) && !open.length;
  const lead = lacksRuns(data) ? `Unfinished: ${runs} so far.` : "All runs here are done.";
  const rest = open.map(sentence).join("");
  // At each poll, the same text again would lose the reader's selection.
  if ($("unfinished").textContent !== lead + rest) {
    $("unfinished").replaceChildren(element("b", {}, lead), rest);
  }
}
