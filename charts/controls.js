// The parts of a chart that are plain HTML, and the wording of numbers.
// Labels only ever become text nodes.

function element(parent, tag, style, text) {
  const node = parent.appendChild(document.createElement(tag));
  node.style.cssText = style;
  node.textContent = text ?? '';
  return node;
}

// Calls changed whenever the size of node changes, until signal is aborted.
function onResize(node, signal, changed) {
  if (signal.aborted) return;
  const observer = new ResizeObserver(changed);
  observer.observe(node);
  signal.addEventListener('abort', () => observer.disconnect());
}

const buttonStyle = 'font:inherit;color:inherit;background:none;border:0;padding:0;cursor:pointer;';
const power = k => '10' + [...String(k)].map(c => c === '-' ? '⁻' : '⁰¹²³⁴⁵⁶⁷⁸⁹'[c]).join('');
const plain = size => size >= 1e-3 && size < 1e5;

function number(v, digits = 15, scientific = !plain(Math.abs(v))) {
  if (v === 0) return '0';
  if (v < 0) return '−' + number(-v, digits, scientific);
  if (!scientific) return String(+v.toPrecision(digits));
  const [mantissa, k] = v.toExponential(digits - 1).split('e').map(Number);
  return (mantissa === 1 ? '' : mantissa + '×') + power(k);
}

const position = (scale, v) => v === null ? NaN : scale.log ? Math.log10(v) : v * (scale.factor ?? 1);
const valueText = (scale, v) => scale.names?.[v] ?? number(v);

function roundStep(least) {
  const unit = 10 ** Math.floor(Math.log10(least));
  return unit * ([1, 2, 5].find(m => m * unit >= least) ?? 10);
}

// Returns a map from position to label. It follows scale.ticks in scale.go.
function ticks(scale, lo, hi, n) {
  const all = new Map(), span = hi - lo;
  const add = (at, label) => {
    if (at >= lo - 1e-9 * span && at <= hi + 1e-9 * span) all.set(Math.min(Math.max(at, lo), hi), label);
  };
  if (scale.names) {
    scale.names.forEach((name, i) => add(i, name));
  } else if (scale.log && span >= 2) {
    const step = Math.max(1, Math.ceil(span / (n + 1)));
    for (let k = Math.floor(lo / step) * step; k <= hi + 1; k += step) add(k, power(k));
  } else if (scale.log && span >= 0.8) {
    for (let k = Math.floor(lo); k <= hi + 1; k++) {
      for (const m of [1, 2, 5]) add(k + Math.log10(m), number(m * 10 ** k, 3));
    }
  } else {
    const [a, b] = scale.log ? [10 ** lo, 10 ** hi] : [lo, hi].map(p => p / (scale.factor ?? 1));
    let round = roundStep((b - a) / n);
    if (Math.floor(b / round) <= Math.ceil(a / round)) round = roundStep(0.39 * round);
    const step = Math.max(+scale.whole, round), size = Math.max(Math.abs(a), Math.abs(b));
    const digits = Math.min(16, Math.trunc(Math.log10(size / step)) + 2);
    for (let i = 0; i < n + 6 && step > 0; i++) {
      const v = (Math.floor(a / step) + i) * step;
      add(position(scale, v), number(v, digits, !plain(size)));
    }
  }
  return all;
}

function swatch(parent, series, style) {
  const color = !style.colored && (series.lineStyle?.color ?? series.itemStyle?.color) || 'currentColor';
  const box = element(parent, 'span', 'position:relative;flex:none;width:24px;height:12px');
  if (series.type === 'line') {
    const [on, off] = Array.isArray(series.lineStyle?.type) ? series.lineStyle.type : [24, 0];
    element(box, 'span', `position:absolute;inset:5px 0;background:repeating-linear-gradient(90deg,${color} 0 ${on}px,transparent 0 ${on + off}px)`);
  }
  if (style.marker) {
    const shape = {circle: 'circle()', rect: 'none', diamond: 'polygon(50% 0,100% 50%,50% 100%,0 50%)', triangle: 'polygon(50% 0,100% 100%,0 100%)'};
    element(box, 'span', `position:absolute;inset:2px 8px;background:${color};clip-path:${shape[series.symbol]}`);
  }
}

// Adds a button for each name, which toggles it in the set hidden.
function legend(parent, spec, hidden, changed) {
  const row = element(parent, 'div', 'display:flex;flex-wrap:wrap;gap:2px 16px;padding:0 12px;max-height:100px;overflow-y:auto');
  row.className = 'symkern-legend';
  spec.styles.forEach((style, i) => {
    const {name} = spec.option.series[i];
    if (!name || spec.option.series.findIndex(other => other.name === name) < i) return;
    const button = element(row, 'button', buttonStyle + 'display:flex;align-items:center;gap:6px;text-align:left');
    swatch(button, spec.option.series[i], style);
    element(button, 'span', '', name);
    button.ariaPressed = true;
    button.onclick = () => {
      const shown = hidden.delete(name);
      if (!shown) hidden.add(name);
      button.ariaPressed = shown;
      button.style.opacity = shown ? 1 : 0.35;
      changed();
    };
  });
  // Entries that need several rows line up in columns.
  const buttons = [...row.children];
  if (buttons.at(-1)?.offsetTop > buttons[0]?.offsetTop) {
    const widest = Math.ceil(Math.max(...buttons.map(b => b.getBoundingClientRect().width)));
    for (const b of buttons) b.style.minWidth = `min(100%,${widest}px)`;
  }
}

// Adds a play button and a slider, which call changed with a frame's index.
function slider(parent, spec, changed) {
  const row = element(parent, 'div', 'display:flex;align-items:center;gap:12px;padding:2px 24px 2px 12px');
  const play = element(row, 'button', buttonStyle + 'width:54px;border:1px solid #8888;border-radius:4px;padding:1px 0', 'Play');
  const range = element(row, 'input', 'flex:1;min-width:0;accent-color:#0072b2');
  const label = element(row, 'span', 'min-width:84px;font-variant-numeric:tabular-nums');
  Object.assign(range, {type: 'range', max: spec.frames.length - 1, value: 0, ariaLabel: spec.slider});
  const relabel = () => { label.textContent = `${spec.slider} = ${spec.frames[range.value].at}`; };
  range.oninput = () => { relabel(); changed(+range.value); };
  let timer;
  play.onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => {
      range.value = (+range.value + 1) % spec.frames.length;
      if (range.isConnected) range.oninput(); else play.onclick();
    }, Math.min(500, 5000 / spec.frames.length));
    play.textContent = timer ? 'Pause' : 'Play';
  };
  relabel();
}

// Returns the heat map on a canvas whose top left is the first edge of each axis.
function heatCanvas(echarts, spec) {
  const {x, z, xEdges, yEdges} = spec.heat, side = 1536, {lo, hi} = spec.color;
  const canvas = Object.assign(document.createElement('canvas'), {width: side, height: side});
  const context = canvas.getContext('2d');
  const pixels = edges => edges.map(e => Math.round(side * (e - edges[0]) / (edges.at(-1) - edges[0])));
  const across = pixels(xEdges), down = pixels(yEdges);
  const colors = Array.from({length: 129}, (_, i) => echarts.color.lerp(i / 128, spec.ramp));
  z.forEach((v, k) => {
    if (v === null) return;
    const i = k % x.length, j = (k - i) / x.length, u = (position(spec.color, v) - lo) / (hi - lo);
    context.fillStyle = colors[Math.round(128 * Math.min(Math.max(u, 0), 1))];
    context.fillRect(across[i], down[j], across[i + 1] - across[i], down[j + 1] - down[j]);
  });
  return canvas;
}
