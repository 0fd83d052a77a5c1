/* A layer's legend, and its still copy for paper. Users' text only ever enters the page as textContent. */
"use strict";

function geofwElement(tag, className, parent, text) {
  const made = L.DomUtil.create(tag, className, parent);
  if (text !== undefined) made.textContent = text;
  return made;
}

/* Given `toggled`, each part of the context gets a box that switches it. */
function geofwFillLegend(legend, painter, layer, scale, toggled) {
  const element = geofwElement;
  legend.replaceChildren();
  element("div", "geofw-title", legend, layer.title);
  const keys = element("div", "geofw-keys", legend);
  if (layer.none) {
    const key = element("div", "geofw-none", keys);
    key.style.borderTopColor = layer.none.colour;
    key.textContent = layer.none.label;
  }
  if (layer.colours) {
    const ramp = element("div", "geofw-ramp", keys);
    layer.colours.forEach((colour, i) => {
      const step = element("div", "", ramp);
      step.style.borderTopColor = colour;
      element("span", i ? "" : "geofw-first", step, i ? layer.ticks[i - 1] : layer.ticks.length ? "" : "0 everywhere");
    });
  }
  for (const dots of painter.dotsOf(layer).reverse()) {
    const key = element("div", "geofw-dot", keys), radius = painter.dotRadius(dots, scale);
    element("i", "", key).style.cssText = `width:${2 * radius}px;height:${2 * radius}px;background:${dots.colour}`;
    element("span", "", key, dots.label);
  }
  element("div", "geofw-note", legend, layer.note);
  const switches = element("div", "geofw-switches", legend);
  for (const part of painter.plan.context) {
    if ((part.lines && layer.on_streets) || !(toggled || part.shown)) continue;
    const label = element("label", "", switches);
    if (toggled) {
      const onchange = ({ target }) => toggled((part.shown = target.checked));
      Object.assign(element("input", "", label), { type: "checkbox", checked: part.shown, onchange });
    }
    element("i", `geofw-${part.symbol}`, label).style.color = part.colour;
    label.append(part.name);
  }
  return switches;
}

/* Paper has no tabs, so each layer gets a figure of its own, with its legend and a scale bar. */
function geofwPaintStill(holder, painter, layer, [width, tallest], metresPerStep) {
  const [across, down] = painter.plan.size, sharpness = 3;
  const height = Math.round(Math.min(tallest, Math.max(140, (width * down) / across + 16)));
  const scale = Math.min(width / across, (height - 16) / down), box = [0, 0, width, height];
  const metresPerPixel = metresPerStep / scale, power = 10 ** Math.floor(Math.log10(90 * metresPerPixel));
  const bar = power * [5, 2, 1].find((digit) => digit * power <= 90 * metresPerPixel);
  const figure = geofwElement("figure", "", holder), canvas = geofwElement("canvas", "", figure);
  Object.assign(canvas, { width: width * sharpness, height: height * sharpness });
  const context = canvas.getContext("2d");
  context.scale(sharpness, sharpness);
  painter.paint(context, layer, { left: (width - scale * across) / 2, top: 0, scale, seen: box, clear: box });
  Object.assign(context, { fillStyle: "#27313d", textAlign: "left", font: "10px system-ui, sans-serif" });
  context.fillRect(0, height - 7, bar / metresPerPixel, 2);
  context.fillText(bar < 1000 ? `${bar} m` : `${bar / 1000} km`, bar / metresPerPixel + 5, height - 6);
  geofwFillLegend(geofwElement("figcaption", "geofw-legend", figure), painter, layer, scale);
}
