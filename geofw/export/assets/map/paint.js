/* Paints a plan's layers on a canvas, for the screen and for paper. The data come from webmap/map_data.py. */
"use strict";

class GeofwPainter {
  static MOST_OUTLINES = 3000; // More would hide the colours.

  constructor(plan) {
    this.plan = plan;
    this.chosen = -1;
    this.shapes = plan.units ? plan.units.rings.map((rings) => GeofwPainter.shape(rings)) : [];
    for (const part of plan.context) {
      part.shown = true;
      part.shapes = (part.rings ?? part.lines ?? []).map((each) => GeofwPainter.shape(each, !part.lines));
    }
    const decoding = plan.layers.filter((layer) => layer.image).map((layer) => {
      layer.picture = new Image();
      return new Promise((done) => Object.assign(layer.picture, { onload: done, src: layer.image }));
    });
    this.ready = Promise.all(decoding);
  }

  static shape(lines, closed = true) {
    const path = new Path2D();
    let west = Infinity, north = Infinity, east = -Infinity, south = -Infinity;
    for (const moves of lines) {
      for (let i = 0, x = 0, y = 0; i < moves.length; i += 2) {
        x += moves[i];
        y += moves[i + 1];
        i ? path.lineTo(x, y) : path.moveTo(x, y);
        west = Math.min(west, x), north = Math.min(north, y), east = Math.max(east, x), south = Math.max(south, y);
      }
      if (closed) path.closePath();
    }
    return { path, box: [west, north, east, south] };
  }

  /* A view puts the plan's step (x, y) at pixel (left + x * scale, top + y * scale). `seen` is a box of pixels. */
  paint(context, layer, view) {
    const [left, top, right, bottom] = view.seen.map((pixel, i) => (pixel - (i % 2 ? view.top : view.left)) / view.scale);
    const rows = [], parts = this.contextOf(layer);
    this.shapes.forEach(({ box }, row) => {
      if (box[2] >= left && box[0] <= right && box[3] >= top && box[1] <= bottom) rows.push(row);
    });
    context.save();
    context.translate(view.left, view.top);
    context.scale(view.scale, view.scale);
    context.lineJoin = context.lineCap = "round";
    context.lineWidth = 0.7 / view.scale;
    this.paintGround(context, layer, rows);
    if (rows.length <= GeofwPainter.MOST_OUTLINES) {
      context.strokeStyle = layer.on_streets ? "rgba(30, 41, 59, 0.1)" : "rgba(30, 41, 59, 0.25)";
      for (const row of rows) context.stroke(this.shapes[row].path);
    }
    for (const part of parts) this.paintShapes(context, part, layer, view);
    if (this.chosen >= 0) {
      Object.assign(context, { strokeStyle: "#d9480f", lineWidth: 3 / view.scale });
      context.stroke(this.shapes[this.chosen].path);
    }
    context.restore();
    for (const dots of [...parts.flatMap((part) => part.dots ?? []), ...this.dotsOf(layer)]) this.paintDots(context, dots, view);
    for (const part of parts) if (part.places) this.paintMarks(context, part, view);
    const pins = layer === this.plan.layers[0] ? this.plan.pins : [];
    this.paintPlaces(context, view, pins);
    this.paintMarks(context, { places: pins, colour: "#d9480f", numbered: true }, view);
  }

  contextOf(layer) {
    return this.plan.context.filter((part) => part.shown || (part.lines && layer.on_streets));
  }

  paintGround(context, layer, rows) {
    const plain = layer.on_streets ? "#fff" : "#e3e6e8";
    for (const row of rows) {
      const path = this.shapes[row].path, shade = layer.classes?.[row];
      context.fillStyle = context.strokeStyle = shade < 0 ? layer.none.colour : layer.colours?.[shade] ?? plain;
      context.fill(path, "evenodd");
      if (rows.length > GeofwPainter.MOST_OUTLINES) context.stroke(path); // Closes the hairlines between small units.
    }
    if (layer.image) {
      context.globalCompositeOperation = layer.trimmed ? "source-atop" : "source-over";
      context.drawImage(layer.picture, 0, 0, ...this.plan.size);
    } else if (!this.shapes.length && !layer.on_streets) {
      // With no units, the ground is wherever the rasters were worked out.
      const ground = this.plan.layers.find((other) => other.image);
      if (ground) context.drawImage(ground.picture, 0, 0, ...this.plan.size);
      context.globalCompositeOperation = "source-atop";
      context.fillStyle = "#fafbf7";
      context.fillRect(0, 0, ...this.plan.size);
    }
    context.globalCompositeOperation = "source-over";
  }

  paintShapes(context, part, layer, view) {
    const isColoured = part.lines && layer.on_streets, zoom = (view.scale * Math.max(...this.plan.size)) / 700;
    const streetWidth = Math.min(4, (isColoured ? 0.9 : 0.4) * Math.sqrt(zoom));
    context.lineWidth = (part.lines ? streetWidth : 1.2) / view.scale;
    context.globalAlpha = part.lines && !isColoured ? 0.55 : 1;
    part.shapes.forEach(({ path }, i) => {
      context.fillStyle = context.strokeStyle = isColoured ? layer.colours[i] : part.colour;
      part.symbol === "fill" ? context.fill(path, "evenodd") : context.stroke(path);
    });
    context.globalAlpha = 1;
  }

  /* With no units to go by, faint arrests behind the volunteers give the city its shape. */
  dotsOf(layer) {
    const [first, second] = this.plan.layers;
    const behind = layer === first && second?.dots && !this.shapes.length ? [{ ...second.dots, colour: "#e9b9a0" }] : [];
    return layer.dots ? [...behind, layer.dots] : behind;
  }

  /* The radius of a dot of the mass that the legend names. It grows with the zoom, but slowly. */
  dotRadius(dots, scale) {
    const side = scale * Math.sqrt(this.plan.size[0] * this.plan.size[1]);
    const count = dots.masses.reduce((sum, mass) => sum + mass, 0) / dots.mass;
    const radius = Math.min(7, Math.max(1.1, (0.75 * Math.sqrt(side)) / count ** 0.33));
    return Math.min(radius, 22 / Math.sqrt(dots.masses[0] / dots.mass));
  }

  paintDots(context, dots, view) {
    const radius = this.dotRadius(dots, view.scale);
    context.fillStyle = dots.colour;
    context.strokeStyle = dots.hollow ? dots.colour : "rgba(255, 255, 255, 0.85)";
    context.lineWidth = dots.hollow ? 1.1 : Math.min(1.6, radius / 2);
    dots.places.forEach(([x, y], i) => {
      context.beginPath();
      context.arc(view.left + x * view.scale, view.top + y * view.scale, radius * Math.sqrt(dots.masses[i] / dots.mass), 0, 2 * Math.PI);
      context.stroke();
      if (!dots.hollow) context.fill();
    });
  }

  /* The last first, so that number 1 lies on top. */
  paintMarks(context, { places, colour, symbol, radius, numbered }, view) {
    const size = numbered ? 8.5 : radius * Math.min(1.5, Math.max(0.6, (view.scale * Math.max(...this.plan.size)) / 700));
    Object.assign(context, {
      font: "700 10px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", strokeStyle: "#fff",
      lineWidth: Math.min(2.4, size / 2),
    });
    for (let i = places.length - 1; i >= 0; i--) {
      const x = view.left + places[i][0] * view.scale, y = view.top + places[i][1] * view.scale;
      context.beginPath();
      if (symbol === "square") context.rect(x - size, y - size, 2 * size, 2 * size);
      else if (symbol === "diamond") for (const [dx, dy] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) context.lineTo(x + dx * size, y + dy * size);
      else context.arc(x, y, size, 0, 2 * Math.PI);
      context.closePath();
      context.stroke();
      context.fillStyle = colour;
      context.fill();
      context.fillStyle = "#fff";
      if (numbered) context.fillText(i + 1, x, y + 0.5);
    }
  }

  paintPlaces(context, view, pins) {
    const taken = [], [left, top, right, bottom] = view.clear;
    const pinned = pins.map(([x, y]) => [view.left + x * view.scale, view.top + y * view.scale]);
    Object.assign(context, {
      font: "600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle",
      lineJoin: "round", lineWidth: 3, strokeStyle: "rgba(255, 255, 255, 0.9)", fillStyle: "#27313d",
    });
    for (const [name, stepX, stepY] of this.plan.places) {
      const x = view.left + stepX * view.scale, half = context.measureText(name).width / 2;
      const y = this.clearestLine(x, view.top + stepY * view.scale, half, view, pinned);
      if (y === undefined || x - half < left || x + half > right || y - 8 < top || y + 8 > bottom) continue;
      if (taken.some((other) => Math.abs(other.x - x) < other.half + half + 30 && Math.abs(other.y - y) < 50)) continue;
      taken.push({ x, y, half });
      context.strokeText(name, x, y);
      context.fillText(name, x, y);
    }
  }

  /* The height near `y` at which a label hides no pin, and the fewest volunteers. */
  clearestLine(x, y, half, view, pinned) {
    const near = (this.plan.layers[0].dots?.places ?? []).filter(([dotX]) => Math.abs(view.left + dotX * view.scale - x) < half + 3);
    const hidden = (line) => near.filter(([, dotY]) => Math.abs(view.top + dotY * view.scale - line) < 8).length;
    const isFree = (line) => !pinned.some(([pinX, pinY]) => Math.abs(pinX - x) < half + 9 && Math.abs(pinY - line) < 15);
    return [y, y - 8, y + 8, y - 16, y + 16].filter(isFree).sort((one, other) => hidden(one) - hidden(other))[0];
  }

  /* The row of the unit at a step, or -1. */
  unitAt(x, y) {
    this.probe = this.probe || document.createElement("canvas").getContext("2d");
    return this.shapes.findIndex(({ box, path }) =>
      x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3] && this.probe.isPointInPath(path, x, y, "evenodd"));
  }
}
