/* What folium's popups and markers expect of the remote files that this page does without. */
"use strict";

window.$ ??= (html) => {
  const template = document.createElement("template");
  template.innerHTML = html.trim();
  return template.content.childNodes;
};

L.Marker.mergeOptions({
  icon: L.icon({
    iconUrl: "data:image/svg+xml," + encodeURIComponent(
      '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 36"><path d="M12 35 2.6 17.6a11 11 0 1 1 18.8 0z" ' +
      'fill="#d9480f" stroke="#fff"/><circle cx="12" cy="12" r="4" fill="#fff"/></svg>'),
    iconSize: [24, 36], iconAnchor: [12, 36], popupAnchor: [0, -32],
  }),
});
