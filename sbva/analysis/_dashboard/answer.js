// The top of the page and the table of families: who wins, by how much, how surely, and where.

const VERDICTS = { faster: "▼ faster", slower: "▲ slower", unclear: "unclear", "too few": "too few" };
const LISTED_FAMILIES = 3;

const answerName = (answer) =>
  ({ "": "all", unknown: "not known" })[answer] ?? answer.toUpperCase();
const isPair = (pair) => (row) => row.variant === pair?.[0] && row.against === pair?.[1];
const variantLabel = (data, variant) => styled("", swatch(data.styles.get(variant)), variant);

/** One row of `compare` in words. */
function evidence(row) {
  const { variant, against, difference, change, low, high, p, verdict, spread } = row;
  const size = change == null ? "" : `${percent(Math.abs(change))} `;
  const gap = difference ? `${size}${difference < 0 ? "below" : "above"}` : "level with";
  const doubt =
    low == null
      ? "one instance gives no interval"
      : `95% interval ${signed(low)} to ${signed(high)}, p\u00a0${p < 0.001 ? "<\u00a00.001" : `=\u00a0${pValue(p)}`}`;
  const repeats = spread == null ? "" : `, ±${seconds(spread)} across repeats`;
  const open = { unclear: "Could be chance.", "too few": "Too few instances to tell." };
  const word = open[verdict] ?? `Clearly ${verdict}.`;
  return [
    element("b", {}, variant),
    ` scores ${gap} `,
    element("b", {}, against),
    `: ${signed(difference)} s (${doubt}${repeats}). `,
    element("b", { class: verdict }, word),
  ];
}

function headline(data, view) {
  const { scores, pairs } = view.tables;
  const [best, second] = view.ranking;
  if (!data.finished_runs) return "No run has finished yet";
  if (!data.instances.name.length) return "No instance is finished by every variant yet";
  if (!scores.some(({ solved }) => solved)) return "Nothing was solved";
  if (second == null) return `${best} solved ${count(scores[0].solved, "instance")}`;
  const lead = pairs.find(isPair([best, second]));
  if (!lead.difference) return `${best} and ${second} are level`;
  return lead.verdict === "faster" ? `${best} wins` : `${best} has the lowest PAR-2`;
}

function drawAnswer(page) {
  const { data, view } = page;
  const { scores, pairs } = view.tables;
  const [best, second] = view.ranking;
  $("headline").textContent = headline(data, view);
  const wanted = scores.some(({ solved }) => solved)
    ? [[best, view.reference], [best, second], page.pair]
    : [];
  const found = wanted.map((pair) => pairs.find(isPair(pair))).filter(Boolean);
  const isSame = (a, b) =>
    [a.variant, a.against].every((name) => [b.variant, b.against].includes(name));
  const rows = found.filter((row, at) => found.findIndex((other) => isSame(row, other)) === at);
  $("evidence").replaceChildren(...rows.map((row) => element("p", {}, ...evidence(row))));
  $("basis").textContent = [`PAR-2 over ${view.summary}.`, ...view.notes].join(" ");

  const column = (title, name, show, pick, hint) => {
    const values = scores.map((row) => row[name]);
    const top = new Set(values).size > 1 ? pick(...values) : NaN;
    const marked = (value) => styled(value === top ? "best" : "", show(value));
    return field(title, name, marked, { hint, largestFirst: pick === Math.max });
  };
  const split = page.settings.result ? [] : ["unsat", "sat"];
  const failures = ["errors", "wrong"].filter((name) => scores.some((row) => row[name]));
  const columns = [
    textField("Variant", "variant", { show: (variant) => variantLabel(data, variant) }),
    column(
      "PAR-2",
      "par2",
      seconds,
      Math.min,
      "Mean seconds; an unsolved run counts twice the limit",
    ),
    column("Solved", "solved", whole, Math.max, "Instances that any repeat solved"),
    field("Unique", "unique", whole, { hint: "Solved by no other variant", largestFirst: true }),
    ...split.flatMap((answer) => [
      column(`${answerName(answer)}\nPAR-2`, `par2_${answer}`, seconds, Math.min),
      column(`${answerName(answer)}\nsolved`, `solved_${answer}`, whole, Math.max),
    ]),
    ...failures.map((name) => field(name, name, (runs) => styled(runs ? "bad" : "", whole(runs)))),
  ];
  page.tables.scores.show(columns, scores);
}

function drawWarnings({ data, tables }) {
  $("warnings").hidden = !data.warnings.length;
  const cut = data.problem_count > data.problems.length;
  const lines = [
    ...data.warnings,
    ...(cut ? [`The first ${whole(data.problems.length)} are listed.`] : []),
  ];
  $("warnings").firstElementChild.textContent = lines.join("\n");
  const columns = [
    textField("Instance", "name"),
    textField("Variant", "variant"),
    field("Repeat", "repeat"),
    textField("Result", "result"),
    textField("Cause", "error", { style: "prose" }),
  ];
  tables.problems.show(columns, data.problems);
}

/** The difference and its interval, on a square-root scale that all rows share. */
function intervalBar(row, reach) {
  const x = (value) => (reach ? 46 * Math.sign(value) * Math.sqrt(Math.abs(value) / reach) : 0);
  const path = (d, width, stroke = "currentColor") =>
    element("path", { d, stroke, "stroke-width": width, "stroke-linecap": "round" });
  const range = row.low == null ? "no interval" : `${signed(row.low)} to ${signed(row.high)} s`;
  const parts = [path("M0-9v18", 1, "#b8bec6"), path(`M${x(row.difference)} 0h0`, 7)];
  if (row.low != null) parts.push(path(`M${x(row.low)} 0H${x(row.high)}`, 2));
  const picture = element("svg", { width: 100, height: 18, viewBox: "-50 -9 100 18" }, ...parts);
  return element("span", { class: row.verdict, title: range }, picture);
}

function familyRows({ view, pair }) {
  const { family_pairs, family_scores, family_compression } = view.tables;
  const variant = pair?.[0] ?? view.ranking[0];
  const own = (row) => row.variant === variant;
  const factors = new Map(family_compression.filter(own).map((row) => [row.family, row.mean]));
  const rows = pair ? family_pairs.filter(isPair(pair)) : family_scores.filter(own);
  return rows.map((row) => ({ ...row, compression: factors.get(row.family) ?? null }));
}

function matchingFamilies(page) {
  const wanted = $("family-search").value.trim().toLowerCase();
  return familyRows(page).filter(({ family }) => family.toLowerCase().includes(wanted));
}

function drawFamilies(page) {
  const { pair } = page;
  const rows = familyRows(page);
  const reach = most(
    rows.flatMap((row) => [row.low, row.high, row.difference].map(Math.abs)),
    0,
  );
  const test = (row) =>
    `p: ${pValue(row.p)}; adjusted for the number of families: ${pValue(row.p_adjusted)}`;
  const verdict = (_, row) =>
    element("span", { class: row.verdict, title: test(row) }, VERDICTS[row.verdict]);
  const versus = (value, row, other, show) =>
    styled("", show(value), styled("unclear", ` / ${show(row[other])}`));
  const both = pair?.join(" / ");
  const compared = [
    field("PAR-2", "par2", (value, row) => versus(value, row, "par2_against", brief), {
      hint: both,
    }),
    field("Difference", "difference", signed, { hint: "Seconds of PAR-2; below 0 is faster" }),
    field("95% interval", "high", (_, row) => intervalBar(row, reach), {
      hint: "On a square-root scale",
    }),
    field("Verdict", "p", verdict, { style: "text", hint: "Sorts by p-value" }),
  ];
  const alone = [
    field("PAR-2", "par2", seconds),
    field("Solved", "solved", whole, { largestFirst: true }),
  ];
  const factor = field(
    "Compr.",
    "compression",
    (value) => (value == null ? "–" : `${value.toFixed(1)}×`),
    {
      hint: "Mean compression factor, over unsolved instances too",
      largestFirst: true,
    },
  );
  const columns = [
    textField("Family", "family"),
    field("Size", "instances", whole, { hint: "Instances", largestFirst: true }),
    ...(pair ? compared : alone),
    ...(rows.some((row) => row.compression != null) ? [factor] : []),
  ];
  page.tables.families.show(columns, matchingFamilies(page), (row) => row.family === page.family);
  $("all-families").disabled = page.family == null;
  $("families-key").textContent = pair
    ? `${pair[0]} against ${pair[1]}. A verdict needs the interval and a paired test to agree, ` +
      "which takes at least 6 instances. It is not adjusted for the number of families."
    : "";
  $("effects").replaceChildren(
    ...(pair && rows.length ? [-1, 1].map((sign) => effect(page, rows, sign)) : []),
  );
}

/** The families in which the variant gains (-1) or loses (+1) most: the clear ones, if any are. */
function effect(page, rows, sign) {
  const verdict = sign < 0 ? "faster" : "slower";
  const found = rows
    .filter((row) => sign * row.difference > 0)
    .sort((a, b) => sign * (b.difference - a.difference));
  const clear = found.filter((row) => row.verdict === verdict);
  const listed = clear.length ? clear : found;
  const link = ({ family }) =>
    element("button", { class: "link", click: () => page.openFamily(family) }, family);
  const links = listed.slice(0, LISTED_FAMILIES).flatMap((row, at) => [at ? ", " : " ", link(row)]);
  const label = `${sign < 0 ? "▼ Helps" : "▲ Hurts"} in ${whole(found.length)} of ${whole(rows.length)}`;
  const lead = clear.length
    ? `, clearly in ${whole(clear.length)}:`
    : found.length
      ? ", none clearly. Most in"
      : "";
  return element(
    "p",
    {},
    element("b", { class: verdict }, label),
    lead,
    ...links,
    clear.length > LISTED_FAMILIES ? "\u00a0…" : "",
  );
}

const brief = (value) => (value >= 100 ? value.toFixed(0) : seconds(value));
