"""A Leaflet map that needs no internet: the street graph is its background.

Users' text reaches a map only through `script_value`, and the browser puts it into the page as
text, never as HTML. folium may run a map's script through Jinja again, so braces are escaped too.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import folium
import numpy as np
from branca.element import Element, MacroElement, Template

from bexsp.inputs.coordinates import Box
from bexsp.inputs.streets.network import Streets
from bexsp.resources import LEAFLET

_MOST_EDGES = 25_000
_DRAW = """
(function (map, data) {
  var box = L.latLngBounds([data.box[1], data.box[0]], [data.box[3], data.box[2]]);
  var under = L.canvas({pane: "overlayPane", padding: 0.5}), over = L.svg({pane: "markerPane"});
  function text(tag, value, parent) {
    var node = L.DomUtil.create(tag, "", parent);
    node.textContent = value;
    return node;
  }
  map.getContainer().style.background = "#F7F8FA";
  // Leaflet takes the focus when a button goes down. If that scrolled the page, the click would land elsewhere.
  map.getContainer().focus = function () { HTMLElement.prototype.focus.call(this, {preventScroll: true}); };
  map.fitBounds(box, {padding: [12, 12]});
  // A map that is drawn while hidden or before its frame has a size must be fitted again.
  var width = map.getContainer().clientWidth;
  new ResizeObserver(function () {
    var now = map.getContainer().clientWidth;
    if (now && Math.abs(now - width) > 40) { map.invalidateSize(); map.fitBounds(box, {padding: [12, 12]}); }
    width = now;
  }).observe(map.getContainer());
  if (data.tiles) L.tileLayer(data.tiles, {opacity: 0.35, maxZoom: 19}).addTo(map);
  var credit = 'Streets &copy; <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noopener">'
    + "OpenStreetMap contributors</a>, ODbL";
  map.attributionControl.setPrefix("Leaflet").addAttribution(credit).getContainer().style.fontSize = "11px";
  var lat = 0, lon = 0;
  L.polyline(data.streets.map(function (steps) {
    var line = [];
    for (var i = 0; i < steps.length; i += 2) line.push([(lat += steps[i + 1]) / 1e5, (lon += steps[i]) / 1e5]);
    return line;
  }), {color: "#B9C0C8", weight: 1, interactive: false, renderer: under}).addTo(map);
  function tooltip(value) {
    return function () {
      var tip = text("div", value);
      tip.style.whiteSpace = "pre";
      return tip;
    };
  }
  data.areas.forEach(function (area) {
    L.polygon(area[0], {
      fillColor: area[1], fillOpacity: area[3] ? 0.15 : 0.8, color: "#52606D", weight: 0.6, className: "area",
      renderer: over
    }).addTo(map).bindTooltip(tooltip(area[2]), {sticky: true});
  });
  data.lines.forEach(function (line) {
    L.polyline(line[0], {color: line[1], weight: 3, opacity: 0.85, className: "route", renderer: over})
      .addTo(map).bindTooltip(tooltip(line[2]), {sticky: true});
  });
  data.dots.forEach(function (dot) {
    var marker = L.circleMarker([dot[1], dot[0]], {
      radius: dot[2], fillColor: dot[3], fillOpacity: dot[5] ? 0.88 : 0.45, color: "#FFFFFF", weight: dot[5] ? 1 : 0,
      className: dot[4], interactive: !!dot[5], renderer: dot[5] ? over : under
    }).addTo(map);
    if (dot[5]) marker.bindTooltip(tooltip(dot[5]));
  });
  if (!data.legend.length) return;
  var legend = L.control({position: "bottomright"});
  legend.onAdd = function () {
    var panel = L.DomUtil.create("div", "legend");
    panel.style.cssText = "background:#FFFFFFE8;padding:8px 12px;border-radius:6px;font:13px sans-serif;"
      + "color:#1F2933;border:1px solid #D9DEE3;display:grid;"
      + "grid-template-columns:auto auto;gap:4px 8px;align-items:center";
    data.legend.forEach(function (entry) {
      var size = entry[2] ? "border-radius:50%;width:" + 2 * entry[2] + "px;height:" + 2 * entry[2] + "px"
        : "width:18px;height:3px";
      text("span", "", panel).style.cssText = "justify-self:center;background:" + entry[1] + ";" + size;
      text("span", entry[0], panel);
    });
    return panel;
  };
  legend.addTo(map);
})
"""


@dataclass(frozen=True)
class Dot:
    """One with a `tip` can be hovered over and clicked; `kind` becomes its CSS class."""

    lon: float
    lat: float
    radius: float
    colour: str
    kind: str = ""
    tip: str = ""


@dataclass(frozen=True)
class Area:
    """`rings` are its outlines and holes, each a list of [latitude, longitude]."""

    rings: Sequence[Sequence[Sequence[float]]]
    colour: str
    tip: str
    faint: bool = False


@dataclass(frozen=True)
class Line:
    """`points` are a list of [latitude, longitude]."""

    points: Sequence[Sequence[float]]
    colour: str
    tip: str


@dataclass(frozen=True)
class Drawing:
    """What a map shows. A legend entry is a label, a colour and a radius, which is 0 for a line.

    It opens on its `view`, or else on all the streets.
    """

    streets: Streets | None
    dots: Sequence[Dot] = ()
    legend: Sequence[tuple[str, str, float]] = ()
    areas: Sequence[Area] = ()
    lines: Sequence[Line] = ()
    view: Box | None = None


class _Script(MacroElement):  # type: ignore[misc]
    _template = Template(
        "{% macro script(this, kwargs) %}{{this.draw}}({{this._parent.get_name()}}, {{this.data}});{% endmacro %}"
    )

    def __init__(self, data: str) -> None:
        super().__init__()
        self.draw, self.data = _DRAW, data

    def render(self, **_: Any) -> None:
        """branca would compile the finished script as a template again, which takes longer than all the rest."""
        script = Element("{{this.text}}")
        script.text = self._template.module.script(self)
        self.get_root().script.add_child(script, name=self.get_name())


def folium_map(drawing: Drawing, *, tiles: str = "", assets: str | None = None) -> folium.Map:
    """`assets` is the URL of the Leaflet folder; without it the page must supply Leaflet itself."""
    box = drawing.view or (drawing.streets.bounds if drawing.streets else Box(-150, -50, 150, 70))
    data = {
        "box": list(box),
        "tiles": tiles,
        "dots": [[round(d.lon, 6), round(d.lat, 6), round(d.radius, 1), d.colour, d.kind, d.tip] for d in drawing.dots],
        "legend": drawing.legend,
        "areas": [[area.rings, area.colour, area.tip, area.faint] for area in drawing.areas],
        "lines": [[line.points, line.colour, line.tip] for line in drawing.lines],
    }
    streets = street_lines(drawing.streets) if drawing.streets else "[]"
    leaflet = folium.Map(
        location=[box.south, box.west], tiles=None, zoom_snap=0.25, scroll_wheel_zoom=False, min_zoom=1, max_zoom=19
    )
    leaflet.default_js = [("leaflet", f"{assets}/leaflet.js")] if assets else []
    leaflet.default_css = [("leaflet_css", f"{assets}/leaflet.css")] if assets else []
    return leaflet.add_child(_Script(f'{{"streets":{streets},{script_value(data)[1:]}'))


def standalone_map(drawing: Drawing) -> folium.Map:
    """A map that carries Leaflet within it, so that it shows offline, in a notebook or as a saved file."""
    leaflet = Element("<style>{{this.css}}</style><script>{{this.js}}</script>")
    leaflet.css = (LEAFLET / "leaflet.css").read_text(encoding="utf-8")
    leaflet.js = (LEAFLET / "leaflet.js").read_text(encoding="utf-8")
    drawn = folium_map(drawing)
    drawn.get_root().header.add_child(leaflet, name="leaflet")
    return drawn


def script_value(value: Any) -> str:
    """JSON in whose strings everything but letters and digits is a \\u escape."""
    return re.sub(r'"(?:[^"\\]|\\.)*"', lambda found: _escaped(found[0]), json.dumps(value, separators=(",", ":")))


@lru_cache(maxsize=8192)
def _escaped(json_string: str) -> str:
    units = np.frombuffer(json.loads(json_string).encode("utf-16-be", "replace"), ">u2").tolist()
    return '"' + "".join(chr(c) if c < 128 and chr(c).isalnum() else f"\\u{c:04x}" for c in units) + '"'


@lru_cache(maxsize=4)
def street_lines(streets: Streets) -> str:
    """Each street once, as steps of 1e-5 degrees from the point before: a third of GeoJSON's size."""
    edges = streets.edges
    low, high = np.sort(edges[["start", "end"]].to_numpy(), axis=1).T
    edges = (
        edges.assign(low=low, high=high).drop_duplicates(["low", "high"]).nlargest(_MOST_EDGES, "metres").sort_index()
    )
    nodes = streets.nodes[["lon", "lat"]].to_numpy()
    lines: Iterable[Any] = zip(nodes[edges["start"]], edges["bends"], nodes[edges["end"]], strict=True)
    points = [np.concatenate(line) for line in lines]
    steps = np.diff(np.round(1e5 * np.concatenate(points)).astype(int).reshape(-1, 2), axis=0, prepend=0).ravel()
    cuts = np.cumsum([len(line) for line in points])[:-1]
    return json.dumps([line.tolist() for line in np.split(steps, cuts)], separators=(",", ":"))
