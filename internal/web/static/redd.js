// The pages work without this script. It keeps them current, and keeps long tables readable on a phone.
"use strict";

// Live updates: when the server says that something changed, fetch the page again and replace its data-live parts.
let version = document.body.dataset.version;
let source, fetching, stale;

function showLink(connected, fault = "Not connected") {
  const light = document.getElementById("link");
  light.textContent = connected ? "Live" : fault;
  light.className = connected ? "on" : "off";
}

// A form's "once" differs each time that the page is made, and is no change.
const asSent = (part) => part.outerHTML.replace(/ name="once" value="\w+"| open=""/g, "");
const shown = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, asSent(part)]));

function replace(part, fresh) {
  // Keep the reader's place: open sections, sideways scrolling and the focused link.
  const pairs = (selector) => {
    const now = fresh.querySelectorAll(selector);
    return [...part.querySelectorAll(selector)].map((old, i) => [old, now[i]]).filter(([, match]) => match);
  };
  for (const [old, now] of pairs("details")) now.open = old.open;
  // A part with a form in use waits for the next change. The rest are compared as the server sent them.
  if (part.querySelector("form.touched")) return;
  const sent = asSent(fresh);
  if (sent === shown.get(part.id)) return;
  shown.set(part.id, sent);
  const scrolled = pairs(".scroll").map(([old, now]) => [now, old.scrollLeft, old.scrollTop]);
  const focused = pairs("a, summary, .scroll").find(([old]) => old === document.activeElement);
  part.replaceWith(fresh);
  for (const [box, left, top] of scrolled) box.scrollTo(left, top);
  focused?.[1].focus({ preventScroll: true });
  fitTables();
}

async function refresh() {
  stale = true;
  if (fetching) return;
  fetching = true;
  while (stale && !document.hidden) {
    stale = false;
    const began = performance.now();
    try {
      const reply = await fetch(document.body.dataset.self);
      if (reply.status === 401) throw new Error("Signed out");
      if (!reply.ok) throw new Error(reply.statusText);
      const page = new DOMParser().parseFromString(await reply.text(), "text/html");
      version = page.body.dataset.version;
      stale ||= version === "behind";
      for (const part of document.querySelectorAll("[data-live]")) {
        const fresh = page.getElementById(part.id);
        if (fresh) replace(part, fresh);
      }
      showLink(true);
    } catch (error) {
      showLink(false, error.message === "Signed out" ? error.message : undefined);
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

// A table that is too wide for a phone becomes a list of labelled rows, so that no figure is cut in two.
// Any box that still scrolls says which way.
function showMore(box) {
  const ways = [];
  if (box.scrollWidth - box.scrollLeft - box.clientWidth > 2) ways.push("to the right →");
  if (box.scrollHeight - box.scrollTop - box.clientHeight > 2) ways.push("below ↓");
  let hint = box.nextElementSibling;
  // The line stays, empty, while the box can be scrolled back, so that the page does not jump.
  if (box.scrollLeft + box.scrollTop === 0 && ways.length === 0 && hint?.classList.contains("more")) return hint.remove();
  if (!hint?.classList.contains("more")) {
    if (ways.length === 0) return;
    box.after((hint = Object.assign(document.createElement("p"), { className: "more" })));
  }
  hint.textContent = ways.length > 0 ? `More ${ways.join(" and ")}` : "";
}

function fitTables() {
  const phone = matchMedia("(width < 760px)").matches;
  for (const box of document.querySelectorAll(".scroll")) {
    const table = box.querySelector("table");
    table.classList.remove("labelled");
    if (phone && box.scrollWidth > box.clientWidth + 1) {
      const labels = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
      for (const row of table.tBodies[0].rows) {
        for (const cell of row.cells) {
          cell.dataset.label = labels[cell.cellIndex];
          cell.classList.toggle("blank", ["", "–"].includes(cell.textContent.trim()));
        }
      }
      table.classList.add("labelled");
    }
    showMore(box);
  }
}

// A phone's address bar changes the height at every scroll, and only the width matters.
let width = innerWidth;
addEventListener("resize", () => width === innerWidth || ((width = innerWidth), fitTables()));
document.addEventListener("toggle", fitTables, true);
document.addEventListener("scroll", (event) => event.target.classList?.contains("scroll") && showMore(event.target), true);
fitTables();
