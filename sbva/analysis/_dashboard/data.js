// What `payload.py` sends, made ready to look things up in.

/** Undo `payload._columns`: an array for each column. */
function decode(columns) {
  const plain = (column) => column.codes?.map((code) => column.levels[code] ?? null) ?? column;
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, plain(column)]));
}

const record = (columns, at) =>
  Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[at]]));

function records(columns) {
  const decoded = decode(columns);
  return (Object.values(decoded)[0] ?? []).map((_, at) => record(decoded, at));
}

/** A `Measure` of Python, with the way to write and to speak of its values. */
function prepareMeasure(measure, show = twoDecimals) {
  return {
    ...measure,
    show,
    signed: withSign(show),
    /** The same, rounding as the command line does in a table whose rows have these scores. */
    within: (rows, score = (row) => row[measure.column]) =>
      prepareMeasure(measure, measure.is_time ? show : scoreFormat(rows.flatMap(score))),
    heading: measure.is_time ? measure.label : `Mean ${measure.label}`,
    suffix: measure.unit ? ` ${measure.unit}` : "",
    better: measure.is_time ? "faster" : "lower",
    worse: measure.is_time ? "slower" : "higher",
  };
}

function prepareData(packed) {
  const { variants, repeats } = packed;
  const [cells, runs] = [decode(packed.cells), decode(packed.runs)];
  const firstRun = (instance, variant) =>
    (instance * variants.length + variants.indexOf(variant)) * repeats;
  const groups = new Map(Object.entries(packed.groups).map(([by, all]) => [by, new Map(all)]));
  return {
    ...packed,
    measure: prepareMeasure(packed.measure),
    styles: new Map(Object.entries(packed.styles)),
    instances: decode(packed.instances),
    runs,
    groups, // for each grouping, the instances of each group
    problems: records(packed.problems),
    orders: new Map(), // of all instances by each variant's time, once it has been drawn
    /** Returns a function from an instance's position to its value for that variant. */
    cell(name, variant) {
      const [column, place] = [cells[name], variants.indexOf(variant)];
      return (instance) => column[instance * variants.length + place];
    },
    firstRun,
    /** A column's values in the repeats of one variant on one instance. */
    ofRuns(name, instance, variant) {
      const first = firstRun(instance, variant);
      return runs[name]?.slice(first, first + repeats) ?? [];
    },
    /** Each instance's group as text. It may have several. */
    groupNames(by) {
      const names = [];
      for (const [name, members] of groups.get(by)) {
        for (const at of members) names[at] = at in names ? `${names[at]}, ${name}` : name;
      }
      return names;
    },
  };
}

/**
 * A view under one of its groupings. Whichever that is, the scripts and the address call a group
 * a family. The tables of pairs stay columns, because many variants make them long.
 */
function prepareView(packed, by = packed.by) {
  const all = by === packed.by ? packed.tables : { ...packed.tables, ...packed.regrouped[by] };
  const tables = Object.entries(all).map(([name, given]) => {
    const { [by]: family, ...others } = given;
    const columns = name.startsWith("family_") && family ? { family, ...others } : given;
    return [name, name.endsWith("pairs") ? decode(columns) : records(columns)];
  });
  return {
    ...packed,
    by,
    tables: Object.fromEntries(tables),
    isMember: marks(packed.members),
    isCounted: marks(packed.counted),
  };
}

/** An array with a 1 at each of these positions. */
function marks(positions) {
  const marked = new Uint8Array(most(positions, 0) + 1);
  for (const at of positions) marked[at] = 1;
  return marked;
}

const negated = (value) => (value == null ? null : 0 - value);
const OPPOSITES = { faster: "slower", slower: "faster", lower: "higher", higher: "lower" };

/**
 * The rows that `compare` gives for a pair: one, or one for each family if `prefix` is "family_".
 * They are put together from the two variants' scores and the evidence on the pair or its reverse.
 */
function comparisons({ data, view }, [variant, against], prefix = "") {
  const { column } = data.measure;
  const byFamily = (name) =>
    new Map(
      view.tables[`${prefix}scores`]
        .filter((row) => row.variant === name)
        .map((row) => [row.family, row]),
    );
  const tested = view.tables[`${prefix}pairs`];
  const evidence = new Map();
  for (const [at, first] of tested.variant.entries()) {
    const isReversed = first === against && tested.against[at] === variant;
    if (!isReversed && (first !== variant || tested.against[at] !== against)) continue;
    const { family, low, high, spread, p, p_adjusted, odds, verdict } = record(tested, at);
    const found = { low, high, spread, p, p_adjusted, ...(data.is_cut_short && { odds }), verdict };
    const reverse = {
      low: negated(high),
      high: negated(low),
      verdict: OPPOSITES[verdict] ?? verdict,
    };
    evidence.set(family, isReversed ? { ...found, ...reverse } : found);
  }
  const others = byFamily(against);
  return [...byFamily(variant)]
    .filter(([family, own]) => own.instances && evidence.has(family))
    .map(([family, own]) => {
      const other = others.get(family);
      const difference = own[column] - other[column];
      return {
        ...(prefix ? { family } : {}),
        variant,
        against,
        instances: own.instances,
        [column]: own[column],
        [`${column}_against`]: other[column],
        solved: own.solved,
        solved_against: other.solved,
        difference,
        change: other[column] > 0 ? difference / other[column] : null,
        ...evidence.get(family),
        unconfirmed: own.unconfirmed + other.unconfirmed,
      };
    });
}
