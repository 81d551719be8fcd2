// What a race has decided about each variant, and what that saved.

/** Rounded down, as by the command line, so that 39.7 does not look like enough. */
const oddsText = (odds) => (odds == null ? "–" : odds >= 1e4 ? ">9999" : String(Math.floor(odds)));

function drawRace({ data, tables }) {
  $("standing").hidden = !data.race;
  if (!data.race) return;
  const styles = { winner: "faster", worse: "slower" };
  const rows = records(data.race.entrants);
  const hours = decimals(rows.some((row) => row.core_hours >= 1) ? 1 : 4);
  const columns = [
    textField("Variant", "variant"),
    textField("Decision", "decision", { show: (word) => styled(styles[word] ?? "", word) }),
    field("Instances", "instances", whole, { hint: "That it was judged on", largestFirst: true }),
    field("PAR-2", "par2", twoDecimals),
    field("Leader's PAR-2", "par2_leader", twoDecimals, { hint: "On the same instances" }),
    field("Odds", "odds", oddsText, { hint: "For the decision" }),
    field("Runs saved", "runs_saved", whole, { largestFirst: true }),
    field("Core-hours spent", "core_hours", hours),
    field("Core-hours saved", "core_hours_saved", hours, { hint: "An estimate" }),
  ];
  tables.race.show(columns, rows);
}
