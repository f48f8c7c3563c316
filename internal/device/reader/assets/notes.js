// Shows a footnote over the page, so that the reader keeps their place.

const noteKinds = /\b(foot|end|rear)?note\b/;

/**
 * Returns what an element says it is, in EPUB's words or ARIA's.
 * @param {Element} element
 */
function kindOf(element) {
  return `${element.getAttribute("epub:type")} ${element.getAttribute("role")}`;
}

/**
 * Reports whether a link leads to a note. EPUB 2 has no word for one, but raises its mark.
 * @param {Element} link
 */
export function isNoteLink(link) {
  const raised = link.closest("sup") ?? link.querySelector("sup");
  return /\bnoteref\b/.test(kindOf(link)) || (raised !== null && (link.textContent ?? "").trim().length <= 5);
}

/**
 * Leaves a page with nothing but one note, and reports whether it has found it.
 * @param {import("./page.js").Page} page
 * @param {string} id
 */
export function keepOnlyNote(page, id) {
  const target = page.find(id);
  const body = page.doc.body;
  if (!target || !body) return false;
  const note = noteKinds.test(kindOf(target)) ? target : (target.closest("p, li, dd, aside, div, td") ?? target);
  if (note === body || !body.contains(note) || !note.textContent?.trim()) return false;
  note.removeAttribute("hidden");
  note.setAttribute("style", "display: block !important; position: static; float: none; visibility: visible; margin: 0");
  body.replaceChildren(note);
  return true;
}
