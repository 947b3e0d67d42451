// One dot with its interval, on an axis that all methods of the case share.
function intervalPlot(jobs, measure, job, fromZero) {
  const ends = jobs.flatMap((other) => Object.values(other[measure]));
  const low = fromZero ? 0 : Math.min(...ends);
  const span = Math.max(...ends) - low || 1;
  const x = (value) => 5 + (120 * Math.max(value - low, 0)) / span;
  const own = job[measure];
  const line = (kind, x1, x2) => svg("line", { class: kind, x1, x2, y1: 7, y2: 7 });
  return html("span", { class: "plotted", title: `${number(own.low)} to ${number(own.high)}` },
    svg("svg", { class: "plot", viewBox: "0 0 130 14" },
      line("axis", 5, 125), line("interval", x(own.low), x(own.high)), svg("circle", { cx: x(own.mean), cy: 7, r: 4 })),
    html("span", measure === "unsafe" && own.mean > 0 ? { class: "unsafe" } : {}, number(own.mean, measure === "return" ? 5 : 3)));
}

function caseView(subject, jobs) {
  const done = jobs.filter((job) => job.episodes > 0);
  const rows = jobs.map((job) => row([job.method || "(defaults)", ...(job.episodes === 0 ? ["no report"] : [
    number(100 * job.goal_rate, 3) + "%",
    intervalPlot(done, "return", job, false), intervalPlot(done, "unsafe", job, true), intervalPlot(done, "time", job, true)])]));
  return html("section", { class: "card" }, html("h2", {}, subject),
    table("", ["Method", "Goal", "Return", "Unsafe visits per episode", "Milliseconds per step"], rows));
}

function batchView(jobs) {
  const subjects = [...new Set(jobs.map((job) => job.subject))];
  return [
    html("p", { class: "soft" }, "Dots are means. Bars are 95% confidence intervals; for time, they run from the median step to the 90th percentile."),
    ...subjects.map((subject) => caseView(subject, jobs.filter((job) => job.subject === subject)))];
}
