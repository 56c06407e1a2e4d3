// Finds ECharts and starts every chart on the page that is still a picture.
// html.go joins this file to controls.js and chart.js, and defines pin.

// The script is run as a module of its own, so that neither another ECharts
// nor an AMD loader on the page gets in its way.
async function fetchECharts(url) {
  const response = await fetch(url, {integrity: pin.integrity});
  const exports = {};
  new Function('exports', 'module', await response.text())(exports, {});
  return exports;
}

async function findECharts() {
  if (window.echarts?.version === pin.version) return window.echarts;
  const jupyter = document.getElementById('jupyter-config-data');
  if (jupyter) {
    try {
      return await fetchECharts(JSON.parse(jupyter.textContent).baseUrl + 'static/' + pin.file);
    } catch {
      // This Jupyter is not the lab.
    }
  }
  return fetchECharts(pin.cdn);
}

function unpack(text) {
  const bytes = Uint8Array.from(atob(text), c => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).json();
}

async function start(host) {
  const key = 'symkernECharts' + pin.version;
  host.dataset.state = 'loading';
  let echarts;
  try {
    echarts = await (window[key] ??= findECharts());
  } catch {
    // The picture stays, and the next chart tries again.
    delete window[key];
    host.dataset.state = 'static';
    return;
  }
  const picture = host.querySelector('img');
  try {
    const spec = await unpack(host.dataset.spec);
    // A chart in a hidden tab or a folded cell has no width yet.
    await new Promise(resolve => new ResizeObserver((_, observer) => {
      if (host.clientWidth) resolve(observer.disconnect());
    }).observe(host));
    host.chart = draw(echarts, host, spec, picture.alt);
    picture.style.display = 'none';
    host.dataset.state = 'live';
  } catch (error) {
    host.replaceChildren(picture);
    host.dataset.state = 'static';
    console.error(error);
  }
}

(document.currentScript?.getRootNode() ?? document).querySelectorAll('.symkern-chart[data-spec]:not([data-state])').forEach(start);
