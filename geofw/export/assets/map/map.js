/* Puts a plan on a Leaflet map. Users' text only ever enters the page as textContent. */
"use strict";

async function geofwInflate(packed) {
  const text = atob(packed), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

function geofwShowPlan(map, plan) {
  const painter = new GeofwPainter(plan);
  const corners = L.latLngBounds(plan.corners);
  const container = map.getContainer();
  const format = new Intl.NumberFormat("en", { maximumSignificantDigits: 7 }).format;
  const element = geofwElement;
  const baseMap = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    maxNativeZoom: 19, maxZoom: 22, attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
  });
  let shown = plan.layers[0], baseMapName = "Base map (from the internet)", markInTable;

  function fillLegend(scale) {
    const label = element("label", "", geofwFillLegend(legend, painter, shown, scale, () => sheet._redraw()));
    const onchange = ({ target }) => (target.checked ? baseMap.addTo(map) : baseMap.remove());
    Object.assign(element("input", "", label), { type: "checkbox", checked: map.hasLayer(baseMap), onchange });
    label.append(baseMapName);
  }

  function view() {
    const corner = map.project(corners.getNorthWest()), origin = corner.subtract(map.getPixelOrigin());
    const scale = (map.project(corners.getSouthEast()).x - corner.x) / plan.size[0];
    const { x, y } = map.containerPointToLayerPoint([0, 0]), size = map.getSize();
    return {
      left: origin.x, top: origin.y, scale,
      seen: [x - size.x / 2, y - size.y / 2, x + 1.5 * size.x, y + 1.5 * size.y],
      clear: [x, y + 50, x + size.x, y + size.y - legend.offsetHeight],
    };
  }

  // One canvas draws every unit and dot: a Leaflet layer for each would choke on a large city.
  const Sheet = L.Canvas.extend({
    _draw() {
      if (this._ctx && this.decoded) painter.paint(this._ctx, shown, view());
    },
  });
  map.createPane("geofw").style.zIndex = 350;
  const sheet = new Sheet({ pane: "geofw", padding: 0.3 });
  const legend = element("div", "geofw-legend", container);
  L.DomEvent.disableClickPropagation(legend);

  function refresh() {
    fillLegend(view().scale);
    container.style.setProperty("--geofw-legend", `${legend.offsetHeight}px`);
  }

  let isWhole = true;
  function showWhole() {
    fillLegend(0);
    map.setMinZoom(0);
    const padding = { paddingTopLeft: [10, 56], paddingBottomRight: [10, legend.offsetHeight + 10] };
    if (map.getSize().y > legend.offsetHeight + 100) map.fitBounds(corners, { ...padding, animate: false });
    plan.wholeZoom = map.getZoom();
    map.setMinZoom(plan.wholeZoom - 3);
    isWhole = true;
    refresh();
  }

  function addControls() {
    const choices = Object.fromEntries(plan.layers.map((layer) => [layer.name, L.layerGroup()]));
    choices[shown.name].addTo(map);
    const tabs = L.control.layers(choices, null, { collapsed: false, position: "topleft" }).addTo(map);
    tabs.getContainer().classList.add("geofw-tabs");
    L.control.zoom({ position: "bottomright" }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    map.on("baselayerchange", ({ name }) => {
      shown = plan.layers.find((layer) => layer.name === name) || shown;
      refresh();
      sheet._redraw();
    });
  }

  function stepAt(layerPoint) {
    const { left, top, scale } = view();
    return [(layerPoint.x - left) / scale, (layerPoint.y - top) / scale];
  }

  function placeOf(x, y) {
    const { left, top, scale } = view();
    return map.layerPointToLatLng([left + x * scale, top + y * scale]);
  }

  /* The index of the place within `reach` pixels of a step, or -1. */
  function nearest(places, x, y, reach) {
    const { scale } = view(), pixels = places.map(([placeX, placeY]) => Math.hypot(placeX - x, placeY - y) * scale);
    const least = Math.min(...pixels);
    return least <= reach ? pixels.indexOf(least) : -1;
  }

  function factsAt(layerPoint) {
    const [x, y] = stepAt(layerPoint);
    const card = element("div", "geofw-facts");
    const line = (label, value) => {
      const row = element("div", "", card);
      element("span", "", row, label);
      element("b", "", row, value);
    };
    for (const part of painter.contextOf(shown).filter((each) => each.names).reverse()) {
      const mark = nearest(part.places, x, y, 7);
      if (mark >= 0) return element("strong", "", card, part.names[mark]).parentNode;
    }
    if (plan.units) {
      const row = painter.unitAt(x, y);
      if (row < 0) return null;
      element("strong", "", card, plan.units.names[row]);
      for (const fact of plan.units.facts) line(fact.label, geofwFactText(fact, row));
      return card;
    }
    const dot = shown.dots ? nearest(shown.dots.places, x, y, 12) : -1;
    if (dot < 0) return null;
    const { lat, lng } = placeOf(...shown.dots.places[dot]).wrap();
    line(shown.dots.fact, format(shown.dots.masses[dot]));
    line("Near", `${lat.toFixed(3)}, ${lng.toFixed(3)}`);
    return card;
  }

  function addTooltip() {
    const tooltip = L.tooltip({ opacity: 1 });
    map.on("mousemove click", ({ latlng, layerPoint, containerPoint, originalEvent }) => {
      const card = !originalEvent.target.closest(".leaflet-control, .geofw-legend, .leaflet-popup, .leaflet-marker-icon") && factsAt(layerPoint);
      if (!card) return tooltip.close();
      const below = containerPoint.y < 200;
      const inside = Math.min(Math.max(containerPoint.x, 125), map.getSize().x - 125);
      Object.assign(tooltip.options, {
        direction: below ? "bottom" : "top", offset: [inside - containerPoint.x, below ? 14 : -8],
      });
      tooltip.setLatLng(latlng).setContent(card).openOn(map);
    });
    map.on("mouseout movestart", () => tooltip.close());
  }

  // Scrolling a page past the map must not be caught by the map.
  function yieldToScrolling() {
    map.scrollWheelZoom.disable();
    map.on("click", () => map.scrollWheelZoom.enable());
    map.on("mouseout", () => map.scrollWheelZoom.disable());
    if (!matchMedia("(pointer: coarse)").matches) return;
    map.dragging.disable();
    map.on("zoomend", () => map.dragging[isWhole ? "disable" : "enable"]());
  }

  function mark(row) {
    painter.chosen = row;
    markInTable(row);
    sheet._redraw();
  }

  function linkTable(holder) {
    markInTable = geofwShowTable(holder, plan.units, (row) => {
      const [west, north, east, south] = painter.shapes[row].box;
      const box = L.latLngBounds(placeOf(west, north), placeOf(east, south)).pad(1);
      map.fitBounds(box, { animate: false, paddingTopLeft: [0, 50], paddingBottomRight: [0, legend.offsetHeight] });
      if (map.getZoom() < plan.wholeZoom) showWhole();
      mark(row);
      container.scrollIntoView({ block: "nearest" });
    });
    map.on("click", ({ layerPoint }) => mark(painter.unitAt(...stepAt(layerPoint))));
  }

  function paintForPaper() {
    const middle = corners.getCenter(), first = document.getElementById("paper-map"), others = document.getElementById("paper-maps");
    const metresPerDegree = 1e3 * map.distance(middle, [middle.lat, middle.lng + 1e-3]);
    const metresPerStep = (metresPerDegree * (corners.getEast() - corners.getWest())) / plan.size[0];
    first.replaceChildren();
    others.replaceChildren();
    plan.layers.forEach((layer, i) => geofwPaintStill(i ? others : first, painter, layer, i ? [260, 300] : [400, 520], metresPerStep));
    document.body.classList.add("painted");
  }

  container.classList.add("geofw-map");
  map.setMaxZoom(22);
  addControls();
  addTooltip();
  showWhole();
  sheet.addTo(map);
  map.on("zoomend", () => {
    isWhole = map.getZoom() < plan.wholeZoom + 0.05;
    refresh();
  });
  map.on("resize", () => (isWhole ? showWhole() : refresh()));
  map.on("layeradd layerremove", () => {
    map.getPane("geofw").style.opacity = Object.values(map._layers).some((layer) => layer instanceof L.GridLayer) ? 0.7 : 1;
  });
  baseMap.once("tileerror", () => {
    baseMapName = "Base map (the internet did not send it)";
    refresh();
  });
  const isReport = Boolean(document.getElementById("paper-map")), table = document.getElementById("areas");
  if (isReport) yieldToScrolling();
  if (table) linkTable(table);
  painter.ready.then(() => {
    sheet.decoded = true;
    sheet._redraw();
    if (isReport) addEventListener("beforeprint", paintForPaper);
    container.dataset.ready = "true";
  });
}
