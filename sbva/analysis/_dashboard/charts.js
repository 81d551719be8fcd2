// Fill the plots that `charts.py` defines.

const POINTS_PER_CURVE = 300;
const MARKS_PER_CURVE = 12;
const MARKER_SCALES = { square: 0.8, diamond: 1.3, star: 1.4 }; // to look equally large
const MARKER_PATHS = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  square: "M-3.5-3.5h7v7h-7z",
  triangle: "M0-4.5l4.5 8h-9z",
  inverted_triangle: "M0 4.5l4.5-8h-9z",
  diamond: "M0-5.5l4 5.5l-4 5.5l-4-5.5z",
  star: "M0-5.5l3.2 10l-8.4-6.2h10.4l-8.4 6.2z",
  hex: "M-4.5 0l2.25-4h4.5l2.25 4l-2.25 4h-4.5z",
  plus: "M-1.5-4.5h3v3h3v3h-3v3h-3v-3h-3v-3h3z",
  dot: "",
};

function swatch({ color, marker, dashes }) {
  return element(
    "svg",
    { class: "swatch", width: 32, height: 12, viewBox: "-16 -6 32 12", "aria-hidden": true },
    element("path", {
      d: "M-16 0h32",
      stroke: color,
      "stroke-width": 1.6,
      "stroke-dasharray": dashes.join(" ") || null,
    }),
    element("path", { d: MARKER_PATHS[marker], fill: color }),
  );
}

// Bokeh reads text between $$, \( or \[ as TeX. A space of no width breaks each of them.
const notTex = (text) => text.replace(/[$\\]/g, "$&\u200b");
const least = (values, start) => values.reduce((a, b) => Math.min(a, b), start);
const most = (values, start) => values.reduce((a, b) => Math.max(a, b), start);

class Chart {
  /** `pick` is called with the instance of a point that is clicked. */
  static async embed(id, item, pick) {
    const views = await Bokeh.embed.embed_item(item, id);
    const chart = Object.assign(new Chart(), { id, document: views.roots[0].model.document });
    const { selected } = chart.part("points");
    selected.properties.indices.change.connect(() => {
      const instance = chart.instances[selected.indices[0]];
      if (instance != null) pick(instance);
      if (selected.indices.length) selected.indices = [];
    });
    return chart;
  }

  part(name) {
    return this.document.get_model_by_name(name);
  }

  /** Each axis is [label, start, end]. A zoom survives for as long as those stay the same. */
  frame(x, y, guide) {
    const plot = this.part("plot");
    for (const [range, axis, [label, start, end]] of [
      [plot.x_range, plot.below[0], x],
      [plot.y_range, plot.left[0], y],
    ]) {
      axis.axis_label = notTex(label);
      if (range.reset_start !== start || range.reset_end !== end) {
        range.setv({ start, end, reset_start: start, reset_end: end });
      }
    }
    for (const name of ["guide-width", "guide-height"]) this.part(name)?.setv({ location: guide });
    this.part("guide-label")?.setv({ y: guide });
  }

  fill(name, rows) {
    const source = this.part(name);
    const names = Object.keys(source.data);
    if (name === "points") for (const row of rows) row.size *= MARKER_SCALES[row.marker] ?? 1;
    source.data = Object.fromEntries(names.map((key) => [key, rows.map((row) => row[key])]));
    if (name === "points") this.instances = rows.map((row) => row.instance);
  }

  /** Show the figure with this caption, or hide it without one. */
  caption(title, hint) {
    const figure = $(this.id).parentElement;
    figure.hidden = !title;
    figure.firstElementChild.replaceChildren(
      element("b", {}, title ?? ""),
      styled("quiet", hint ?? ""),
    );
    return Boolean(title);
  }
}

function drawCurves(chart, data, view, members) {
  const isCactus = chart.id === "cactus";
  const [lines, points] = [[], []];
  let lowest = data.time_limit / 10;
  const shown = (variant) => view.highlighted.includes(variant);
  const variants = [...data.variants].sort((a, b) => shown(a) - shown(b));
  for (const [place, variant] of variants.entries()) {
    const { color, marker, dashes } = shown(variant) ? data.styles.get(variant) : data.muted;
    const times = data.cell("seconds", variant);
    const solved = members.filter((at) => times(at) != null).sort((a, b) => times(a) - times(b));
    const stride = Math.ceil(solved.length / POINTS_PER_CURVE);
    const ranks = [...solved.keys()].filter((at) => !at || (solved.length - 1 - at) % stride === 0);
    const step = Math.floor(ranks.length / MARKS_PER_CURVE) + 1;
    const offset = Math.floor((step * place) / variants.length);
    const curve = ranks.map((rank, at) => {
      const instance = solved[rank];
      const time = Math.max(times(instance), data.shortest);
      lowest = Math.min(lowest, time);
      const [x, y] = isCactus ? [rank + 1, time] : [time, rank + 1];
      const alpha = (ranks.length - 1 - at) % step === offset ? 1 : 0;
      const detail = `${whole(rank + 1)} solved within ${seconds(time)} s\n${data.instances.name[instance]}`;
      return {
        x,
        y,
        size: 8,
        color,
        marker,
        alpha,
        name: variant,
        detail,
        instance,
      };
    });
    const corners = isCactus
      ? curve
      : curve.flatMap((to, at) => [{ x: to.x, y: curve[at - 1]?.y ?? 0 }, to]);
    const [xs, ys] = [corners.map(({ x }) => x), corners.map(({ y }) => y)];
    if (xs.length)
      lines.push({
        xs,
        ys,
        color,
        dashes: dashes.map((d) => 1.5 * d),
        width: shown(variant) ? 1.7 : 0.8,
      });
    if (shown(variant)) points.push(...curve);
  }
  const counts = ["instances solved", 0, 1.04 * members.length + 0.5];
  const times = ["seconds", 0.7 * lowest, 1.4 * data.time_limit];
  chart.frame(...(isCactus ? [counts, times] : [times, counts]), data.time_limit);
  chart.fill("lines", lines);
  chart.fill("points", points);
}

/** A point for each instance, in the first variant's style and sized by its compression. */
function pairPoints(data, [variant, against], members) {
  const { color, marker } = data.styles.get(variant);
  const [own, other] = [data.cell("par2", variant), data.cell("par2", against)];
  const factor = data.cell("compression", variant);
  const [ownText, otherText] = [timeText(data, variant), timeText(data, against)];
  return members.map((instance) => ({
    instance,
    color,
    marker,
    x: Math.max(other(instance), data.shortest),
    y: Math.max(own(instance), data.shortest),
    factor: factor(instance),
    size:
      (members.length > 1000 ? 4 : 9) + 7 * Math.min(2, Math.log10(Math.max(1, factor(instance)))),
    alpha: members.length > 1000 ? 0.3 : 0.65,
    name: data.instances.name[instance],
    detail:
      `${data.instances.family[instance]}\n` +
      `${variant}: ${ownText(instance)}\n${against}: ${otherText(instance)}` +
      (factor(instance) == null ? "" : `\ncompression ${seconds(factor(instance))}×`),
  }));
}

function drawScatter(chart, data, pair, points) {
  const own = points.filter(({ instance }) => data.instances.result[instance] === chart.id);
  const isWorthShowing = own.some(
    ({ x, y }) => chart.id !== "unknown" || Math.min(x, y) < data.unsolved_score,
  );
  const name = chart.id === "unknown" ? "Answer not known" : answerName(chart.id);
  const title = isWorthShowing ? `${name} (${whole(own.length)})` : null;
  if (!chart.caption(title, "below the diagonal is faster")) return chart.fill("points", []);
  const lowest = least(
    points.map(({ x, y }) => Math.min(x, y)),
    data.time_limit / 10,
  );
  const range = [0.6 * lowest, 1.6 * data.unsolved_score];
  chart.frame([`${pair[1]} (s)`, ...range], [`${pair[0]} (s)`, ...range], data.unsolved_score);
  chart.fill("points", own);
}

function drawCompression(chart, data, pair, points) {
  const ratios = points
    .filter(({ x, y, factor }) => factor != null && Math.min(x, y) < data.unsolved_score)
    .map((point) => ({
      ...point,
      x: point.factor,
      y: point.y / point.x,
      size: points.length > 1000 ? 4 : 9,
    }));
  const title = ratios.length ? "Time against compression" : null;
  if (!chart.caption(title, "below 1 is faster")) return chart.fill("points", []);
  const [xs, ys] = [ratios.map(({ x }) => x), ratios.map(({ y }) => y)];
  chart.frame(
    ["size before / size after", 0.9 * least(xs, 1), 1.15 * most(xs, 2)],
    [`${pair[0]} / ${pair[1]}`, least(ys, 0.2) / 2, most(ys, 5) * 2],
    1,
  );
  chart.fill("points", ratios);
}
