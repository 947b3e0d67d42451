const deciders = { search: "chosen by the search", controller: "chosen by the certificate's controller", "only-action": "the only allowed action" };

function actionTable(step) {
  const values = new Map(Object.entries(step.values || {}));
  const risks = new Map(Object.entries(step.risks || {}));
  const line = (action, status) =>
    row([action || "(unlabelled)", html("span", { class: status }, status), ...(step.risks ? [percent(risks.get(action))] : []), number(values.get(action), 6)],
      action === step.action ? { class: "chosen" } : {});
  return table("actions", ["Action", "Shield", ...(step.risks ? ["Least risk"] : []), "Value"],
    [...step.allowed.map((action) => line(action, "allowed")), ...(step.blocked || []).map((action) => line(action, "blocked"))]);
}

function missionText(formula) {
  return formula === "true" ? "nothing, the mission is fulfilled" : formula === "false" ? "nothing, the mission has failed" : formula;
}

function stateTable(variables, state, step, most) {
  const belief = (step?.belief || []).slice(0, most);
  const isInDoubt = belief.some((entry) => entry.mission !== step.mission);
  const line = (first, values, mission, attributes) =>
    row([first, ...variables.map((name) => String(values[name])), ...(isInDoubt ? [mission] : [])], attributes);
  const hidden = (step?.support_size || 0) - belief.length;
  return table("states", ["State", ...variables, ...(isInDoubt ? ["Left to do"] : [])], [
    line("true", state, step?.mission, { class: "chosen" }),
    ...belief.map((entry) => line(`believed ${number(100 * entry.probability, 3)}%`, entry.state, entry.mission)),
    ...(hidden > 0 ? [row([`and ${hidden} more`])] : [])]);
}

function replayView(report, map) {
  const variables = report.model.variables || Object.keys(report.episodes[0].final_state);
  const chooser = html("select", { id: "episode", "aria-label": "episode" }, report.episodes.map((episode, index) =>
    html("option", { value: index }, `Episode ${index + 1}: ${episode.outcome}, return ${number(episode.return)}, ${episode.unsafe_visits} unsafe`)));
  const slider = html("input", { id: "step", type: "range", min: 0, value: 0, "aria-label": "step" });
  const counter = html("span", { id: "counter" });
  const details = html("div", {});
  const picture = map && mapView(map);

  function show() {
    const episode = report.episodes[chooser.value];
    slider.max = episode.trace.length;
    const at = Number(slider.value);
    const step = episode.trace[at];
    const path = [...episode.trace.map((entry) => entry.state), episode.final_state].slice(0, at + 1);
    counter.textContent = `Step ${at} of ${episode.trace.length}`;
    picture?.show(path, step?.belief || []);
    details.replaceChildren(
      html("h2", {}, step ? `${step.action || "(unlabelled)"}: ${deciders[step.decided_by] || "chosen"}, reward ${number(step.reward)}` : `End: ${episode.outcome}`),
      step?.observation ? html("p", { id: "seen" }, "Seen: " + Object.entries(step.observation).map(([name, value]) => `${name}=${value ?? "none"}`).join(", ")) : "",
      (step || episode).mission ? html("p", { id: "mission" }, `Left to do: ${missionText((step || episode).mission)}`) : "",
      step?.risks ? html("p", { id: "risk-left" }, `Risk left: ${percent(step.risk_left)}`) : "",
      step ? actionTable(step) : "",
      stateTable(variables, path[at], step, picture ? 6 : 25));
  }

  chooser.addEventListener("change", () => { slider.value = 0; chooser.blur(); show(); });
  slider.addEventListener("input", show);
  document.addEventListener("keydown", (event) => {
    const change = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!change || event.altKey) return;
    event.preventDefault();
    slider.value = Number(slider.value) + change;
    show();
  });
  show();
  return html("section", { class: "card" },
    html("div", { class: "controls" }, chooser, slider, counter, html("span", { class: "soft" }, "\u2190 \u2192 to step")),
    html("div", { class: "columns" }, picture ? picture.element : [], details));
}

function reportView({ report, grid }) {
  const { summary = {}, settings = {}, specification = {}, episodes } = report;
  const parts = [
    html("p", { class: "soft" }, `${specification.mission ? `Mission ${specification.mission};` : specification.reach === "none" ? "No goal;" : `Reach ${specification.reach},`} avoid ${specification.avoid}. Shield: ${settings.shield}.`, report.partial ? " This report is partial." : ""),
    html("section", { class: "card figures" },
      figure("episodes", episodes.length),
      specification.reach_states === 0 ? [] : figure("reached the goal", number(100 * summary.goal_rate, 3) + "%"),
      report.guarantee?.risk > 0
        ? figure(`failed, of ${percent(report.guarantee.risk)} accepted`, percent(summary.failure_rate), { id: "failed", class: summary.within_guarantee ? "" : "unsafe" })
        : figure("unsafe visits", number(summary.unsafe_visits), summary.unsafe_visits ? { class: "unsafe" } : {}),
      figure("mean return", `${number(summary.mean_return)} \u00b1 ${number(summary.return_ci95, 2)}`),
      settings.return_discount < 1 ? figure("mean discounted return", number(summary.mean_discounted_return)) : [],
      Number.isFinite(report.guarantee?.return) ? figure("promised return, at least", boundText(report.guarantee.return, -1), { id: "promise" }) : [],
      "mean_rounds" in summary ? figure("mean rounds", number(summary.mean_rounds, 3)) : [],
      figure("mean steps", number(summary.mean_steps, 3)),
      figure("search per step", number(1000 * summary.seconds_per_step, 2) + " ms"))];
  if (episodes.length > 0 && episodes.every((episode) => episode.trace)) return [...parts, replayView(report, chooseMap(report, grid))];
  return [...parts, html("section", { class: "card" },
    html("p", { class: "soft" }, "Run with --trace to replay the episodes."),
    table("episodes", ["Episode", "Outcome", "Steps", "Return", "Unsafe visits"],
      episodes.map((episode, index) => row([index + 1, episode.outcome, episode.steps, number(episode.return), episode.unsafe_visits]))))];
}
