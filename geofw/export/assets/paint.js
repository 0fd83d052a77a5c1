/* Paints a plan's layers on a canvas, for the screen and for paper. The data come from webmap/map_data.py. */
"use strict";

class GeofwPainter {
  static MOST_OUTLINES = 3000; // More would hide the colours.

  constructor(plan) {
    this.plan = plan;
    this.shapes = plan.units ? plan.units.rings.map(GeofwPainter.shape) : [];
    const decoding = plan.layers.filter((layer) => layer.image).map((layer) => {
      layer.picture = new Image();
      return new Promise((done) => Object.assign(layer.picture, { onload: done, src: layer.image }));
    });
    this.ready = Promise.all(decoding);
  }

  static shape(rings) {
    const path = new Path2D();
    let box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const moves of rings) {
      for (let i = 0, x = 0, y = 0; i < moves.length; i += 2) {
        x += moves[i];
        y += moves[i + 1];
        i ? path.lineTo(x, y) : path.moveTo(x, y);
        box = [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
      }
      path.closePath();
    }
    return { path, box };
  }

  /* A view puts the plan's step (x, y) at pixel (left + x * scale, top + y * scale). `seen` is a box of pixels. */
  paint(context, layer, view) {
    const [left, top, right, bottom] = view.seen.map((pixel, i) => (pixel - (i % 2 ? view.top : view.left)) / view.scale);
    const rows = [];
    this.shapes.forEach(({ box }, row) => {
      if (box[2] >= left && box[0] <= right && box[3] >= top && box[1] <= bottom) rows.push(row);
    });
    context.save();
    context.translate(view.left, view.top);
    context.scale(view.scale, view.scale);
    context.lineJoin = "round";
    context.lineWidth = 0.7 / view.scale;
    this.paintGround(context, layer, rows);
    if (rows.length <= GeofwPainter.MOST_OUTLINES) {
      context.strokeStyle = "rgba(30, 41, 59, 0.25)";
      for (const row of rows) context.stroke(this.shapes[row].path);
    }
    context.restore();
    for (const dots of this.dotsOf(layer)) this.paintDots(context, dots, view);
    this.paintPlaces(context, view);
  }

  paintGround(context, layer, rows) {
    for (const row of rows) {
      const path = this.shapes[row].path;
      context.fillStyle = context.strokeStyle = layer.classes ? layer.colours[layer.classes[row]] : "#e3e6e8";
      context.fill(path, "evenodd");
      if (rows.length > GeofwPainter.MOST_OUTLINES) context.stroke(path); // Closes the hairlines between small units.
    }
    if (layer.image) {
      context.globalCompositeOperation = layer.trimmed ? "source-atop" : "source-over";
      context.drawImage(layer.picture, 0, 0, ...this.plan.size);
    } else if (!this.shapes.length) {
      // With no units, the ground is wherever survival was worked out.
      context.drawImage(this.plan.layers.find((other) => other.image).picture, 0, 0, ...this.plan.size);
      context.globalCompositeOperation = "source-atop";
      context.fillStyle = "#fafbf7";
      context.fillRect(0, 0, ...this.plan.size);
    }
    context.globalCompositeOperation = "source-over";
  }

  /* With no units to go by, faint arrests behind the volunteers give the city its shape. */
  dotsOf(layer) {
    const [volunteers, { dots: arrests }] = this.plan.layers;
    const behind = layer === volunteers && arrests ? [{ ...arrests, colour: "#e9b9a0" }] : [];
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
    context.strokeStyle = "rgba(255, 255, 255, 0.85)";
    context.lineWidth = Math.min(1.6, radius / 2);
    dots.places.forEach(([x, y], i) => {
      context.beginPath();
      context.arc(view.left + x * view.scale, view.top + y * view.scale, radius * Math.sqrt(dots.masses[i] / dots.mass), 0, 2 * Math.PI);
      context.stroke();
      context.fill();
    });
  }

  paintPlaces(context, view) {
    const taken = [], [left, top, right, bottom] = view.clear;
    Object.assign(context, {
      font: "600 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle",
      lineJoin: "round", lineWidth: 3, strokeStyle: "rgba(255, 255, 255, 0.9)", fillStyle: "#27313d",
    });
    for (const [name, stepX, stepY] of this.plan.places) {
      const x = view.left + stepX * view.scale, half = context.measureText(name).width / 2;
      const y = this.clearestLine(x, view.top + stepY * view.scale, half, view);
      if (x - half < left || x + half > right || y - 8 < top || y + 8 > bottom) continue;
      if (taken.some((other) => Math.abs(other.x - x) < other.half + half + 50 && Math.abs(other.y - y) < 75)) continue;
      taken.push({ x, y, half });
      context.strokeText(name, x, y);
      context.fillText(name, x, y);
    }
  }

  /* The height near `y` at which a label hides the fewest volunteers. */
  clearestLine(x, y, half, view) {
    const near = (this.plan.layers[0].dots?.places ?? []).filter(([dotX]) => Math.abs(view.left + dotX * view.scale - x) < half + 3);
    const hidden = (line) => near.filter(([, dotY]) => Math.abs(view.top + dotY * view.scale - line) < 8).length;
    return [y - 7, y + 7, y - 14, y + 14].reduce((best, line) => (hidden(line) < hidden(best) ? line : best), y);
  }

  /* The row of the unit at a step, or -1. */
  unitAt(x, y) {
    this.probe = this.probe || document.createElement("canvas").getContext("2d");
    return this.shapes.findIndex(({ box, path }) =>
      x >= box[0] && x <= box[2] && y >= box[1] && y <= box[3] && this.probe.isPointInPath(path, x, y, "evenodd"));
  }
}
