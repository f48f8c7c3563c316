// The page around a book: which chapter shows, its size and theme, its links, and the place.
import { hearKeys, hearTouches } from "./gestures.js";
import { isNoteLink, keepOnlyNote } from "./notes.js";
import { Page } from "./page.js";
import { saveOften, send } from "./saving.js";

/**
 * @typedef {import("./page.js").Spot} Spot
 * @typedef {{path: string, size: number, fixed: boolean, aside: boolean, opensSpread: boolean}} Chapter
 * @typedef {{path: string, offset: number, within: number, progress: number}} Place
 * @typedef {{folder: string, rightToLeft: boolean, chapters: Chapter[], place: Place}} Book
 */

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const dialog = (/** @type {string} */ id) => /** @type {HTMLDialogElement} */ (byId(id));
const root = document.documentElement;
const stage = byId("stage");
const slider = /** @type {HTMLInputElement} */ (byId("progress"));
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const percent = new Intl.NumberFormat(root.lang, { style: "percent" });
const sizes = [70, 80, 90, 100, 115, 130, 150, 175, 200, 250, 300];

/** @type {Book} */
const book = JSON.parse(stage.dataset.book ?? "");
const { chapters } = book;
const weights = chapters.map((c) => (c.aside ? 0 : c.fixed ? 2000 : c.size));
const weightBefore = (/** @type {number} */ index) => weights.slice(0, index).reduce((sum, weight) => sum + weight, 0);
const wholeWeight = weightBefore(chapters.length) || 1;

/** @type {Page[]} What shows: one chapter, or two facing pages. */
let pages = [];
/** @type {Page[]} What is loading in its place. */
let coming = [];
let current = 0; // the chapter that was asked for
let place = book.place;
let size = Number(root.dataset.size);
let zoom = 100; // of fixed pages
let movedTo = 0; // how far the page was scrolled when the place was last noted
let unsaved = false;
let saveTimer = 0;

const isDark = () => root.dataset.theme === "dark" || (root.dataset.theme === "" && systemIsDark.matches);
const addressOf = (/** @type {Chapter} */ c) => `${book.folder}${c.path.split("/").map(encodeURIComponent).join("/")}?chapter`;
const chapterAt = (/** @type {string} */ path) => {
  const exact = chapters.findIndex((c) => c.path === path);
  return exact >= 0 ? exact : chapters.findIndex((c) => c.path.normalize().toLowerCase() === path.normalize().toLowerCase());
};

/**
 * Returns the chapters that show together with one.
 * @param {number} index
 */
function spreadOf(index) {
  if (innerWidth < innerHeight) return [index];
  return chapters[index].opensSpread ? [index, index + 1] : chapters[index - 1]?.opensSpread ? [index - 1, index] : [index];
}

/**
 * Returns the chapter that comes after (1) or before (-1) what shows, or -1.
 * @param {number} way
 */
function neighbour(way) {
  const spread = spreadOf(current);
  let index = (way > 0 ? spread[spread.length - 1] : spread[0]) + way;
  while (chapters[index]?.aside && !chapters[current].aside && index > 0) index += way;
  return chapters[index] ? index : -1;
}

/**
 * @param {number} index
 * @param {Spot} spot
 */
async function show(index, spot) {
  for (const page of coming) page.sheet.remove();
  const wanted = spreadOf(index).map((i) => new Page(stage, addressOf(chapters[i]), chapters[i].fixed));
  coming = wanted;
  const loaded = await Promise.all(wanted.map((page) => page.readable));
  if (coming !== wanted) return;
  coming = [];
  if (loaded.includes(false)) {
    for (const page of wanted) page.sheet.remove();
    byId("unsaved").hidden = false;
    return;
  }
  for (const page of pages) page.sheet.remove();
  [pages, current] = [wanted, index];
  stage.classList.toggle("fixed", chapters[index].fixed);
  for (const page of pages) {
    page.sheet.classList.remove("loading");
    listenTo(page);
  }
  layOut();
  stage.scrollTo(0, 0);
  moveTo(spot);
  const arrivedAt = place;
  await pages[0].loaded;
  if (pages !== wanted) return;
  layOut();
  if (place === arrivedAt) moveTo(spot); // late pictures may have moved it
}

function layOut() {
  const { width, height } = stage.getBoundingClientRect();
  byId("dark").setAttribute("aria-pressed", String(isDark()));
  for (const page of pages) page.dress(isDark());
  for (const page of pages) {
    if (page.fixed) page.fit(width / pages.length, height, zoom / 100);
    else page.flow(width, height, size / 100);
  }
}

/** Lays out again, and keeps the same words in view. */
function layOutAgain() {
  if (pages.length === 0) return;
  if (spreadOf(current).length !== pages.length) show(current, {});
  layOut();
  moveTo(place);
}

/** @param {Spot} spot */
function moveTo(spot) {
  pages[0].goTo(spot);
  notePlace(spot.offset);
}

/** @param {number} [offset] The letter that was asked for, so that the place does not creep as lines change. */
function notePlace(offset = pages[0].offset()) {
  const { past, all } = pages[0].extent();
  const within = Math.max(0, Math.min(1, past / all || 0));
  const atEnd = !pages[0].hasMore(1) && neighbour(1) < 0;
  const progress = atEnd ? 1 : (weightBefore(current) + weights[current] * within) / wholeWeight;
  place = { path: chapters[current].path, offset, within, progress };
  movedTo = past;
  slider.value = String(progress * 1000);
  slider.setAttribute("aria-valuetext", percent.format(progress));
  byId("percent").textContent = percent.format(progress);
  byId("next").setAttribute("aria-disabled", String(atEnd));
  byId("previous").setAttribute("aria-disabled", String(!pages[0].hasMore(-1) && neighbour(-1) < 0));
  unsaved = true;
  clearTimeout(saveTimer);
  saveTimer = setTimeout(save, 400);
}

function noteScroll() {
  if (pages.length > 0 && Math.abs(pages[0].extent().past - movedTo) > 1) notePlace();
}

/** A tab that has not moved saves nothing as it closes, since another may have read on. */
async function save() {
  noteScroll();
  if (pages.length === 0 || (!unsaved && document.hidden)) return;
  unsaved = false;
  const saved = await send(location.pathname, place);
  unsaved = unsaved || !saved;
  byId("unsaved").hidden = saved;
}

/** @param {number} way */
function turn(way) {
  if (coming.length > 0) return;
  if (pages.length === 0) return resume(place);
  if (pages[0].hasMore(way)) {
    const { seen } = pages[0].extent();
    pages[0].scroll(way * Math.max(seen / 2, seen - 56));
    notePlace();
  } else if (neighbour(way) >= 0) {
    show(neighbour(way), { within: way > 0 ? 0 : 1 });
  }
}

/** @param {number} steps */
function grow(steps) {
  const step = (/** @type {number} */ from) => sizes[sizes.findIndex((s) => s >= from) + steps] ?? from;
  if (chapters[current].fixed) zoom = Math.max(100, step(zoom));
  else size = step(size);
  changeLook();
}

function changeLook() {
  noteScroll();
  layOutAgain();
  send(`${stage.dataset.home}look`, { theme: root.dataset.theme, size });
}

/**
 * Goes somewhere else in the book. The browser's Back returns.
 * @param {number} index
 * @param {Spot} spot
 */
function jump(index, spot) {
  noteScroll();
  history.replaceState(place, "");
  history.pushState({ path: chapters[index].path, ...spot }, "");
  if (index === current && pages.length > 0) moveTo(spot);
  else show(index, spot);
}

/** @param {Spot & {path: string, progress?: number}} saved */
function resume(saved) {
  const index = chapterAt(saved.path);
  if (index >= 0) show(index, saved);
  else show(...atProgress(saved.progress ?? 0)); // a new book, or a new version without that chapter
}

/**
 * @param {number} progress
 * @returns {[number, Spot]}
 */
function atProgress(progress) {
  let [index, rest] = [0, progress * wholeWeight];
  while (progress > 0 && index < chapters.length - 1 && rest > weights[index]) rest -= weights[index++];
  return [index, { within: rest / weights[index] || 0 }];
}

/**
 * Shows a page, or a note in it, over the book. It reports whether there was one.
 * @param {string} address
 * @param {string} [noteId]
 */
async function showOver(address, noteId) {
  const holder = byId("note-text");
  holder.replaceChildren();
  const page = new Page(holder, address, false);
  if (!(await page.loaded) || (noteId && !keepOnlyNote(page, noteId))) return false;
  page.doc.addEventListener("click", followLink);
  page.doc.addEventListener("keydown", (event) => event.key !== "Escape" || dialog("note").close());
  if (!dialog("note").open) dialog("note").showModal();
  page.dress(isDark());
  page.flow(holder.clientWidth, holder.clientHeight, size / 100);
  page.sheet.classList.remove("loading");
  return true;
}

/** @param {string} text */
function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** @param {MouseEvent} event */
async function followLink(event) {
  const link = /** @type {Element} */ (event.target).closest("a[*|href], area[href]");
  if (!link) return;
  event.preventDefault();
  const outside = link.getAttribute("data-outside");
  if (outside !== null) {
    byId("outside-address").textContent = outside;
    return dialog("outside").showModal();
  }
  const url = new URL(link.getAttribute("href") ?? link.getAttribute("xlink:href") ?? "", link.baseURI);
  if (url.origin !== location.origin || !url.pathname.startsWith(book.folder)) return;
  const [index, id] = [chapterAt(unescaped(url.pathname.slice(book.folder.length))), unescaped(url.hash.slice(1))];
  const address = `${url.pathname}?chapter`;
  if (id && isNoteLink(link) && !dialog("note").open && (await showOver(address, id))) return;
  dialog("note").close();
  if (index >= 0) jump(index, { id });
  else showOver(address);
}

/** @type {import("./gestures.js").Moves} */
const moves = {
  rightToLeft: book.rightToLeft,
  turn,
  grow,
  nudge: (length) => (chapters[current].fixed ? stage.scrollBy(0, length) : pages[0]?.scroll(length)),
};

/** @param {Page} page */
function listenTo(page) {
  let timer = 0;
  hearKeys(page.doc, moves);
  hearTouches(page.doc, moves);
  page.doc.addEventListener("click", followLink);
  page.doc.addEventListener("wheel", (event) => event.ctrlKey || !page.sideways || page.scroll(event.deltaY), { passive: true });
  page.doc.addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(noteScroll, 120);
  });
}

function showContents() {
  const links = [...byId("contents").querySelectorAll("a")];
  const reached = links.filter((link) => {
    const index = Number(link.dataset.chapter);
    const heading = index === current && link.hash ? pages[0]?.find(unescaped(link.hash.slice(1))) : null;
    return index <= current && !(heading && pages[0].distance(heading.getBoundingClientRect()) > 40);
  }).pop();
  for (const link of links) link.removeAttribute("aria-current");
  reached?.setAttribute("aria-current", "location");
  dialog("contents").showModal();
  reached?.focus();
}

byId("previous").addEventListener("click", () => turn(-1));
byId("next").addEventListener("click", () => turn(1));
byId("smaller").addEventListener("click", () => grow(-1));
byId("larger").addEventListener("click", () => grow(1));
byId("show-contents").addEventListener("click", showContents);
byId("dark").addEventListener("click", () => {
  const dark = !isDark();
  root.dataset.theme = dark === systemIsDark.matches ? "" : dark ? "dark" : "light";
  changeLook();
});
byId("contents").addEventListener("click", (event) => {
  const link = /** @type {Element} */ (event.target).closest("a");
  if (!link) return;
  event.preventDefault();
  dialog("contents").close();
  stage.focus();
  jump(Number(link.dataset.chapter), { id: unescaped(link.hash.slice(1)) });
});
for (const each of document.querySelectorAll("dialog")) each.addEventListener("click", (event) => event.target !== each || each.close());
slider.addEventListener("input", () => (byId("percent").textContent = percent.format(slider.valueAsNumber / 1000)));
slider.addEventListener("change", () => jump(...atProgress(slider.valueAsNumber / 1000)));
for (const bar of document.querySelectorAll("body > .bar")) {
  // After a mouse or a finger has used a control, the keys turn pages again.
  bar.addEventListener("click", (event) => !(/** @type {MouseEvent} */ (event).detail) || stage.focus());
}
addEventListener("popstate", (event) => event.state && resume(event.state));
systemIsDark.addEventListener("change", layOutAgain);
new ResizeObserver(layOutAgain).observe(stage, { box: "border-box" });
hearKeys(document, moves);
hearTouches(stage, moves);
saveOften(save);
resume(place);
