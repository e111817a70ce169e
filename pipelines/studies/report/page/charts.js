// The plots: lines over time, and a scatter.

// Round ticks that cover the values, on an axis at least `least` long.
function axis(values, least, wanted = 4) {
  const known = values.filter((value) => value !== null);
  const [low, high] = known.length
    ? known.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity])
    : [0, 0];
  const pad = Math.max(0, least - (high - low)) / 2;
  const rough = (high - low + 2 * pad) / wanted;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const [first, last] = [Math.floor((low - pad) / step), Math.ceil((high + pad) / step)];
  const ticks = Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
  return { low: ticks[0], high: ticks.at(-1), ticks, digits: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

function frame(width, height, across, up, titles) {
  const [left, right, top, bottom] = [titles.up ? 58 : 44, width - 12, 10, height - 36];
  const x = (value) => left + ((value - across.low) / (across.high - across.low)) * (right - left);
  const y = (value) => (value === null ? bottom : bottom - ((value - up.low) / (up.high - up.low)) * (bottom - top));
  const background = [
    up.ticks.map((tick) => [
      svg("line", { x1: left, x2: right, y1: y(tick), y2: y(tick), class: "rule" }),
      svg("text", { x: left - 7, y: y(tick) + 4, "text-anchor": "end" }, fixed(tick, up.digits)),
    ]),
    across.ticks.map((tick) =>
      svg("text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, fixed(tick, across.digits)),
    ),
    svg("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, titles.across),
    titles.up &&
      svg("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, titles.up),
  ];
  const plot = (...marks) =>
    svg("svg", { width, height, class: "chart", role: "img", "aria-label": titles.whole }, background, marks);
  return { x, y, top, bottom, plot };
}

// Each line has `values`, a `colour` and `isExact`. A value of −∞ is drawn on the lower edge.
function lineChart(lines, now, width) {
  const steps = axis([0, Math.max(4, lines[0].values.length - 1)], 4, width / 60);
  if (steps.digits) Object.assign(steps, { ticks: steps.ticks.filter(Number.isInteger), digits: 0 });
  const bits = axis(
    lines.flatMap((line) => line.values),
    0.2,
    3,
  );
  const { x, y, top, bottom, plot } = frame(width, 140, steps, bits, { across: "step", whole: "Power over time" });
  return plot(
    svg("line", { x1: x(now), x2: x(now), y1: top, y2: bottom, class: "cursor" }),
    lines.map(({ values, colour, isExact }) => [
      svg("polyline", {
        points: values.map((value, step) => `${x(step)},${y(value)}`).join(" "),
        stroke: isExact ? INK : colour,
        class: isExact ? "line exact" : "line",
      }),
      !isExact &&
        svg("circle", { cx: x(now), cy: y(values[now]), r: 5, fill: colour, stroke: "#fff", "stroke-width": 1.5 }),
    ]),
  );
}

function scatter(points, colour) {
  const both = axis(points.flat(), 0.02);
  const { x, y, plot } = frame(280, 250, both, both, {
    across: "exact",
    up: "learned",
    whole: "Learned against exact values",
  });
  return plot(
    svg("line", { x1: x(both.low), y1: y(both.low), x2: x(both.high), y2: y(both.high), class: "cursor" }),
    points.map(([exact, learned]) =>
      svg("circle", { cx: x(exact), cy: y(learned), r: 2.2, fill: colour, opacity: 0.45 }),
    ),
  );
}
