// One family, or all of them: what is said of it, and its instances.

/** Returns how a variant did on an instance, worded like the table of `instances`. */
function scoreText(data, variant) {
  const [score, solved] = [data.cell("par2", variant), data.cell("solved", variant)];
  const { show, is_time } = data.measure;
  return (instance) => {
    if (solved(instance) === data.repeats || !data.ran_solvers) return show(score(instance));
    const results = data.ofRuns("result", instance, variant);
    const flag = failureFlag(results);
    if (solved(instance) || (!is_time && score(instance) != null))
      return `${show(score(instance))} (${solved(instance)}/${data.repeats}) ${flag}`.trim();
    const all = (word) => results.every((result) => result === word);
    return flag || (all("memout") ? "M.O." : all("unknown") ? "unknown" : "T.O.");
  };
}

const isUnconfirmed = (data, instance, variant) =>
  data.ofRuns("unconfirmed", instance, variant).includes(true);
const unconfirmedMark = (isMarked) => (isMarked ? styled("doubt", " unconfirmed") : "");

const failureFlag = (results) =>
  results.includes("wrong") ? "WRONG" : results.includes("error") ? "error" : "";

/** The open family's instances: those that the scores are of, or those that the counts are of. */
function familyMembers({ data, view, state: { family } }, { counted = false } = {}) {
  if (family == null) return counted ? view.counted : view.members;
  const isKept = counted ? view.isCounted : view.isMember;
  return (data.groups.get(view.by).get(family) ?? []).filter((at) => isKept[at]);
}

function drawFamily(page) {
  const members = familyMembers(page);
  if (page.data.has_scores) {
    drawFamilyFacts(page, members);
    drawPlots(page, members);
  }
  drawInstances(page);
}

function drawFamilyFacts(page, members) {
  const { data, view, pair, styles, visible } = page;
  const measure = data.measure.within(view.tables.family_scores);
  const { family } = page.state;
  const rowsOf = (name) =>
    family == null
      ? view.tables[name]
      : view.tables[`family_${name}`].filter((row) => row.family === family);
  $("all-families").disabled = family == null;
  $("family").replaceChildren(
    family == null ? groupWords(view).all : groupName(view, family),
    styled("quiet", ` ${count(members.length, "instance")}`),
  );

  const rows = family != null && pair ? comparisons(page, pair, "family_") : [];
  const compared = rows.find((row) => row.family === family);
  const sizes = rowsOf("compression").find(({ variant }) => variant === visible[0]);
  const shrinks =
    sizes?.mean == null
      ? ""
      : ` ${sizes.variant} compresses by ${factorText(sizes.mean)} on average, and ` +
        (sizes.fell_back
          ? `fell back in ${percent(sizes.fell_back)} of its runs.`
          : "never fell back.") +
        (sizes.correlation == null
          ? ""
          : ` Rank correlation of compression and ${measure.name} (over ${sizes.against}'s): ` +
            `${withSign(twoDecimals)(sizes.correlation)}.`);
  $("family-evidence").replaceChildren(
    ...(compared ? evidence(measure.within(rows), compared) : []),
    shrinks,
  );

  const entry = (label, row) => {
    const solved = data.ran_solvers ? `, ${whole(row.solved)} solved` : "";
    const score = measure.show(row[measure.column]) + measure.suffix + solved;
    return styled("", label, styled("quiet", family == null ? "" : score));
  };
  const scores = rowsOf("scores");
  const others = visible.length - styles.size;
  $("legend").hidden = !members.length;
  $("legend").replaceChildren(
    ...[...styles.keys()]
      .flatMap((name) => scores.filter(({ variant }) => variant === name))
      .map((row) => entry(variantLabel(page, row.variant), row)),
    others ? styled("", swatch(data.muted), count(others, "other")) : "",
    page.hasVirtualBest
      ? entry(virtualLabel(), virtualScore(page, familyMembers(page, { counted: true })))
      : "",
  );
}

function matchingInstances(page) {
  const { data, state, visible } = page;
  const { name, instance } = data.instances;
  const wanted = state["instance-search"].trim().toLowerCase();
  const solved = visible.map((variant) => data.cell("solved", variant));
  return familyMembers(page, { counted: state.unique }).filter(
    (at) =>
      (!wanted || name[at].toLowerCase().includes(wanted) || instance[at].startsWith(wanted)) &&
      (!state.unique || solved.filter((repeats) => repeats(at)).length === 1),
  );
}

/** A variant's column: its score, or its compression if no solver ran. */
function variantCells({ data, visible }, variant) {
  const value = data.cell(data.has_scores ? "par2" : "compression", variant);
  const scores = visible.map((other) => data.cell("par2", other));
  const text = data.has_scores ? scoreText(data, variant) : null;
  const show = (own, at) => {
    const flag = failureFlag(data.ofRuns("result", at, variant));
    if (!data.has_scores) return styled(flag && "bad", flag || factorText(own));
    const all = scores.map((score) => score(at));
    const isBest = !all.includes(null) && own === Math.min(...all) && own < Math.max(...all);
    const isUnsolved = data.ran_solvers && !data.cell("solved", variant)(at);
    const style = flag ? "bad" : isUnsolved ? "unclear" : "";
    const mark = unconfirmedMark(isUnconfirmed(data, at, variant));
    return styled(isBest ? `best ${style}` : style, text(at), mark);
  };
  return { key: `variant ${variant}`, title: variant, value, show, style: "wraps" };
}

function drawInstances(page) {
  const { data, pair, state, view } = page;
  const { measure, has_scores } = data;
  const label = (title, name, show) => ({
    title,
    value: (at) => data.instances[name][at],
    text: true,
    show,
  });
  const [own, other] = (pair ?? []).map((variant) => data.cell("par2", variant));
  const difference = {
    title: "Difference",
    value: (at) => (own(at) == null || other(at) == null ? null : own(at) - other(at)),
    show: measure.signed,
    hint: pair?.join(" − "),
  };
  const answer = label("Answer", "result", (word) => (word === "unknown" ? "–" : answerName(word)));
  const by = view.by === "result" ? "family" : view.by; // the answer has a column already
  const names = by === "family" ? data.instances.family : data.groupNames(by);
  const group = { ...groupColumn({ by }), value: (at) => names[at] };
  const columns = [
    label("Instance", "name"),
    ...(state.family == null || by !== view.by ? [group] : []),
    ...(data.ran_solvers ? [{ ...answer, style: "word" }] : []),
    ...(has_scores && pair ? [difference] : []),
    ...page.visible.slice(0, MOST_COLUMNS).map((variant) => variantCells(page, variant)),
  ];
  $("instances-title").textContent =
    state.family == null ? "Instances" : `Instances of ${groupName(view, state.family)}`;
  $("all-instances").hidden = has_scores || state.family == null;
  $("instances-key").textContent =
    `${has_scores ? measure.heading : "Mean compression factor"} of each instance's repeats. ` +
    `Click an instance${has_scores ? " or a point" : ""} for its runs.${columnsNote(page)}`;
  const isCurrent = (at) => data.instances.instance[at] === page.state.instance;
  page.tables.instances.show(columns, matchingInstances(page), isCurrent);
  drawRuns(page);
}
