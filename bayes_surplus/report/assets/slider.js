// The depletion slider. The weights and the rule for trusting them are those of diagnostics/reweighting.py.
(() => {
  "use strict";
  const QUANTILES = [0.5, 0.025, 0.975];
  const AMOUNTS = ["MSY", "Bmsy", "K"];
  const [WIDTH, HEIGHT] = [350, 320];
  const PLOT = { left: 42, top: 8, width: 300, height: 274 };
  const [CELLS, REACH] = [64, 5];

  // Reweighting

  /** A column of logs, stored as 16-bit steps above its least value. */
  function unpack({ least, step, data }) {
    const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
    const logs = new Float64Array(bytes.length / 2);
    return logs.map((_, i) => least + step * (bytes[2 * i] + 256 * bytes[2 * i + 1]));
  }

  function openPool(stored) {
    const logs = {};
    const order = {};
    for (const [name, column] of Object.entries(stored.logs)) {
      logs[name] = unpack(column);
      order[name] = Uint32Array.from(logs[name].keys()).sort((a, b) => logs[name][a] - logs[name][b]);
    }
    const correlation = stored.fits.flatMap((fit) => Array(fit.draws).fill(fit.correlation));
    return { ...stored, logs, order, correlation, logBase: unpack(stored.logBase) };
  }

  function normalised(weights) {
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    return weights.map((weight) => weight / total);
  }

  function reweight(pool, low, high) {
    const [logLow, logHigh] = [Math.log(low), Math.log(high)];
    const penalty = (x) => -0.5 * pool.precision * Math.max(logLow - x, x - logHigh, 0) ** 2;
    const logWeights = pool.logs.B_K.map((x, i) => penalty(x) + pool.logBase[i]);
    const peak = logWeights.reduce((a, b) => Math.max(a, b));
    const raw = logWeights.map((x) => Math.exp(x - peak));
    const logTotal = peak + Math.log(raw.reduce((sum, weight) => sum + weight, 0));
    const weights = normalised(raw);
    const kish = 1 / weights.reduce((sum, weight, i) => sum + pool.correlation[i] * weight ** 2, 0);
    const heaviest = Math.max(...pool.probes.map(([x, logBase]) => penalty(x) + logBase));
    const effective = Math.min(kish, pool.heavyDraws * Math.exp(logTotal - heaviest));
    return { weights, effective };
  }

  function quadrantShares({ logs }, weights) {
    const shares = { green: 0, yellow: 0, orange: 0, red: 0 };
    weights.forEach((weight, i) => {
      const [healthy, sustainable] = [logs.B_Bmsy[i] >= 0, logs.F_Fmsy[i] <= 0];
      shares[healthy ? (sustainable ? "green" : "orange") : sustainable ? "yellow" : "red"] += weight;
    });
    return shares;
  }

  function drawsNeeded(pool, shares) {
    const variance = Math.max(...Object.values(shares).map((share) => share * (1 - share)));
    return Math.max(pool.fewestDraws, variance / pool.largestError ** 2);
  }

  function quantile(values, order, weights, share) {
    let below = 0;
    return values[order.find((i) => (below += weights[i]) >= share) ?? order[order.length - 1]];
  }

  function interval(pool, name, weights) {
    return QUANTILES.map((share) => Math.exp(quantile(pool.logs[name], pool.order[name], weights, share)));
  }

  // Rounding, as in _text.py

  function number(value, digits = 3) {
    const rounded = Number(value.toPrecision(digits));
    if (rounded < 1e-4 || rounded >= 1e15) return rounded.toExponential();
    return rounded >= 1000 ? rounded.toLocaleString("en-US") : String(rounded);
  }

  function ratio(value) {
    if (value < 1e-9) return "0.00"; // No catch is stored as a tiny F, which has a logarithm.
    return value >= 0.095 && value < 1000 ? value.toFixed(2) : number(value, 2);
  }

  function percent(share) {
    return share < 0.005 ? "<1%" : share >= 0.995 ? ">99%" : `${Math.round(100 * share)}%`;
  }

  // The Kobe plot

  /** A kernel density of the weighted logs, smoothed along the cloud's own axes as in plots/regions.py. */
  function density(x, y, weights) {
    const mean = (term) => weights.reduce((sum, weight, i) => sum + weight * term(i), 0);
    const [centreX, centreY] = [mean((i) => x[i]), mean((i) => y[i])];
    const spreadX = Math.sqrt(mean((i) => (x[i] - centreX) ** 2) + 1e-6);
    const slope = mean((i) => (x[i] - centreX) * (y[i] - centreY)) / spreadX ** 2;
    const across = mean((i) => (y[i] - centreY - slope * (x[i] - centreX)) ** 2);
    const spreadY = Math.sqrt(across + 0.015 ** 2);
    const step = (2 * REACH) / (CELLS - 1);
    const column = (a) => ((a - centreX) / spreadX + REACH) / step;
    const row = (a, b) => ((b - centreY - slope * (a - centreX)) / spreadY + REACH) / step;
    const onGrid = (u, v) => u >= 0 && v >= 0 && u < CELLS - 1 && v < CELLS - 1;

    const counts = new Float64Array(CELLS * CELLS);
    weights.forEach((weight, i) => {
      const [u, v] = [column(x[i]), row(x[i], y[i])];
      if (onGrid(u, v)) counts[Math.round(u) * CELLS + Math.round(v)] += weight;
    });
    const bandwidth = mean((i) => weights[i]) ** (1 / 6) / step;
    const kernel = Array.from({ length: CELLS }, (_, k) => Math.exp(-0.5 * (k / bandwidth) ** 2));
    // Smooths along rows and transposes, so that twice over smooths both ways.
    const pass = (grid) =>
      grid.map((_, cell) => {
        const [u, v] = [cell % CELLS, Math.floor(cell / CELLS)];
        let sum = 0;
        for (let k = 0; k < CELLS; k++) sum += kernel[Math.abs(k - v)] * grid[u * CELLS + k];
        return sum;
      });
    const height = pass(pass(counts));
    const order = Uint32Array.from(height.keys()).sort((a, b) => height[a] - height[b]);
    return {
      level: (share) => quantile(height, order, counts, 1 - share),
      at(a, b) {
        const u = column(a);
        const v = row(a, b);
        if (!onGrid(u, v)) return 0;
        const cell = Math.floor(u) * CELLS + Math.floor(v);
        const near = height[cell] + (v % 1) * (height[cell + 1] - height[cell]);
        const far = height[cell + CELLS] + (v % 1) * (height[cell + CELLS + 1] - height[cell + CELLS]);
        return near + (u % 1) * (far - near);
      },
    };
  }

  function regionImage(pool, weights, scale) {
    const image = document.createElement("canvas");
    [image.width, image.height] = [PLOT.width * scale, PLOT.height * scale];
    const pixels = new ImageData(image.width, image.height);
    const cloud = density(pool.logs.B_Bmsy, pool.logs.F_Fmsy, weights);
    const shades = pool.regions.map(([share, rgba]) => ({ level: cloud.level(share), rgba }));
    const xs = Array.from({ length: image.width }, (_, i) => Math.log((pool.limits[0] * (i + 0.5)) / image.width));
    for (let j = 0; j < image.height; j++) {
      const y = Math.log(pool.limits[1] * (1 - (j + 0.5) / image.height));
      xs.forEach((x, i) => {
        const height = cloud.at(x, y);
        const shade = height > 0 && shades.find(({ level }) => height >= level);
        if (shade) pixels.data.set(shade.rgba, 4 * (j * image.width + i));
      });
    }
    image.getContext("2d").putImageData(pixels, 0, 0);
    return image;
  }

  function drawAxes(pen, pool, toX, toY) {
    const [right, top] = pool.limits;
    const boxes = { green: [1, 0, right, 1], yellow: [0, 0, 1, 1], orange: [1, 1, right, top], red: [0, 1, 1, top] };
    for (const [name, [x0, y0, x1, y1]] of Object.entries(boxes)) {
      pen.fillStyle = pool.colours[name];
      pen.fillRect(toX(x0), toY(y1), toX(x1) - toX(x0), toY(y0) - toY(y1));
    }
    const ticks = (end) => {
      const step = [0.5, 1, 2, 5, 10, 50].find((size) => end / size <= 7) ?? end;
      return Array.from({ length: Math.floor(end / step) + 1 }, (_, i) => i * step);
    };
    Object.assign(pen, { fillStyle: "#1a1a1a", font: "12px sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const x of ticks(right)) pen.fillText(x, toX(x), toY(0) + 11);
    for (const y of ticks(top)) pen.fillText(y, toX(0) - 13, toY(y));
    pen.fillText("B/Bmsy", toX(right / 2), HEIGHT - 9);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText("F/Fmsy", -toY(top / 2), 8);
    pen.restore();
  }

  /** The quadrants and the fit's own median; with `weights`, also their regions and median. */
  function drawKobe(canvas, pool, weights) {
    const scale = 2;
    [canvas.width, canvas.height] = [WIDTH * scale, HEIGHT * scale];
    const pen = canvas.getContext("2d");
    pen.scale(scale, scale);
    const toX = (x) => PLOT.left + (PLOT.width * x) / pool.limits[0];
    const toY = (y) => PLOT.top + PLOT.height * (1 - y / pool.limits[1]);
    drawAxes(pen, pool, toX, toY);
    if (weights) pen.drawImage(regionImage(pool, weights, scale), PLOT.left, PLOT.top, PLOT.width, PLOT.height);
    pen.setLineDash([4, 3]);
    pen.stroke(new Path2D(`M${toX(1)} ${PLOT.top}v${PLOT.height}M${PLOT.left} ${toY(1)}h${PLOT.width}`));
    pen.setLineDash([]);
    pen.stroke(new Path2D(`M${toX(pool.fitted[0]) - 7} ${toY(pool.fitted[1])}l7 -7l7 7l-7 7z`));
    if (weights) {
      const [x, y] = ["B_Bmsy", "F_Fmsy"].map((name) => interval(pool, name, weights)[0]);
      pen.beginPath();
      pen.arc(toX(x), toY(y), 3.5, 0, 2 * Math.PI);
      pen.fill();
    }
  }

  // The widget

  function start(root) {
    const pool = openPool(JSON.parse(root.dataset.pool));
    const part = (name) => root.querySelector(`.bs-${name}`);
    const [canvas, lowEnd, highEnd] = [root.querySelector("canvas"), part("low"), part("high")];
    const cells = [...root.querySelectorAll("td[data-quantity]")];
    const count = (draws) => Math.floor(draws).toLocaleString("en-US");

    function show(heading, verdict, weights, cellText) {
      part("low-value").textContent = lowEnd.valueAsNumber.toFixed(2);
      part("high-value").textContent = highEnd.valueAsNumber.toFixed(2);
      part("refit").textContent = `${pool.refit[0]}${lowEnd.value}, ${highEnd.value}${pool.refit[1]}`;
      part("range").textContent = heading;
      part("verdict").textContent = verdict;
      root.classList.toggle("bs-too-few", !weights);
      for (const cell of cells) cell.textContent = cellText(cell);
      drawKobe(canvas, pool, weights);
    }

    function showFitted() {
      [lowEnd.value, highEnd.value] = pool.start;
      const own = normalised(pool.logBase.map((_, i) => (i < pool.fits[0].draws ? 1 : 0)));
      show("Chosen range", "This is the fit itself. Move either end of the range.", own, (cell) => cell.previousElementSibling.textContent);
    }

    function showRange() {
      const [low, high] = [lowEnd.valueAsNumber, highEnd.valueAsNumber];
      const heading = `Range ${low.toFixed(2)} to ${high.toFixed(2)}`;
      const { weights, effective } = reweight(pool, low, high);
      const shares = quadrantShares(pool, weights);
      const needed = drawsNeeded(pool, shares);
      if (!(effective >= needed)) {
        const verdict = `Too few effective draws remain: ${count(effective)}, where ${count(needed)} are needed.`;
        show(heading, `${verdict} Refit with the line below.`, null, () => "–");
        return;
      }
      show(heading, `Reweighted, with ${count(effective)} effective draws.`, weights, (cell) => {
        const name = cell.dataset.quantity;
        if (name in shares) return percent(shares[name]);
        const round = AMOUNTS.includes(name) ? number : ratio;
        const [middle, lower, upper] = interval(pool, name, weights).map((value) => round(value));
        return `${middle} (${lower}–${upper})`;
      });
    }

    // One end pushes the other, so that the range is never empty or reversed.
    lowEnd.addEventListener("input", () => {
      lowEnd.value = Math.min(lowEnd.valueAsNumber, lowEnd.max - 0.01);
      highEnd.value = Math.max(highEnd.valueAsNumber, lowEnd.valueAsNumber + 0.01);
      showRange();
    });
    highEnd.addEventListener("input", () => {
      highEnd.value = Math.max(highEnd.valueAsNumber, 0.01);
      lowEnd.value = Math.min(lowEnd.valueAsNumber, highEnd.valueAsNumber - 0.01);
      showRange();
    });
    part("reset").addEventListener("click", showFitted);
    showFitted();
  }

  // Notebooks do not tell a script where it stands, so each copy starts every slider that is still idle.
  for (const root of document.querySelectorAll(".bs-slider")) {
    if (!root.bsStarted) {
      root.bsStarted = true;
      start(root);
    }
  }
})();
