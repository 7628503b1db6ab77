// Sends forms without a reload, follows background work, uploads files and handles the keys.
// The server draws every view. This only patches what changed, so typing and focus survive.
"use strict";

const BUSY_MS = 400, IDLE_MS = 15000, FADE_MS = 8000;
const LOST = "followback is not answering. Start it again, and use the page that it opens.";
const $ = (selector, root = document) => root.querySelector(selector);
const parse = (html) => new DOMParser().parseFromString(html, "text/html");
const idOf = (node) => node.getAttribute?.("id"); // a form's field named id would hide `node.id`
let sending = false, round = 0, watching, fading, upload;

// Patching

function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches("[data-progress], [data-label]") && fresh.matches("[data-progress], [data-label]")) return;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open" || old.getAttribute(name) === fresh.getAttribute(name)) continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  const ids = new Set([...fresh.children].map(idOf));
  for (const each of [...old.children]) if (idOf(each) && !ids.has(idOf(each))) each.remove();
  const spare = [...old.childNodes].filter((each) => !each.classList?.contains("reply"));
  let previous = null;
  for (const child of [...fresh.childNodes]) {
    const at = spare.findIndex((each) => kindOf(each) === kindOf(child));
    const [match] = at < 0 ? [] : spare.splice(at, 1);
    if (match) patch(match, child);
    const node = match ?? child;
    const isInPlace = match && (!previous || previous.compareDocumentPosition(match) & Node.DOCUMENT_POSITION_FOLLOWING);
    if (!isInPlace) previous ? previous.after(node) : old.prepend(node);
    previous = node;
  }
  for (const each of spare) each.remove();
}

// A form is never turned into another, or a click could land on an action that was not meant.
function kindOf(node) {
  return [node.nodeName, idOf(node), node.getAttribute?.("action")].join(" ");
}

function show(page) {
  const isLooking = document.activeElement.closest("#shortlist");
  const news = $("[data-news]")?.id, hadFocus = document.activeElement !== document.body;
  patch($("#view"), $("#view", page));
  document.title = page.title;
  if (!$(".step[open]")) $(".step[data-current]")?.setAttribute("open", "");
  if (isLooking && document.activeElement === document.body) $("#shortlist h3")?.focus({ preventScroll: true });
  if (hadFocus && document.activeElement === document.body) focusNext();
  if ($("[data-news]")?.id !== news) $("[data-news]")?.scrollIntoView({ block: "nearest" });
  showKeys();
}

function focusNext() {
  ($(".step[open] summary") ?? $("#title")).focus({ preventScroll: true });
  $(".step[open]")?.scrollIntoView({ block: "nearest" });
}

function reply(anchor, node) {
  const place = anchor.closest(".actions, .row, .toast") ?? anchor;
  anchor.closest(".step")?.setAttribute("open", "");
  place.after(node);
  node.scrollIntoView({ block: "nearest" });
  node.focus({ preventScroll: true });
}

function clearReplies() {
  for (const each of document.querySelectorAll("#notice .reply, #view .reply")) each.remove();
}

function fault(text) {
  const node = parse('<div class="reply"><p class="note fault" role="alert"></p></div>').body.firstChild;
  node.firstChild.textContent = text;
  return node;
}

function fade() {
  clearTimeout(fading);
  fading = setTimeout(() => $(".toast[data-fades]:not(:hover, :focus-within)")?.remove(), FADE_MS);
}

// Forms

// The next step is on the page already, so it need not wait for a server that is busy planning.
function moveOn(form) {
  const step = form.closest(".step");
  const next = [...document.querySelectorAll(".step[data-to-do]")].find((each) => each !== step);
  if (!step || !next || form.closest(".vetting, figure")) return;
  step.open = false;
  next.open = true;
  focusNext();
}

async function send(form) {
  if (sending) return;
  sending = true;
  round += 1;
  document.body.classList.add("sending");
  moveOn(form);
  try {
    const body = new URLSearchParams(new FormData(form));
    const response = await fetch(form.getAttribute("action"), { method: "POST", body });
    const page = parse(await response.text());
    if (!response.redirected) {
      const anchor = form.closest(".reply")?.previousElementSibling ?? form;
      clearReplies();
      reply(anchor, $(".reply", page) ?? fault(LOST));
    } else if (new URL(response.url).pathname !== location.pathname || !response.ok) {
      location.assign(response.url);
    } else {
      const source = form.closest(".reply")?.previousElementSibling ?? form;
      clearReplies();
      show(page);
      source.reset?.();
      $("#notice").replaceChildren(...$("#notice", page).childNodes);
      if (document.activeElement === document.body) focusNext();
      fade();
    }
  } catch {
    clearReplies();
    reply(form, fault(LOST));
  } finally {
    sending = false;
    document.body.classList.remove("sending");
    watch(BUSY_MS / 2);
  }
}

document.addEventListener("submit", (event) => {
  event.preventDefault();
  send(event.target);
});

document.addEventListener("click", (event) => {
  // The next step's button takes the place of this one, so a double click would mark both.
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
  if (event.target.closest(".step .invite a")) $("details", event.target.closest(".vetting")).open = true;
  if (event.target.closest("[data-close]")) $(".toast").remove();
  if (event.target.closest("[data-abort]")) upload?.abort();
});

// A preview is of the text as it stood.
document.addEventListener("input", (event) => {
  const next = event.target.form?.nextElementSibling;
  if (next?.classList.contains("reply")) next.remove();
});

// Background work

function watch(delay = "busy" in $("#view").dataset ? BUSY_MS : IDLE_MS) {
  clearTimeout(watching);
  watching = setTimeout(() => look().then(() => watch(), () => watch(IDLE_MS)), delay);
}

async function look() {
  if (sending || upload) return;
  const began = round, work = await (await fetch($("#view").dataset.work)).json();
  if (work.stamp !== $("#view").dataset.stamp) {
    const response = await fetch(location.href), page = parse(await response.text());
    if (began === round && response.ok) show(page);
  }
  const bar = $("[data-progress]"), label = $("[data-label]");
  if (work.share) bar?.setAttribute("value", work.share);
  else bar?.removeAttribute("value");
  if (label) label.textContent = work.label;
  startUnasked();
}

function startUnasked() {
  if (!$(".reply")) $("[data-unasked] form")?.requestSubmit();
}

// Visits teach the planner the operator's pace, so only a page that is in view reports one.
async function visit() {
  const address = $("#view").dataset.visit;
  if (document.hidden) return;
  if (address) await fetch(address, { method: "POST", body: "visit=yes" }).catch(() => {});
  watch(address ? BUSY_MS / 2 : undefined);
}

document.addEventListener("visibilitychange", visit);

// Files

function sendFile(address, file, report) {
  return new Promise((resolve) => {
    upload = new XMLHttpRequest();
    upload.upload.onprogress = (event) => report(event.loaded / event.total);
    upload.onloadend = () => resolve(upload);
    upload.onabort = () => resolve(null);
    upload.open("POST", `${address}&${new URLSearchParams({ name: file.name, modified: file.lastModified })}`);
    upload.send(file);
  });
}

async function sendFiles(zone, files) {
  if (upload || !files.length) return;
  const key = crypto.randomUUID(), form = $("form", zone);
  const meter = parse(`<div class="reply"><progress aria-label="Copying"></progress><div class="spread">
    <span class="soft"></span><button type="button" data-abort>Cancel</button></div></div>`).body.firstChild;
  clearReplies();
  reply(zone, meter);
  for (const file of files) {
    $("span", meter).textContent = `Copying ${file.name}`;
    const sent = await sendFile(`${zone.dataset.upload}&upload=${key}`, file, (share) => {
      $("progress", meter).setAttribute("value", share);
    });
    upload = null;
    if (sent?.status !== 204) {
      meter.remove();
      const unread = `${file.name} could not be copied. If it is a folder, zip it or choose the files in it.`;
      if (sent) reply(zone, $(".reply", parse(sent.responseText)) ?? fault(unread));
      return;
    }
  }
  meter.remove();
  form.elements.upload.value = key;
  await send(form);
}

document.addEventListener("change", (event) => {
  if (event.target.type === "file") {
    sendFiles(event.target.closest(".drop"), [...event.target.files]);
    event.target.value = "";
  }
  if (event.target.matches("[data-keys]")) {
    localStorage.keys = event.target.checked ? "on" : "off";
    showKeys();
  }
});

// A file that misses the box would make the browser leave the page.
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $(".drop")?.classList.toggle("over", name === "dragover");
    if (name === "drop" && $(".drop")) sendFiles($(".drop"), [...event.dataTransfer.files]);
  });
}

// Keys

function showKeys() {
  const isOn = localStorage.keys !== "off";
  document.body.classList.toggle("keyed", isOn && "visit" in $("#view").dataset);
  if ($("[data-keys]")) $("[data-keys]").checked = isOn;
}

document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("textarea, select, input:not([type=checkbox])");
  const isPlain = /^[a-z]$/i.test(event.key) && !event.ctrlKey && !event.metaKey && !event.altKey;
  if (!document.body.classList.contains("keyed") || isTyping || !isPlain || event.repeat) return;
  const key = event.key.toUpperCase(), named = `[aria-keyshortcuts="${key}"]`;
  if (key === "J" || key === "K") {
    const steps = [...document.querySelectorAll(".step")];
    const next = steps[steps.indexOf($(".step[open]")) + (key === "J" ? 1 : -1)];
    next?.setAttribute("open", "");
    focusNext();
  } else {
    ($(`.step[open] ${named}`) ?? $(`#shortlist ${named}`) ?? $(`#notice ${named}`) ?? $(`.taken ${named}`))?.click();
  }
});

// A reload should not repeat the last message.
const here = new URL(location.href);
here.searchParams.delete("did");
history.replaceState(null, "", here);
showKeys();
fade();
watch();
visit();
startUnasked();
