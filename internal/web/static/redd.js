// The pages work without this script. It keeps them current, and lets files be dropped.
"use strict";

// Live updates: when the server says that something changed, fetch the page again and replace its data-live parts.
let version = document.body.dataset.version;
let source, fetching, stale;

function showLink(connected) {
  const light = document.getElementById("link");
  light.textContent = connected ? "Live" : "Not connected";
  light.className = connected ? "on" : "off";
}

function replace(part, fresh) {
  // Keep the reader's place: open sections, sideways scrolling and the focused link.
  const pairs = (selector) => {
    const now = fresh.querySelectorAll(selector);
    return [...part.querySelectorAll(selector)].map((old, i) => [old, now[i]]).filter(([, match]) => match);
  };
  for (const [old, now] of pairs("details")) now.open = old.open;
  if (part.isEqualNode(fresh)) return;
  const scrolled = pairs(".scroll").map(([old, now]) => [now, old.scrollLeft, old.scrollTop]);
  const focused = pairs("a, summary, .scroll").find(([old]) => old === document.activeElement);
  part.replaceWith(fresh);
  for (const [box, left, top] of scrolled) box.scrollTo(left, top);
  focused?.[1].focus({ preventScroll: true });
}

async function refresh() {
  stale = true;
  if (fetching) return;
  fetching = true;
  while (stale && !document.hidden) {
    stale = false;
    const began = performance.now();
    try {
      const reply = await fetch(location.href);
      if (!reply.ok) throw new Error(reply.statusText);
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      version = page.body.dataset.version;
      stale ||= version === "behind";
      for (const part of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(part.id);
        if (fresh) replace(part, fresh);
      }
      showLink(true);
    } catch {
      showLink(false);
    }
    // Rest for longer than the fetch took, so that a slow computer or link is not kept busy.
    await new Promise((resolve) => setTimeout(resolve, Math.max(1000, 4 * (performance.now() - began))));
  }
  fetching = false;
}

// A hidden tab lets go of its connection: a browser allows only six to one server.
function listen() {
  source?.close();
  if (document.hidden) return;
  source = new EventSource("/events");
  source.onopen = () => showLink(true);
  source.onerror = () => {
    showLink(false);
    if (source.readyState === EventSource.CLOSED) setTimeout(listen, 10000);
  };
  source.addEventListener("change", (event) => event.data === version || refresh());
  source.addEventListener("tick", refresh);
}

if (version) {
  document.addEventListener("visibilitychange", listen);
  listen();
}

// Uploads: files dropped anywhere on the page are sent at once.
const upload = document.getElementById("upload");
if (upload) {
  const files = upload.querySelector("[type=file]");
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    upload.classList.add("over");
  });
  document.addEventListener("dragleave", () => upload.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    upload.classList.remove("over");
    if (event.dataTransfer.files.length === 0) return;
    files.files = event.dataTransfer.files;
    upload.requestSubmit();
  });
  upload.addEventListener("submit", () => upload.classList.add("busy"));
  window.addEventListener("pageshow", () => upload.classList.remove("busy"));
}
