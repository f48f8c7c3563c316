// What the console adds where script runs: progress bars, and a button to print. Every form works without it.

/** @param {string} html */
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

/**
 * Puts a failure at the top of the page, in place of any earlier notice.
 * @param {string} text
 */
function showFailure(text) {
  document.querySelectorAll("main > .notice").forEach((notice) => notice.remove());
  const notice = document.createElement("p");
  notice.className = "notice failure";
  notice.setAttribute("role", "alert");
  notice.textContent = text;
  document.querySelector("main")?.prepend(notice);
  notice.scrollIntoView({ block: "nearest" });
}

/**
 * Sends a form's files, and shows how far they have come.
 * @param {HTMLFormElement} form
 */
function upload(form) {
  const panel = /** @type {HTMLElement} */ (form.querySelector("[data-progress]"));
  const bar = /** @type {HTMLProgressElement} */ (panel.querySelector("progress"));
  const figure = /** @type {HTMLElement} */ (panel.querySelector("span"));
  const stop = /** @type {HTMLButtonElement} */ (panel.querySelector("button"));
  const send = /** @type {HTMLButtonElement} */ (form.querySelector("button.primary"));
  const percent = new Intl.NumberFormat(document.documentElement.lang, { style: "percent" });

  /** @param {boolean} busy */
  const setBusy = (busy) => {
    panel.hidden = !busy;
    send.disabled = busy;
    (busy ? stop : send).focus();
    window.onbeforeunload = busy ? (event) => event.preventDefault() : null;
  };

  const request = new XMLHttpRequest(); // fetch does not report the progress of an upload
  request.upload.onprogress = (event) => {
    bar.value = (100 * event.loaded) / event.total;
    figure.textContent = percent.format(event.loaded / event.total);
  };
  request.onabort = () => setBusy(false);
  request.onerror = () => {
    setBusy(false);
    showFailure(panel.dataset.failed ?? "");
  };
  request.onload = () => {
    setBusy(false);
    if (request.status === 200) {
      location.assign(request.responseURL);
      return;
    }
    const told = parse(request.responseText).querySelector(".failure")?.textContent;
    showFailure(told ?? (request.status === 413 ? panel.dataset.refused : panel.dataset.failed) ?? "");
  };
  stop.onclick = () => request.abort();
  bar.removeAttribute("value");
  setBusy(true);
  request.open("POST", form.action);
  request.send(new FormData(form));
}

/**
 * Follows the server's work on an upload or on some sums, and shows its outcome.
 * @param {HTMLProgressElement} bar
 */
async function watch(bar) {
  const path = bar.dataset.watch ?? "";
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const answer = await fetch(path).catch(() => null);
    if (!answer || answer.status >= 500) {
      continue; // the server may be back in a moment
    }
    const now = parse(await answer.text().catch(() => "")).querySelector("progress");
    if (!now) {
      location.replace(path);
      return;
    }
    if (now.hasAttribute("value")) {
      bar.value = now.value;
    }
  }
}

for (const form of document.querySelectorAll("form")) {
  if ("upload" in form.dataset) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      upload(form);
    });
  }
}

for (const bar of document.querySelectorAll("progress")) {
  if (bar.dataset.watch) {
    watch(bar);
  }
}

for (const button of document.querySelectorAll("button")) {
  if ("print" in button.dataset) {
    button.hidden = false;
    button.addEventListener("click", () => print());
  }
}
