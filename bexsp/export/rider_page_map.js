"use strict";
// The map of a rider's page. A tap picks the nearest site; among crowded sites it first zooms in.

function siteMap(element, streets, onPick) {
  const FINGER = 26; // pixels from a tap within which a site counts as meant
  const CLEARLY = 12; // pixels by which it must be nearer than the next
  const ONE_SPOT = 5; // metres; no zoom parts such sites, so taps take them in turn
  const NAME = {width: 140, line: 14, offset: 11, perLetter: 7, most: 6}; // a label has up to two lines
  const MANY = 60, CROWD = 200; // sites in view, above which they are drawn smaller, and then without labels
  const CLOSEST = 19, CLOSE = 16; // zoom levels
  const BLUE = "#0072B2", ORANGE = "#E69F00", GREY = "#52606D";

  const map = L.map(element, {
    preferCanvas: true, maxZoom: CLOSEST, zoomSnap: 0.25, doubleClickZoom: false, zoomAnimation: false,
    zoomControl: false,
  }).setView([0, 0], 1);
  L.control.zoom({position: "topright"}).addTo(map);
  map.attributionControl.setPrefix("Leaflet");
  if (streets.length) map.attributionControl.addAttribution("Streets © OpenStreetMap contributors, ODbL");
  // Labels lie between the streets and the sites, so that they hide no site.
  map.createPane("streets").style.zIndex = 300;
  map.createPane("names").style.zIndex = 350;
  L.polyline(streetLines(), {color: "#A9B2BC", weight: 1.2, interactive: false, pane: "streets"}).addTo(map);
  const marks = L.layerGroup().addTo(map);
  let shown = [], earlier = [], picked = null;

  function streetLines() {
    let lat = 0, lon = 0;
    return streets.map(steps => {
      const line = [];
      for (let i = 0; i < steps.length; i += 2) line.push([(lat += steps[i + 1]) / 1e5, (lon += steps[i]) / 1e5]);
      return line;
    });
  }

  function dot(site, style) {
    L.circleMarker(site.at, {color: "#FFFFFF", weight: 1.5, fillOpacity: 1, interactive: false, ...style}).addTo(marks);
  }

  function draw() {
    const view = map.getBounds(), inView = shown.filter(site => view.contains(site.at));
    marks.clearLayers();
    for (const site of earlier) dot(site, {radius: 7, color: GREY, weight: 3, fillColor: "#FFFFFF"});
    const crowded = inView.length > CROWD;
    const style = inView.length > MANY ? {radius: crowded ? 2 : 4, weight: 0.5} : {radius: 8};
    for (const site of shown) dot(site, {...style, fillColor: BLUE});
    if (picked) dot(picked, {radius: 11, color: "#1F2933", weight: 2.5, fillColor: ORANGE});
    if (!crowded) drawNames(picked ? [picked, ...inView] : inView);
  }

  // The streets have no names, so riders find their way by a few of the sites'.
  function drawNames(sites) {
    const frame = L.bounds([0, 0], map.getSize()), taken = [];
    for (const site of sites) {
      const point = map.latLngToContainerPoint(site.at);
      const width = Math.min(NAME.width, NAME.perLetter * site.title.length);
      const box = L.bounds(point.add([NAME.offset, -NAME.line]), point.add([NAME.offset + width, 2 * NAME.line]));
      if (!frame.contains(box) || taken.some(other => other.overlaps(box))) continue;
      const html = document.createElement("span");
      html.textContent = site.title;
      const icon = L.divIcon({html, className: "name", iconSize: null, iconAnchor: [-NAME.offset, NAME.line / 2]});
      L.marker(site.at, {icon, interactive: false, keyboard: false, pane: "names"}).addTo(marks);
      if (taken.push(box) === NAME.most) return;
    }
  }

  function tap(event) {
    const byDistance = shown
      .map(site => ({site, pixels: map.latLngToContainerPoint(site.at).distanceTo(event.containerPoint)}))
      .sort((one, other) => one.pixels - other.pixels);
    const nearest = byDistance[0];
    if (!nearest || nearest.pixels > FINGER) return;
    const spot = shown.filter(site => map.distance(site.at, nearest.site.at) <= ONE_SPOT);
    const rival = byDistance.find(each => !spot.includes(each.site));
    if (rival && rival.pixels < nearest.pixels + CLEARLY && map.getZoom() < CLOSEST) {
      map.setView(event.latlng, map.getZoom() + 2, {animate: false});
    } else {
      onPick(spot[(spot.indexOf(picked) + 1) % spot.length]);
    }
  }

  map.on("click", tap).on("moveend", draw);
  return {
    // Bring all of a question's sites into view.
    show(sites, chosenBefore) {
      [shown, earlier] = [sites, chosenBefore].map(list => list.filter(site => site.at));
      picked = null;
      map.invalidateSize();
      if (!shown.length) return;
      const box = L.latLngBounds([...shown, ...earlier].map(site => site.at));
      map.fitBounds(box, {padding: [16, 16], maxZoom: CLOSE, animate: false});
    },
    mark(site) {
      picked = site && site.at ? site : null;
      draw();
    },
    goTo(site) {
      map.setView(site.at, Math.max(map.getZoom(), CLOSE), {animate: false});
    },
  };
}
