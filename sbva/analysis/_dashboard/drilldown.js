// One family: its plots, its instances, and the runs of one instance.

/** Returns how a variant did on an instance, worded like `_layouts._instances`. */
function timeText(data, variant) {
  const [par2, solved] = [data.cell("par2", variant), data.cell("solved", variant)];
  return (instance) => {
    if (solved(instance) === data.repeats) return seconds(par2(instance));
    const first = data.firstRun(instance, variant);
    const results = data.runs.result.slice(first, first + data.repeats);
    const flag = results.includes("wrong") ? "WRONG" : results.includes("error") ? "error" : "";
    if (solved(instance))
      return `${seconds(par2(instance))} (${solved(instance)}/${data.repeats}) ${flag}`.trim();
    return flag || (results.every((result) => result === "memout") ? "M.O." : "T.O.");
  };
}

function familyMembers({ data, view, family }) {
  return view.members.filter((at) => family == null || data.instances.family[at] === family);
}

function drawFamily(page) {
  const { data, view, pair, family, charts } = page;
  const rowsOf = (name) =>
    family == null
      ? view.tables[name]
      : view.tables[`family_${name}`].filter((row) => row.family === family);
  const members = familyMembers(page);
  $("family").replaceChildren(
    family ?? "All families",
    styled("quiet", ` ${count(members.length, "instance")}`),
  );

  const compared = family != null && rowsOf("pairs").find(isPair(pair));
  const sizes = rowsOf("compression").find(
    ({ variant }) => variant === (pair?.[0] ?? view.ranking[0]),
  );
  const shrinks =
    sizes?.mean == null
      ? ""
      : ` ${sizes.variant} compresses by ${seconds(sizes.mean)}× on average, and ` +
        (sizes.fell_back
          ? `fell back in ${percent(sizes.fell_back)} of its runs.`
          : "never fell back.") +
        (sizes.correlation == null
          ? ""
          : ` Rank correlation of compression and time (over ${sizes.against}'s): ${signed(sizes.correlation)}.`);
  $("family-evidence").replaceChildren(...(compared ? evidence(compared) : []), shrinks);
  const legend = rowsOf("scores")
    .filter(({ variant }) => view.highlighted.includes(variant))
    .map(({ variant, par2, solved }) => {
      const score = family == null ? "" : `${seconds(par2)} s, ${whole(solved)} solved`;
      return styled("", variantLabel(data, variant), styled("quiet", score));
    });
  const others = data.variants.length - view.highlighted.length;
  $("legend").replaceChildren(
    ...legend,
    others ? styled("", swatch(data.muted), count(others, "other")) : "",
  );

  $("plots").hidden = $("legend").hidden = !members.length;
  for (const name of ["cactus", "cdf"]) $(name).hidden = name !== $("curve").value;
  drawCurves(charts[$("curve").value], data, view, members);
  const points = pair ? pairPoints(data, pair, members) : [];
  for (const answer of ["unsat", "sat", "unknown"]) drawScatter(charts[answer], data, pair, points);
  drawCompression(charts.compression, data, pair, points);
  $("curves").classList.toggle(
    "wide",
    $("plots").querySelectorAll("figure:not([hidden])").length % 2,
  );
  drawInstances(page);
}

function matchingInstances(page) {
  const { instances, variants, cell } = page.data;
  const wanted = $("instance-search").value.trim().toLowerCase();
  const solved = variants.map((variant) => cell("solved", variant));
  const onlyUnique = $("unique").checked;
  return familyMembers(page).filter(
    (at) =>
      (instances.name[at].toLowerCase().includes(wanted) ||
        instances.instance[at].startsWith(wanted)) &&
      (!onlyUnique || solved.filter((repeats) => repeats(at)).length === 1),
  );
}

function drawInstances(page) {
  const { data, view, pair } = page;
  const label = (title, name, show) => ({
    title,
    value: (at) => data.instances[name][at],
    text: true,
    show,
  });
  const scores = data.variants.map((variant) => data.cell("par2", variant));
  const time = (variant) => {
    const text = timeText(data, variant);
    const show = (value, at) => {
      const all = scores.map((score) => score(at));
      const isBest = value === Math.min(...all) && value < Math.max(...all);
      const style = /error|WRONG/.test(text(at))
        ? "bad"
        : value === data.unsolved_score
          ? "unclear"
          : "";
      return styled(isBest ? `best ${style}` : style, text(at));
    };
    // The line break keeps the title apart from those of the other columns, whatever the name.
    return { title: `${variant}\nseconds`, value: data.cell("par2", variant), show };
  };
  const [own, other] = (pair ?? []).map((variant) => data.cell("par2", variant));
  const difference = {
    title: "Difference",
    value: (at) => own(at) - other(at),
    show: signed,
    hint: pair?.join(" − "),
  };
  const columns = [
    label("Instance", "name"),
    ...(page.family == null ? [label("Family", "family")] : []),
    label("Answer", "result", (answer) => (answer === "unknown" ? "–" : answerName(answer))),
    ...(pair ? [difference] : []),
    ...view.highlighted.map(time),
  ];
  $("instances-title").textContent =
    page.family == null ? "Instances" : `Instances of ${page.family}`;
  $("unique-label").hidden = !pair;
  page.tables.instances.show(
    columns,
    matchingInstances(page),
    (at) => data.instances.instance[at] === page.instance,
  );
  drawRuns(page);
}

function instanceRecords(page) {
  const { data } = page;
  const columns = data.variants.map((variant) =>
    ["par2", "solved", "compression"].map((name) => data.cell(name, variant)),
  );
  return matchingInstances(page).flatMap((at) => {
    const instance = record(data.instances, at);
    return columns.map(([par2, solved, compression], place) => ({
      ...instance,
      variant: data.variants[place],
      par2: par2(at),
      solved: solved(at),
      repeats: data.repeats,
      compression: compression(at),
    }));
  });
}

function runRecords({ data, instance }) {
  const at = data.instances.instance.indexOf(instance);
  if (at < 0) return [];
  return data.variants.flatMap((variant) =>
    Array.from({ length: data.repeats }, (_, repeat) => ({
      instance,
      name: data.instances.name[at],
      variant,
      ...record(data.runs, data.firstRun(at, variant) + repeat),
    })),
  );
}

function drawRuns(page) {
  const runs = runRecords(page);
  $("instance").hidden = !runs.length;
  if (!runs.length) return;
  const sized = runs.find((run) => run.vars_before != null);
  const size = sized
    ? `, ${count(sized.vars_before, "variable")}, ${count(sized.clauses_before, "clause")}`
    : "";
  $("instance-name").textContent = `Runs of ${runs[0].name}`;
  $("instance-facts").textContent = page.instance + size;
  const result = (word) => styled(["wrong", "error"].includes(word) ? "bad" : "", word);
  const columns = [
    textField("Variant", "variant"),
    field("Repeat", "repeat"),
    textField("Result", "result", { show: result }),
    field("Total\nseconds", "total_seconds", seconds),
    field("Solver\nseconds", "solve_seconds", seconds),
    field("BVA\nseconds", "bva_seconds", seconds),
    textField("BVA", "bva_status"),
    field("Variables\nafter", "vars_after", whole),
    field("Clauses\nafter", "clauses_after", whole),
    field("Conflicts", "conflicts", whole),
    textField("Error", "error", { style: "prose" }),
  ];
  page.tables.runs.show(
    columns.filter(({ value }) => runs.some((run) => value(run) != null)),
    runs,
  );
}
