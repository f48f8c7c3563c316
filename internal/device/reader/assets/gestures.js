// Turns keys, swipes and taps into moves. They are heard on the reader's document, and on each of the book's.

/**
 * @typedef {object} Moves
 * @property {boolean} rightToLeft
 * @property {(way: number) => void} turn Goes a screen forwards (1) or backwards (-1).
 * @property {(length: number) => void} nudge Scrolls a little.
 * @property {(steps: number) => void} grow Changes the text's size.
 */

/**
 * @param {Document} doc
 * @param {Moves} moves
 */
export function hearKeys(doc, { rightToLeft, turn, nudge, grow }) {
  const right = rightToLeft ? -1 : 1;
  doc.addEventListener("keydown", (event) => {
    const target = /** @type {Element} */ (event.target);
    const taken = target.closest("input, textarea, select, audio, video") || (event.key === " " && target.closest("button, summary"));
    if (taken || event.ctrlKey || event.altKey || event.metaKey || document.querySelector("dialog[open]")) return;
    const move = {
      ArrowRight: () => turn(right),
      ArrowLeft: () => turn(-right),
      PageDown: () => turn(1),
      PageUp: () => turn(-1),
      " ": () => turn(event.shiftKey ? -1 : 1),
      ArrowDown: () => nudge(48),
      ArrowUp: () => nudge(-48),
      "+": () => grow(1),
      "=": () => grow(1),
      "-": () => grow(-1),
    }[event.key];
    if (move) {
      event.preventDefault();
      move();
    }
  });
}

/**
 * Reports whether a finger that moves across would scroll an element, or one around it.
 * @param {Element | null} element
 * @param {number} across
 * @returns {boolean}
 */
function wouldScroll(element, across) {
  if (!element) return false;
  const before = element.scrollLeft;
  if (/auto|scroll/.test(getComputedStyle(element).overflowX)) element.scrollLeft -= 4 * Math.sign(across);
  const moved = Math.abs(element.scrollLeft - before) > 2;
  element.scrollLeft = before;
  return moved || wouldScroll(element.parentElement ?? element.ownerDocument.defaultView?.frameElement ?? null, across);
}

/**
 * A swipe turns the page unless it scrolls something, such as a wide table. So does a tap near a side.
 * @param {Document | HTMLElement} area
 * @param {Moves} moves
 */
export function hearTouches(area, { rightToLeft, turn }) {
  const right = rightToLeft ? -1 : 1;
  /** @type {{x: number, y: number, time: number} | null} */
  let start = null;
  let swiping = false;
  area.addEventListener("touchstart", (event) => {
    const { touches, timeStamp } = /** @type {TouchEvent} */ (event);
    swiping = false;
    const magnified = (visualViewport?.scale ?? 1) > 1.05;
    start = touches.length === 1 && !magnified ? { x: touches[0].screenX, y: touches[0].screenY, time: timeStamp } : null;
  }, { passive: true });
  area.addEventListener("touchmove", (event) => {
    if (!start) return;
    const [finger] = /** @type {TouchEvent} */ (event).touches;
    const [across, down] = [finger.screenX - start.x, finger.screenY - start.y];
    if (!swiping && Math.hypot(across, down) < 6) return;
    swiping = swiping || (Math.abs(across) > Math.abs(down) && !wouldScroll(/** @type {Element} */ (event.target), across));
    if (swiping) event.preventDefault(); // or the browser takes it for Back
    else start = null;
  }, { passive: false });
  area.addEventListener("touchend", (event) => {
    const target = /** @type {Element} */ (event.target);
    if (!start || target.closest("audio, video") || !target.ownerDocument.getSelection()?.isCollapsed) return;
    const end = /** @type {TouchEvent} */ (event).changedTouches[0];
    const [across, down] = [end.screenX - start.x, Math.abs(end.screenY - start.y)];
    const isTap = Math.hypot(across, down) < 10 && event.timeStamp - start.time < 400 && !target.closest("a, area, summary, input, label");
    const frame = target.ownerDocument.defaultView?.frameElement;
    const box = frame?.getBoundingClientRect();
    const side = (frame && box ? box.left + (end.clientX * box.width) / frame.clientWidth : end.clientX) / innerWidth;
    if (Math.abs(across) > 50 && Math.abs(across) > 2 * down) turn(across < 0 ? right : -right);
    else if (isTap && Math.abs(side - 0.5) > 0.3) turn(side > 0.5 ? right : -right);
  });
}
