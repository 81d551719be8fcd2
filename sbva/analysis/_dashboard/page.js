// The page's state and controls. A report has its views inside; a live page asks its server.

const POLL_MILLISECONDS = 2000;

const unpack = (stream) => new Response(stream.pipeThrough(new DecompressionStream("gzip"))).json();

async function ask(route, query) {
  const entries = Object.entries(query).filter(([, value]) => value);
  try {
    return await unpack((await fetch(`${route}?${new URLSearchParams(entries)}`)).body);
  } catch {
    return { error: "the dashboard's server does not answer." };
  }
}

class Page {
  constructor({ settings, views, data }) {
    Object.assign(this, { settings, views, stamps: {}, requests: 0, charts: {} });
    this.data = data && prepareData(data);
    const openFamily = (row) => this.openFamily(row.family);
    const opens = {
      families: openFamily,
      matrix: openFamily,
      instances: (at) => this.openInstance(at),
    };
    const table = (id) =>
      new Table(id, { open: opens[id], onSort: (order) => this.set({ [`sort-${id}`]: order }) });
    this.tables = Object.fromEntries(Object.keys(SORTED_TABLES).map((id) => [id, table(id)]));
  }

  get isLive() {
    return !this.views;
  }

  /** The chosen pair, once a live page has its evidence, and else the view's own. */
  get pair() {
    const { variant, against } = this.state;
    return this.isLive || variant == null || !this.view.pair ? this.view.pair : [variant, against];
  }

  get hasVirtualBest() {
    return this.state.virtual_best && this.data.has_scores && this.visible.length > 1;
  }

  async start(charts) {
    for (const [id, item] of Object.entries(charts)) {
      this.charts[id] = await Chart.embed(id, item, (at) => this.openInstance(at));
    }
    this.listen();
    await this.followAddress();
    while (this.isLive) {
      // A large campaign takes seconds to score, and the login node is not ours alone.
      await new Promise((done) => setTimeout(done, Math.max(POLL_MILLISECONDS, 5 * this.lastWait)));
      if (!document.hidden) await this.refresh();
    }
  }

  listen() {
    const { answers, measures } = this.settings;
    $("result").append(...answers.map((answer) => new Option(answerName(answer), answer)));
    $("measure").append(...measures.map((measure) => new Option(measure, measure)));
    const onInput = (id, then) =>
      $(id).addEventListener($(id).type === "search" ? "input" : "change", () => {
        this.set({ [id]: $(id).type === "checkbox" ? $(id).checked : $(id).value });
        then();
      });
    for (const id of SCORING) onInput(id, () => this.rescore());
    for (const id of ["curve", "scale"]) onInput(id, () => drawFamily(this));
    for (const id of ["instance-search", "unique"]) onInput(id, () => drawInstances(this));
    onInput("family-search", () => this.drawFamilyTables());
    onInput("virtual_best", () => this.draw());
    for (const [side, id] of ["variant", "against"].entries()) {
      $(id).onchange = () => this.choose(side, $(id).value);
    }
    $("controls").onsubmit = (event) => event.preventDefault();
    $("all-families").onclick = () => this.openFamily(null);
    $("only-pair").onclick = () =>
      this.hide(this.data.variants.filter((variant) => !this.pair.includes(variant)));
    $("all-variants").onclick = () => this.hide([]);
    const files = {
      scores: scoreRecords,
      families: matchingFamilies,
      matrix: matrixRecords,
      instances: instanceRecords,
      runs: runRecords,
    };
    for (const [id, rows] of Object.entries(files)) {
      $(`${id}-csv`).onclick = () => download(`${id === "scores" ? "par2" : id}.csv`, rows(this));
    }
    onpopstate = () => this.followAddress();
  }

  set(changes, { step = false } = {}) {
    Object.assign(this.state, changes);
    writeAddress(this.state, this.settings, step);
  }

  async followAddress() {
    this.state = readAddress(this.settings);
    for (const id of [...SCORING, ...DRAWING]) {
      $(id)[$(id).type === "checkbox" ? "checked" : "value"] = this.state[id];
    }
    for (const [id, table] of Object.entries(this.tables)) table.order = this.state[`sort-${id}`];
    this.stamps.view = null; // so that the page is drawn even if the scores are the same
    await this.refresh();
  }

  /** Choosing the other side's variant swaps the two. */
  choose(side, name) {
    const { pair } = this;
    const chosen = this.state.variant == null ? pair : [this.state.variant, this.state.against];
    const [variant, against] =
      chosen[1 - side] === name ? chosen.toReversed() : chosen.with(side, name);
    this.set({ variant, against });
    this.rescore();
  }

  hide(variants) {
    this.set({ hide: variants });
    this.draw();
  }

  rescore() {
    if (this.view) document.body.dataset.state = "busy";
    this.refresh();
  }

  async refresh() {
    const { state } = this;
    const request = ++this.requests;
    const started = performance.now();
    const asked = [...SCORING, "variant", "against"].map((key) => [key, state[key]]);
    const update = this.isLive
      ? await ask("update", { ...Object.fromEntries(asked), ...this.stamps })
      : { view: this.views[state.result][Number(state.all_instances)] };
    this.lastWait = performance.now() - started;
    if (request !== this.requests) return; // a later request has the later settings
    $("failure").hidden = !update.error;
    $("failure").textContent = update.error ? `Not updated: ${update.error}` : "";
    this.stamps = update.stamps ?? this.stamps;
    if (update.data) this.data = prepareData(update.data);
    if (update.view) this.view = prepareView(update.view);
    document.body.dataset.state = this.view ? "ready" : "failed";
    if (update.view) this.draw();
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
    this.visible = visibleVariants(this);
    this.styles = chooseStyles(this);
    this.drawControls();
    drawWarnings(this);
    (data.has_scores ? drawAnswer : drawCompressionStudy)(this);
    this.drawFamilyTables();
    drawFamily(this);
  }

  drawControls() {
    const { data, pair, isLive } = this;
    const offered = {
      result: data.ran_solvers,
      all_instances: data.ran_solvers,
      solver_time: isLive && data.ran_solvers && data.measure.is_time && data.is_campaign,
      time_limit: isLive && data.ran_solvers,
      measure: this.settings.measures.length > 1,
      virtual_best: data.has_scores && pair,
      unique: data.ran_solvers && pair,
    };
    for (const [id, isOffered] of Object.entries(offered)) $(id).parentElement.hidden = !isOffered;
    $("time_limit").placeholder = data.time_limit;
    $("explorer").hidden = !data.has_scores;
    $("pair").hidden = !pair;
    $("only-pair").hidden = !pair || this.visible.length === 2;
    $("all-variants").hidden = this.visible.length === data.variants.length;
    for (const [side, id] of (pair ? ["variant", "against"] : []).entries()) {
      // Replacing the options would close a list that is open while a live page updates.
      if (String([...$(id).options].map(({ value }) => value)) !== String(data.variants)) {
        $(id).replaceChildren(...data.variants.map((variant) => new Option(variant, variant)));
      }
      $(id).value = pair[side];
    }
  }

  drawFamilyTables() {
    if (this.data.has_scores) drawFamilies(this);
    drawMatrix(this);
  }

  openFamily(family) {
    // Without the table of families and its button, a second click is the way back.
    const isUndone = !this.data.has_scores && family === this.state.family;
    this.set({ family: isUndone ? null : family, instance: null, log: null }, { step: true });
    this.tables.instances.rewind();
    for (const id of ["families", "matrix"]) this.tables[id].markCurrent();
    drawFamily(this);
    const shown = $(this.data.has_scores ? "detail" : "listing");
    const { top } = shown.getBoundingClientRect();
    if (top < 0 || top > innerHeight - 200) shown.scrollIntoView();
  }

  openInstance(at) {
    this.set({ instance: this.data.instances.instance[at], log: null });
    this.tables.instances.markCurrent();
    drawRuns(this);
    $("instance").scrollIntoView({ block: "nearest" });
  }

  async openLog({ variant, repeat }) {
    this.set({ log: `${repeat}:${variant}` });
    this.tables.runs.markCurrent();
    await drawLog(this);
    $("log").scrollIntoView({ block: "nearest" });
  }
}

try {
  const text = atob($("content").textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const content = await unpack(new Blob([bytes]).stream());
  await new Page(content).start(content.charts);
} catch (error) {
  $("failure").hidden = false;
  $("failure").textContent = `The page cannot be shown: ${error.message}`;
  throw error;
}
