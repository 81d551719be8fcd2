// The page's state and controls. A report has its views inside; a live page asks its server.

const POLL_MILLISECONDS = 2000;

const unpack = (stream) => new Response(stream.pipeThrough(new DecompressionStream("gzip"))).json();

function prepareData(packed) {
  const { variants, repeats } = packed;
  const cells = decode(packed.cells);
  return {
    ...packed,
    styles: new Map(Object.entries(packed.styles)),
    instances: decode(packed.instances),
    runs: decode(packed.runs),
    problems: records(packed.problems),
    /** Returns a function from an instance's position to its value for that variant. */
    cell(name, variant) {
      const [column, place] = [cells[name], variants.indexOf(variant)];
      return (instance) => column[instance * variants.length + place];
    },
    firstRun: (instance, variant) =>
      (instance * variants.length + variants.indexOf(variant)) * repeats,
  };
}

function prepareView(packed) {
  const tables = Object.entries(packed.tables).map(([name, columns]) => [name, records(columns)]);
  return { ...packed, tables: Object.fromEntries(tables) };
}

class Page {
  constructor({ settings, views, data }) {
    Object.assign(this, {
      settings,
      views,
      data: data && prepareData(data),
      stamps: {},
      requests: 0,
    });
    this.family = new URLSearchParams(location.hash.slice(1)).get("family");
    this.instance = null;
    this.charts = {};
    this.tables = {
      scores: new Table("scores", { sortBy: "PAR-2" }),
      problems: new Table("problems"),
      families: new Table("families", {
        sortBy: "Difference",
        open: (row) => this.openFamily(row.family),
      }),
      instances: new Table("instances", {
        sortBy: "Difference",
        open: (at) => this.openInstance(at),
      }),
      runs: new Table("runs"),
    };
  }

  get isLive() {
    return !this.views;
  }

  get pair() {
    const chosen = this.settings.pair;
    return this.view.tables.pairs.some(isPair(chosen)) ? chosen : this.view.pair;
  }

  async start(charts) {
    for (const [id, item] of Object.entries(charts)) {
      this.charts[id] = await Chart.embed(id, item, (at) => this.openInstance(at));
    }
    this.listen();
    await this.refresh();
    while (this.isLive) {
      // A large campaign takes seconds to score, and the login node is not ours alone.
      await new Promise((done) => setTimeout(done, Math.max(POLL_MILLISECONDS, 5 * this.lastWait)));
      if (!document.hidden) await this.refresh();
    }
  }

  listen() {
    const { settings } = this;
    const set = (id, read) =>
      $(id).addEventListener("change", () => {
        Object.assign(settings, read($(id)));
        document.body.dataset.state = "busy";
        this.refresh();
      });
    // Choosing the other side's variant swaps the two.
    const choose =
      (side) =>
      ({ value }) => ({
        pair: this.pair[1 - side] === value ? this.pair.toReversed() : this.pair.with(side, value),
      });
    set("variant", choose(0));
    set("against", choose(1));
    set("result", ({ value }) => ({ result: value }));
    set("time_limit", ({ value }) => ({ time_limit: value || null }));
    for (const id of ["all_instances", "solver_time"]) {
      $(id).checked = settings[id];
      set(id, ({ checked }) => ({ [id]: checked }));
    }
    $("time_limit").value = settings.time_limit ?? "";
    $("result").append(...settings.answers.map((answer) => new Option(answerName(answer), answer)));
    $("result").value = settings.result;
    $("controls").onsubmit = (event) => event.preventDefault();
    $("curve").onchange = () => drawFamily(this);
    $("family-search").oninput = () => drawFamilies(this);
    $("instance-search").oninput = $("unique").onchange = () => drawInstances(this);
    $("all-families").onclick = () => this.openFamily(null);
    $("scores-csv").onclick = () => download("par2.csv", this.view.tables.scores);
    $("families-csv").onclick = () => download("families.csv", matchingFamilies(this));
    $("instances-csv").onclick = () => download("instances.csv", instanceRecords(this));
    $("runs-csv").onclick = () => download("runs.csv", runRecords(this));
    onpopstate = () => this.showFamily(new URLSearchParams(location.hash.slice(1)).get("family"));
  }

  async refresh() {
    const { result, all_instances } = this.settings;
    const request = ++this.requests;
    const started = performance.now();
    const update = this.isLive
      ? await this.ask()
      : { view: this.views[result][Number(all_instances)] };
    this.lastWait = performance.now() - started;
    if (request !== this.requests) return; // a later request has the later settings
    $("failure").hidden = !update.error;
    $("failure").textContent = update.error ? `Not updated: ${update.error}` : "";
    this.stamps = update.stamps ?? this.stamps;
    if (update.data) this.data = prepareData(update.data);
    if (update.view) this.view = prepareView(update.view);
    if (this.view) document.body.dataset.state = "ready";
    if (update.view) this.draw();
  }

  async ask() {
    const { pair, answers, ...scoring } = this.settings;
    const entries = Object.entries({
      ...scoring,
      ...this.stamps,
      variant: pair?.[0],
      against: pair?.[1],
    });
    try {
      const response = await fetch(
        `update?${new URLSearchParams(entries.filter(([, value]) => value))}`,
      );
      return await unpack(response.body);
    } catch {
      return { error: "the dashboard's server does not answer." };
    }
  }

  draw() {
    const { data } = this;
    const isRunning = data.is_campaign && data.finished_runs < data.planned_runs;
    document.title = `${data.name} · sbva`;
    $("name").textContent = data.name;
    $("progress").textContent =
      (isRunning
        ? `${whole(data.finished_runs)} of ${count(data.planned_runs, "run")}`
        : count(data.finished_runs, "run")) + (isRunning && this.isLive ? " · live" : "");
    this.drawControls();
    drawWarnings(this);
    drawAnswer(this);
    drawFamilies(this);
    drawFamily(this);
  }

  drawControls() {
    const { data, view, pair } = this;
    for (const control of document.querySelectorAll(".needs-server")) control.hidden = !this.isLive;
    if (!data.is_campaign) $("solver_time").parentElement.hidden = true;
    $("time_limit").placeholder = data.time_limit;
    $("pair").hidden = !pair;
    for (const [side, id] of (pair ? ["variant", "against"] : []).entries()) {
      // Replacing the options would close a list that is open while a live page updates.
      if ($(id).length !== data.variants.length) {
        $(id).replaceChildren(...data.variants.map((variant) => new Option(variant, variant)));
      }
      for (const option of $(id).options) {
        const isKnown =
          pair.includes(option.value) ||
          view.tables.pairs.some(isPair(pair.with(side, option.value)));
        option.disabled = !isKnown && !this.isLive;
      }
      $(id).value = pair[side];
    }
  }

  openFamily(family) {
    // Inside a notebook the page has no address to remember the family in.
    if (location.protocol !== "about:") {
      history.pushState(null, "", `#${new URLSearchParams(family == null ? {} : { family })}`);
    }
    this.showFamily(family);
    const { top } = $("detail").getBoundingClientRect();
    if (top < 0 || top > innerHeight - 200) $("detail").scrollIntoView();
  }

  showFamily(family) {
    Object.assign(this, { family, instance: null });
    this.tables.instances.rewind();
    drawFamilies(this);
    drawFamily(this);
  }

  openInstance(at) {
    this.instance = this.data.instances.instance[at];
    drawInstances(this);
    $("instance").scrollIntoView({ block: "nearest" });
  }
}

try {
  const text = atob($("content").textContent);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const content = await unpack(new Blob([bytes]).stream());
  await new Page(content).start(content.charts);
} catch (error) {
  $("failure").hidden = false;
  $("failure").textContent = `The page cannot be shown: ${error.message}`;
  throw error;
}
