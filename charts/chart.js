// Draws one spec (see interactive.go) in host, and returns the ECharts instance.
function draw(echarts, host, spec, description, signal) {
  adapt(spec);
  const font = 'system-ui, "DejaVu Sans", sans-serif';
  const root = element(host, 'div', `display:flex;flex-direction:column;height:${spec.height}px;font:12px/18px ${font};text-align:left`);
  const hidden = new Set(), {option} = spec;
  // The series after these were added by the user, or carry marks.
  const own = option.series.slice(0, spec.styles.length);
  option.series.forEach((series, i) => { series.id ||= 'added' + i; });
  let frame = 0, pointer = [0, 0], view = {x: [spec.x.lo, spec.x.hi], y: [spec.y.lo, spec.y.hi]};

  if (spec.title) element(root, 'div', 'font-size:15px;font-weight:600;padding:8px 12px 6px', spec.title);
  legend(root, spec, hidden, plot);
  const area = element(root, 'div', 'flex:1;min-height:80px;overflow:hidden');
  Object.assign(area, {className: 'symkern-plot', role: 'img', ariaLabel: description});
  if (spec.slider) slider(root, spec, index => { frame = index; plot(); });
  const footer = element(root, 'div', 'display:flex;justify-content:space-between;gap:12px;font-size:10px;height:18px;opacity:.7;padding:0 12px;white-space:nowrap');
  const hint = element(footer, 'span', 'visibility:hidden;overflow:hidden', 'drag to zoom · double-click to reset');
  element(footer, 'span', '', spec.note);
  root.onmouseenter = () => { hint.style.visibility = 'visible'; };
  root.onmouseleave = () => { hint.style.visibility = 'hidden'; };

  // ECharts would swallow every turn of the wheel, and the page could not scroll.
  area.addEventListener('wheel', event => event.ctrlKey || event.stopPropagation(), {capture: true, passive: true});
  area.addEventListener('mousewheel', event => event.ctrlKey || event.stopPropagation(), {capture: true, passive: true});
  area.addEventListener('mousemove', event => { pointer = [event.offsetX, event.offsetY]; }, true);
  const chart = echarts.init(area);
  const heat = spec.heat && heatCanvas(echarts, spec);

  // The chart takes its colours from the text around it, and so follows any theme.
  const inkColor = () => getComputedStyle(host).color;
  const tint = alpha => echarts.color.modifyAlpha(inkColor(), alpha);
  const columns = i => spec.frames[frame].series[i];
  const visible = i => !hidden.has(own[i].name);

  function plot() {
    const shade = v => Math.min(Math.max((position(spec.color, v) - spec.color.lo) / (spec.color.hi - spec.color.lo), 0), 1);
    chart.setOption({series: own.map(({id}, i) => {
      const [x, y, c] = columns(i);
      const point = (v, k) => [position(spec.x, v), position(spec.y, y[k]), c.length ? shade(c[k]) : 0];
      return {id, data: visible(i) ? x.map(point) : []};
    })});
  }

  function axis(scale, labels, nameGap) {
    const customValues = [...labels.keys()];
    return {
      name: scale.label, nameLocation: 'middle', nameGap, nameTextStyle: {color: inkColor(), fontSize: 13},
      axisLine: {show: false, onZero: false},
      axisTick: {show: true, customValues, length: 4, lineStyle: {color: tint(0.4)}},
      axisLabel: {customValues, color: tint(0.72), hideOverlap: true, formatter: at => labels.get(at) ?? ''},
      splitLine: {show: !heat, lineStyle: {color: tint(0.1)}},
    };
  }

  // Sets all that depends on the size, the zoom or the theme.
  function arrange() {
    const widest = labels => Math.max(0, ...[...labels.values()].map(text => echarts.format.getTextRect(text, '12px ' + font).width));
    const vertical = (scale, [lo, hi], height) => ticks(scale, lo, hi, Math.max(3, Math.floor(height / 40)));
    const room = (scale, labels) => widest(labels) + (scale.label ? 32 : 10);
    const colorRange = spec.color && [spec.color.lo, spec.color.hi];
    let top = 10, height = chart.getHeight() - top - (spec.x.label ? 46 : 26);
    let left = 12 + room(spec.y, vertical(spec.y, view.y, height));
    let width = Math.max(20, chart.getWidth() - left - (spec.color ? 40 + room(spec.color, vertical(spec.color, colorRange, height)) : 24));
    if (spec.equal) {
      const ratio = (spec.x.hi - spec.x.lo) / (spec.y.hi - spec.y.lo);
      const w = Math.min(width, height * ratio), h = w / ratio;
      [left, top, width, height] = [left + (width - w) / 2, top + (height - h) / 2, w, h];
    }
    let n = Math.max(3, Math.floor(width / 60)), xTicks;
    const closest = labels => Math.min(...[...labels.keys()].map((at, i, all) => i ? at - all[i - 1] : Infinity)) / (view.x[1] - view.x[0]);
    do xTicks = ticks(spec.x, ...view.x, n); while (--n >= 2 && closest(xTicks) * width < widest(xTicks) + 12);
    const yTicks = vertical(spec.y, view.y, height), border = {show: true, borderColor: tint(0.4), top, height};
    const update = {
      grid: [merge({...border, left, width}, option.grid?.[0])],
      xAxis: [merge(axis(spec.x, xTicks, 29), option.xAxis[0])],
      yAxis: [merge(axis(spec.y, yTicks, widest(yTicks) + 17), option.yAxis[0])],
      series: option.series.map(({id, itemStyle, markLine}, i) => ({
        id,
        ...i < own.length && !itemStyle?.color && {itemStyle: {color: inkColor()}},
        ...markLine && {markLine: merge({silent: true, precision: -1, lineStyle: {color: inkColor()}, label: {color: inkColor(), formatter: p => p.name}}, markLine)},
      })),
    };
    if (spec.color) {
      // The colour bar is a narrow empty plot, which gives it proper ticks.
      const labels = vertical(spec.color, colorRange, height);
      const colorStops = spec.ramp.map((color, i) => ({color, offset: i / (spec.ramp.length - 1)}));
      update.grid.push({...border, left: left + width + 14, width: 14, backgroundColor: {type: 'linear', x: 0, y: 1, x2: 0, y2: 0, colorStops}});
      update.yAxis.push({...axis(spec.color, labels, widest(labels) + 17), splitLine: {show: false}, nameRotate: 90});
    }
    const dark = echarts.color.lum(echarts.color.modifyAlpha(inkColor(), 1)) > 0.5;
    update.tooltip = merge({backgroundColor: dark ? '#262b32' : '#fff', borderColor: tint(0.3), textStyle: {color: inkColor(), fontSize: 12}}, option.tooltip);
    chart.setOption(update);
  }

  function tooltip(params) {
    const tip = document.createElement('div');
    tip.className = 'symkern-tooltip';
    const line = (text, i) => {
      const row = element(tip, 'div', 'display:flex;align-items:center;gap:6px');
      if (i !== undefined) swatch(row, own[i], spec.styles[i]);
      element(row, 'span', '', text);
    };
    const equation = (scale, name, v) => `${scale.label || name} = ${valueText(scale, v)}`;
    const point = (x, y, c) => {
      line(equation(spec.x, 'x', x));
      line(equation(spec.y, 'y', y));
      if (c !== undefined) line(equation(spec.color, 'value', c));
    };
    if (Array.isArray(params)) {
      const first = params.find(p => p.seriesIndex < own.length);
      if (!first) return '';
      const at = columns(first.seriesIndex)[0][first.dataIndex];
      if (at === null) return '';
      line(equation(spec.x, 'x', at));
      const distance = v => Math.abs(position(spec.x, v) - position(spec.x, at));
      own.forEach(({name}, i) => {
        const [x, y] = columns(i);
        let best = -1, least = (view.x[1] - view.x[0]) / 100;
        x.forEach((v, k) => { if (distance(v) < least) [best, least] = [k, distance(v)]; });
        if (best < 0 || !visible(i) || tip.children.length > 12) return;
        line(`${name || spec.y.label || 'y'}: ${valueText(spec.y, y[best])}${least ? ' at ' + number(x[best]) : ''}`, i);
      });
    } else if (params.seriesId === 'heat') {
      const {x, y, z, xEdges, yEdges} = spec.heat, [u, v] = chart.convertFromPixel({gridIndex: 0}, pointer);
      const cell = (edges, p) => edges.findIndex((e, k) => Math.sign(p - e) !== Math.sign(p - edges[k + 1]) && k + 1 < edges.length);
      const i = cell(xEdges, u), j = cell(yEdges, v);
      if (i < 0 || j < 0) return '';
      point(x[i], y[j], z[j * x.length + i] ?? undefined);
    } else if (params.seriesIndex >= own.length || params.componentType !== 'series') {
      return '';
    } else {
      const {name} = own[params.seriesIndex];
      if (name) line(name, params.seriesIndex);
      point(...columns(params.seriesIndex).map(column => column[params.dataIndex]));
    }
    return tip;
  }

  // A curve has unseen symbols for the tooltip, but many of them are slow.
  const stride = Math.ceil(spec.frames[0].series.reduce((n, [x]) => n + x.length, 0) / 2000);
  const series = option.series.map((s, i) => {
    if (i >= own.length) return merge({z: 3 + i}, s);
    const unseen = !spec.styles[i].marker && s.showSymbol;
    const symbol = !unseen || stride < 2 ? s.symbol : (_, p) => p.dataIndex % stride ? 'none' : s.symbol;
    return merge({
      z: 3 + i, progressive: 0, dimensions: ['x', 'y', 'c'], showAllSymbol: true, lineStyle: {join: 'round'},
      itemStyle: {opacity: unseen ? 0 : 1}, emphasis: {itemStyle: {opacity: 1}, lineStyle: {width: s.lineStyle?.width}},
    }, {...s, symbol});
  });
  if (heat) {
    const {xEdges, yEdges} = spec.heat;
    series.push({id: 'heat', type: 'custom', z: 1, clip: true, data: [[xEdges[0], yEdges[0]]], cursor: 'crosshair', renderItem: (_, api) => {
      const [x, y] = api.coord([xEdges[0], yEdges[0]]), [x1, y1] = api.coord([xEdges.at(-1), yEdges.at(-1)]);
      return {type: 'image', x, y, scaleX: x1 - x, scaleY: y1 - y, style: {image: heat, width: 1, height: 1}, emphasisDisabled: true};
    }});
  }
  const colored = spec.styles.flatMap((style, i) => style.colored ? [i] : []);
  const zoom = {zoomOnMouseWheel: 'ctrl', moveOnMouseMove: false, preventDefaultMouseMove: false};
  const bar = spec.color ? [{gridIndex: 1, type: 'value', min: spec.color.lo, max: spec.color.hi, axisPointer: {show: false}}] : [];
  chart.setOption({
    ...option, series, textStyle: {fontFamily: font}, hoverLayerThreshold: Infinity,
    grid: [{}, ...bar.map(() => ({}))],
    xAxis: [option.xAxis[0], ...bar.map(a => ({...a, show: false}))],
    yAxis: [option.yAxis[0], ...bar.map(a => ({...a, position: 'right'}))],
    // go-echarts has no field for these settings.
    tooltip: merge({confine: true, transitionDuration: 0, padding: [6, 10], formatter: tooltip}, option.tooltip),
    visualMap: (option.visualMap ?? []).map(map => merge({min: 0, seriesIndex: colored}, map)),
    dataZoom: option.dataZoom.map(z => merge(zoom, z)),
    toolbox: merge({feature: {dataZoom: {xAxisIndex: 0, filterMode: 'none', brushStyle: {color: '#0072b226'}}}}, option.toolbox),
  });
  plot();
  arrange();

  // On a touch screen a drag must scroll the page.
  const arm = () => chart.dispatchAction({type: 'takeGlobalCursor', key: 'dataZoomSelect', dataZoomSelectActive: !matchMedia('(pointer:coarse)').matches});
  const refresh = () => { arrange(); arm(); };
  arm();
  chart.on('datazoom', () => {
    const [x, y] = chart.getOption().dataZoom.map(z => [z.startValue, z.endValue]);
    view = {x, y};
    refresh();
  });
  area.ondblclick = () => chart.dispatchAction({type: 'dataZoom', start: 0, end: 100});
  onResize(area, signal, () => {
    if (!area.clientWidth || area.clientWidth === chart.getWidth() && area.clientHeight === chart.getHeight()) return;
    chart.resize();
    refresh();
  });
  // A change of theme has no event, but the end of a colour's transition has.
  element(root, 'span', 'transition:color 1ms').ontransitionend = refresh;
  return chart;
}
