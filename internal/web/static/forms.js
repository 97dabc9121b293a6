// Forms work without this script. With it, one that is not saved stays as it was typed, files and all, and files can be dropped.
"use strict";

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function showFault(form, message, ...more) {
  form.querySelector(".fault")?.remove();
  const sentence = message[0].toUpperCase() + message.slice(1) + (/[.?!]$/.test(message) ? "" : ".");
  const note = element("div", { className: "note bad lines fault", role: "alert" }, element("b", {}, "Not saved. "), sentence, ...more);
  form.prepend(note);
  for (const details of form.querySelectorAll("details")) details.open = true;
  note.scrollIntoView({ block: "center" });
}

const post = (action, body) => fetch(action, { method: "POST", body, headers: { "Redd-Script": "1" } });
const faultOf = async (reply) => (await reply.json().catch(() => ({}))).error ?? `the server answered ${reply.status}`;

// A visitor who is signed out gives the token in the form itself, which is then sent again.
function askForToken(form, submitter, message) {
  const token = element("input", { type: "password", autocomplete: "current-password" });
  const button = element("button", { type: "button" }, "Sign in and send it again");
  button.onclick = async () => {
    const reply = await post("/login", new URLSearchParams({ token: token.value })).catch(() => null);
    if (reply?.ok) send(form, submitter);
    else askForToken(form, submitter, reply ? await faultOf(reply) : "redd could not be reached");
  };
  token.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    button.click();
  };
  showFault(form, message, element("span", { className: "fields" }, element("label", {}, "Token", token), button));
}

async function send(form, submitter) {
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  const fields = new FormData(form, submitter);
  try {
    // A refusal of a long upload can break the connection before it is read, so the token is tried first.
    let reply = form.querySelector("[type=file]") ? await fetch("/api/v1", { method: "HEAD" }) : null;
    if (reply?.status !== 401) reply = await post(form.getAttribute("action"), form.enctype === "multipart/form-data" ? fields : new URLSearchParams(fields));
    if (reply.ok) {
      const next = new URL(reply.headers.get("Redd-Next"), location.href);
      if (next.pathname + next.search !== location.pathname + location.search) return location.assign(next);
      history.replaceState(null, "", next);
      return location.reload();
    }
    if (reply.status === 401) askForToken(form, submitter, "you are signed out, or the token has changed");
    else showFault(form, await faultOf(reply));
  } catch {
    showFault(form, "redd did not answer. What you typed is still here, and it is safe to send it again");
  }
  form.ariaBusy = "false";
}

document.addEventListener("submit", (event) => {
  if (event.target.method !== "post" || "plain" in event.target.dataset) return;
  event.preventDefault();
  send(event.target, event.submitter);
});

document.addEventListener("input", ({ target }) => {
  target.form?.classList.add("touched");
  // The boxes for a new thing go away when the name is one of the listed.
  if (target.dataset.known) target.form.querySelector(`.${target.dataset.known}`).hidden = [...target.list.options].some((option) => option.value === target.value);
});

// After Back, a form must not keep a receiver's name where it cannot be seen, nor the "once" of a change that was saved.
addEventListener("pageshow", (event) => {
  if (event.persisted && document.querySelector("form[aria-busy=true]")) location.reload();
  document.getElementById("upload")?.reset();
});

// Files go to the form that they are dropped on, or to the page's only one.
const drops = document.querySelectorAll("form.drop");
const dropFor = (event) => event.target.closest?.("form.drop") ?? (drops.length === 1 ? drops[0] : null);
if (drops.length > 0) {
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    for (const form of drops) form.classList.toggle("over", form === dropFor(event));
  });
  document.addEventListener("dragleave", () => drops.forEach((form) => form.classList.remove("over")));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    const form = dropFor(event);
    if (!form || event.dataTransfer.files.length === 0) return;
    form.classList.remove("over");
    const chooser = form.querySelector("[type=file]");
    if (event.dataTransfer.files.length > 1 && !chooser.multiple) return showFault(form, "drop one file here");
    chooser.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}

for (const zone of document.querySelectorAll("[data-zone]")) {
  zone.list.append(...Intl.supportedValuesOf("timeZone").map((value) => element("option", { value })));
  zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
}

// Browsers give a position only to a page that came by HTTPS, or from the same computer.
for (const button of document.querySelectorAll("[data-locate]")) {
  button.hidden = !isSecureContext;
  button.onclick = () =>
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => {
        button.form.latitude.value = coords.latitude.toFixed(5);
        button.form.longitude.value = coords.longitude.toFixed(5);
        button.textContent = `Good to ${Math.round(coords.accuracy)} m. Take it again`;
      },
      () => (button.textContent = "No position. Try again"),
      { enableHighAccuracy: true, timeout: 30000 },
    );
}

// A link from a finding opens a file at its line.
for (const box of document.querySelectorAll("textarea[data-line]")) {
  const lines = box.value.split("\n");
  const line = Number(box.dataset.line);
  if (!(line >= 1 && line <= lines.length)) continue;
  const end = lines.slice(0, line).join("\n").length;
  box.focus();
  box.setSelectionRange(end - lines[line - 1].length, end);
  box.scrollTop = (box.scrollHeight * (line - 4)) / lines.length;
}

document.querySelector("#saved .shut")?.addEventListener("click", (event) => {
  event.preventDefault();
  document.getElementById("saved").remove();
});
