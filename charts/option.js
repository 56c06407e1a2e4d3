// Adapts the option that go-echarts built (see option.go), which is in the
// data's units, to axes that are linear in positions.

// Returns base with the settings of over, at any depth.
function merge(base, over) {
  const nested = v => v?.constructor === Object;
  if (!nested(base) || !nested(over)) return over === undefined || over === null || over === '' ? base : over;
  return Object.fromEntries(Object.keys({...base, ...over}).map(key => [key, merge(base[key], over[key])]));
}

// ECharts rounds to 20 decimals, so a linear axis of small values is magnified.
// A power of two changes no digit.
function magnify(scale, edges) {
  const size = Math.max(Math.abs(scale.lo), Math.abs(scale.hi));
  if (scale.log || size >= 1e-3) return;
  scale.factor = 2 ** -Math.ceil(Math.log2(size));
  scale.lo *= scale.factor;
  scale.hi *= scale.factor;
  edges?.forEach((_, i) => { edges[i] *= scale.factor; });
}

// Returns an item of a series' or a mark's data in positions.
function inPositions(spec, item) {
  const at = (scale, v) => typeof v === 'number' ? position(scale, v) : v;
  if (Array.isArray(item)) return item.map((v, i) => v?.constructor === Object ? inPositions(spec, v) : i < 2 ? at(i ? spec.y : spec.x, v) : v);
  if (item?.constructor !== Object) return item;
  return merge(item, {xAxis: at(spec.x, item.xAxis), yAxis: at(spec.y, item.yAxis), coord: inPositions(spec, item.coord), value: inPositions(spec, item.value)});
}

// Changes spec in place.
function adapt(spec) {
  const {option} = spec;
  for (const [scale, axis, edges] of [[spec.x, option.xAxis[0], spec.heat?.xEdges], [spec.y, option.yAxis[0], spec.heat?.yEdges]]) {
    const limit = (v, otherwise) => typeof v === 'number' && isFinite(position(scale, v)) ? position(scale, v) : otherwise;
    Object.assign(scale, {lo: limit(axis.min, scale.lo), hi: limit(axis.max, scale.hi), label: axis.name || scale.label});
    magnify(scale, edges);
    Object.assign(axis, {type: 'value', min: scale.lo, max: scale.hi});
  }
  if (spec.color) magnify(spec.color);
  for (const series of option.series) {
    for (const part of [series, series.markLine, series.markPoint, series.markArea]) {
      if (part?.data) part.data = part.data.map(item => inPositions(spec, item));
      if (part?.lineStyle?.type in spec.dashes) part.lineStyle.type = spec.dashes[part.lineStyle.type];
    }
  }
}
