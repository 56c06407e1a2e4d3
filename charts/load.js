// Finds ECharts, and keeps a chart interactive while it is on the page.
// html.go joins this file to the other scripts, and defines pin.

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

// Draws the chart in place of its picture, until signal is aborted.
async function start(view, signal) {
  const key = 'symkernECharts' + pin.version, host = view.parentElement, picture = host.querySelector('img');
  const showPicture = () => {
    host.chart?.dispose();
    delete host.chart;
    view.replaceChildren();
    picture.style.display = '';
    host.dataset.state = 'static';
  };
  host.dataset.state = 'loading';
  signal.addEventListener('abort', showPicture);
  let echarts;
  try {
    echarts = await (window[key] ??= findECharts());
  } catch {
    delete window[key]; // The next chart tries again.
    return signal.aborted || showPicture();
  }
  try {
    const spec = await unpack(host.dataset.spec);
    // A chart in a hidden tab or a folded cell has no width yet.
    await new Promise(resolve => onResize(host, signal, () => host.clientWidth && resolve()));
    if (signal.aborted) return;
    host.chart = draw(echarts, view, spec, picture.alt, signal);
    picture.style.display = 'none';
    host.dataset.state = 'live';
  } catch (error) {
    showPicture();
    console.error(error);
  }
}

// The browser tells a custom element when it enters or leaves the page, even
// inside a closed shadow root, which no search of the document can reach.
if (!customElements.get(pin.tag)) {
  customElements.define(pin.tag, class extends HTMLElement {
    connectedCallback() {
      if (this.life) return;
      this.life = new AbortController();
      start(this, this.life.signal);
    }
    disconnectedCallback() {
      // A chart that is only being moved keeps its zoom.
      queueMicrotask(() => {
        if (this.isConnected) return;
        this.life?.abort();
        this.life = undefined;
      });
    }
  });
}
