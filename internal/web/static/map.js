// Without this script the map stands still, and its dots are still links.
"use strict";

// The view is the point in the middle of the map, and the map's units (of 10 m) to a pixel.
function movable(atlas) {
  const svg = atlas.querySelector("svg"), scale = atlas.querySelector(".scale");
  const { x, y, width, height } = svg.viewBox.baseVal;
  const whole = () => ({ x: x + width / 2, y: y + height / 2, size: Math.max(width / svg.clientWidth, height / svg.clientHeight) });
  let view = whole();

  function draw() {
    const [w, h] = [svg.clientWidth * view.size, svg.clientHeight * view.size];
    svg.setAttribute("viewBox", [view.x - w / 2, view.y - h / 2, w, h].join(" "));
    const captions = svg.querySelector(".captions");
    captions.setAttribute("font-size", 13 * view.size);
    // A name that would cover another waits for a closer view.
    const taken = [];
    for (const name of captions.children) {
      const a = name.getBoundingClientRect();
      const covers = taken.some((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
      name.setAttribute("visibility", covers ? "hidden" : "visible");
      if (!covers) taken.push(a);
    }
    const unitsPerKm = 100, longestBar = 100, most = (longestBar * view.size) / unitsPerKm, decade = 10 ** Math.floor(Math.log10(most));
    const km = decade * [5, 2, 1].find((step) => step * decade <= most);
    scale.textContent = km < 1 ? `${Math.round(km * 1000)} m` : `${Math.round(km)} km`;
    scale.style.width = `${(km * unitsPerKm) / view.size}px`;
  }

  // zoom keeps the place under a point of the screen where it is.
  function zoom(by, at) {
    const box = svg.getBoundingClientRect();
    const [dx, dy] = at ? [at.x - box.left - box.width / 2, at.y - box.top - box.height / 2] : [0, 0];
    const closest = 0.1, size = Math.min(Math.max(view.size / by, closest), 8 * whole().size);
    view = { x: view.x + dx * (view.size - size), y: view.y + dy * (view.size - size), size };
    draw();
  }

  function pan(dx, dy) {
    view.x -= dx * view.size;
    view.y -= dy * view.size;
    draw();
  }

  const fingers = new Map();
  let travelled = 0;
  const grip = () => {
    const [a, b = a] = fingers.values();
    return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y) };
  };
  svg.addEventListener("pointerdown", (event) => {
    if (fingers.size === 0) travelled = 0;
    else travelled = Infinity;
    fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
  });
  window.addEventListener("pointermove", (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = grip();
    fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
    const now = grip();
    travelled += Math.hypot(now.x - before.x, now.y - before.y);
    pan(now.x - before.x, now.y - before.y);
    if (before.spread && now.spread) zoom(now.spread / before.spread, now);
  });
  for (const end of ["pointerup", "pointercancel"]) window.addEventListener(end, (event) => fingers.delete(event.pointerId));
  svg.addEventListener("dragstart", (event) => event.preventDefault());
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), { x: event.clientX, y: event.clientY });
  });
  svg.addEventListener("keydown", (event) => {
    const step = 60, act = {
      ArrowLeft: () => pan(step, 0), ArrowRight: () => pan(-step, 0), ArrowUp: () => pan(0, step), ArrowDown: () => pan(0, -step),
      "+": () => zoom(2), "-": () => zoom(0.5),
    }[event.key];
    if (act) event.preventDefault(), act();
  });
  // A browser sends no click for a tap that follows a quick drag, so the lifting of the finger stands for it.
  const forNewTab = (event) => event.ctrlKey || event.metaKey || event.button;
  svg.addEventListener("pointerup", (event) => {
    const shake = 8;
    if (fingers.size === 1 && travelled <= shake && !forNewTab(event)) pick(atlas, event);
  });
  svg.addEventListener("click", (event) => forNewTab(event) || event.preventDefault());
  for (const button of atlas.querySelectorAll(".zoom button")) {
    button.addEventListener("click", () => (+button.value ? zoom(+button.value) : ((view = whole()), draw())));
  }
  atlas.querySelector(".zoom").hidden = scale.hidden = false;
  atlas.classList.add("moving");
  new ResizeObserver(draw).observe(svg);
  draw();
}

// A tap opens the fish under the finger. Where several lie together, as at a station, it lists them.
function pick(atlas, event) {
  const fingertip = 14, here = atlas.querySelector(".here");
  const near = [...atlas.querySelectorAll(".dots a:not(.unreleased)")].filter((dot) => {
    const box = dot.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY) <= fingertip;
  });
  here.hidden = near.length < 2;
  here.replaceChildren(...near.map((dot) => Object.assign(document.createElement("a"), { href: dot.getAttribute("href"), textContent: dot.textContent })));
  if (near.length === 1) location.assign(near[0].getAttribute("href"));
}

// The slider puts each fish where it had last been placed by then. Its minutes are on the study's own clock.
function playable(atlas, player) {
  const [button, slider, date] = player.children;
  const dots = [...atlas.querySelectorAll("[data-way]")].map((dot) => ({ dot, way: dot.dataset.way.split(" ").map((step) => step.split(",").map(Number)) }));
  let timer;
  function show() {
    date.value = new Date(slider.value * 60000).toLocaleDateString("en-GB", { timeZone: "UTC", day: "numeric", month: "short", year: "numeric" });
    for (const { dot, way } of dots) {
      const [minute, x, y, dead] = way.findLast(([at]) => at <= slider.value) ?? [];
      dot.setAttribute("class", minute === undefined ? "unreleased" : dead ? "dead" : "");
      if (minute !== undefined) dot.lastChild.setAttribute("d", `M${x} ${y}h.01`);
    }
  }
  function stop() {
    timer = clearInterval(timer);
    button.textContent = "Play";
  }
  button.addEventListener("click", () => {
    const frames = 200;
    if (timer) return stop();
    if (slider.value === slider.max) slider.value = slider.min;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.valueAsNumber += Math.ceil((slider.max - slider.min) / frames);
      show();
      if (slider.value === slider.max) stop();
    }, 75);
  });
  slider.addEventListener("input", () => (stop(), show()));
  player.hidden = false;
  show();
}

for (const atlas of document.querySelectorAll(".atlas")) {
  movable(atlas);
  for (const player of atlas.querySelectorAll(".player")) playable(atlas, player);
}

for (const button of document.querySelectorAll("#print")) {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
}
