// One document of a book, in a frame where it can run nothing. The browser lays it out; this scales and scrolls it.

/** @typedef {{id?: string, offset?: number, within?: number}} Spot An element, a letter, or a share of the length. */

const spaces = /[\s\u0085]/g;

export class Page {
  /**
   * Starts to load a document, out of sight.
   * @param {HTMLElement} parent
   * @param {string} address
   * @param {boolean} fixed
   */
  constructor(parent, address, fixed) {
    this.fixed = fixed;
    this.frame = document.createElement("iframe");
    this.frame.setAttribute("sandbox", "allow-same-origin");
    this.frame.allowFullscreen = true;
    this.frame.title = parent.dataset.title ?? "";
    this.frame.src = address;
    this.sheet = document.createElement("div");
    this.sheet.className = "sheet loading";
    this.sheet.append(this.frame);
    this.resize(parent.clientWidth, parent.clientHeight, 1);
    /** @type {Promise<boolean>} It is false if the device did not answer. */
    this.loaded = new Promise((resolve) => this.frame.addEventListener("load", resolve)).then(async () => {
      await this.frame.contentDocument?.fonts.ready; // they move the lines
      return this.frame.contentDocument !== null;
    });
    /** @type {Promise<boolean>} It is loaded, or has its text while slow pictures are still coming. */
    this.readable = fixed ? this.loaded : Promise.race([this.loaded, this.parsed()]);
    /** Its lines run down the screen, and follow each other to the left (-1) or the right (1). 0 is for lines across. */
    this.sideways = 0;
    parent.append(this.sheet);
  }

  async parsed() {
    do await new Promise((resolve) => setTimeout(resolve, 400));
    while (this.frame.contentDocument && (this.doc.URL === "about:blank" || this.doc.readyState === "loading"));
    return this.frame.contentDocument !== null;
  }

  get doc() {
    return /** @type {Document} */ (this.frame.contentDocument);
  }

  get view() {
    return /** @type {Window} */ (this.frame.contentWindow);
  }

  /** @param {boolean} dark */
  dress(dark) {
    const root = this.doc.documentElement;
    const mode = this.view.getComputedStyle(this.doc.body ?? root).writingMode;
    this.sideways = this.fixed || mode.startsWith("horizontal") ? 0 : mode.endsWith("rl") ? -1 : 1;
    if (this.sideways) root.style.writingMode = mode;
    const flowing = `flowing ${this.sideways ? "down" : "across"} ${dark ? "dark" : ""}`;
    root.setAttribute("data-passalong", this.fixed ? "fixed" : flowing);
  }

  /**
   * Fills a box with flowing text. The whole frame is scaled, so that text of any unit grows, as with a browser's zoom.
   * @param {number} width
   * @param {number} height
   * @param {number} scale
   */
  flow(width, height, scale) {
    this.resize(width / scale, height / scale, scale);
    const room = this.sideways ? Infinity : this.doc.documentElement.clientWidth - 32;
    const wide = [...this.doc.querySelectorAll("table, math")].filter((e) => e.getBoundingClientRect().width > room + 1);
    for (const element of wide) element.setAttribute("data-passalong-wide", "");
  }

  /**
   * Fits a fixed page into a box, and then magnifies it.
   * @param {number} width
   * @param {number} height
   * @param {number} zoom
   */
  fit(width, height, zoom) {
    const own = this.ownSize();
    this.resize(own.width, own.height, zoom * Math.min(width / own.width, height / own.height));
  }

  /**
   * Lays the document out in a box, and shows that box scaled.
   * @param {number} width
   * @param {number} height
   * @param {number} scale
   */
  resize(width, height, scale) {
    Object.assign(this.frame.style, { width: `${width}px`, height: `${height}px`, transform: `scale(${scale})` });
    Object.assign(this.sheet.style, { width: `${Math.floor(width * scale)}px`, height: `${Math.floor(height * scale)}px` });
  }

  /** Returns the size that a fixed page asks for. */
  ownSize() {
    const viewport = this.doc.querySelector("meta[name=viewport]")?.getAttribute("content") ?? "";
    const [width, height] = [/width\s*=\s*([\d.]+)/, /height\s*=\s*([\d.]+)/].map((form) => Number(form.exec(viewport)?.[1]));
    if (width && height) return { width, height };
    const drawing = this.doc.querySelector("svg");
    const box = drawing?.viewBox.baseVal;
    if (drawing && box?.width && box.height) {
      Object.assign(drawing.style, { width: "100vw", height: "100vh", display: "block" });
      return { width: box.width, height: box.height };
    }
    const picture = this.doc.querySelector("img");
    if (picture?.naturalWidth) return { width: picture.naturalWidth, height: picture.naturalHeight };
    const whole = (drawing ?? this.doc.documentElement).getBoundingClientRect();
    return { width: whole.width || 600, height: whole.height || 800 };
  }

  /** Returns lengths along the way of reading: scrolled past, in view, and in all. */
  extent() {
    const s = this.doc.scrollingElement ?? this.doc.documentElement;
    if (this.fixed) return { past: 0, seen: 1, all: 1 };
    if (this.sideways) return { past: Math.abs(s.scrollLeft), seen: s.clientWidth, all: s.scrollWidth };
    return { past: s.scrollTop, seen: s.clientHeight, all: s.scrollHeight };
  }

  /** @param {number} length */
  scroll(length) {
    this.view.scrollBy(length * this.sideways, this.sideways ? 0 : length);
  }

  /**
   * Reports whether there is more to see, forwards (1) or backwards (-1).
   * @param {number} way
   */
  hasMore(way) {
    const { past, seen, all } = this.extent();
    return (way > 0 ? all - past - seen : past) > 4;
  }

  /**
   * Returns how far a box lies beyond the edge of the view where reading starts.
   * @param {DOMRect} box
   */
  distance(box) {
    return this.sideways < 0 ? this.extent().seen - box.right : this.sideways > 0 ? box.left : box.top;
  }

  /** Gives each piece of text, with the count of the letters before it. The device counts as this does. */
  *texts() {
    const walker = this.doc.createTreeWalker(this.doc.body ?? this.doc.documentElement, NodeFilter.SHOW_TEXT);
    for (let before = 0; walker.nextNode(); ) {
      const node = /** @type {Text} */ (walker.currentNode);
      const letters = node.data.replace(spaces, "").length;
      if (letters === 0 || ["style", "title"].includes(node.parentElement?.localName ?? "")) continue;
      yield { node, before, letters };
      before += letters;
    }
  }

  /**
   * Returns the box of one letter of a text, counting only letters.
   * @param {Text} node
   * @param {number} count
   */
  boxOf(node, count) {
    const letter = /[^\s\u0085]/g;
    for (let i = 0; i <= count; i++) letter.test(node.data);
    const range = this.doc.createRange();
    range.setStart(node, letter.lastIndex - 1);
    range.setEnd(node, letter.lastIndex);
    return range.getBoundingClientRect();
  }

  /** Returns the count of the letters before the first in view, or -1 if none is near the edge. */
  offset() {
    const { past, seen } = this.extent();
    for (const { node, before, letters } of past > 0 ? this.texts() : []) {
      const last = this.boxOf(node, letters - 1);
      if (last.width + last.height === 0 || this.distance(last) < -2) continue;
      let [low, high] = [0, letters - 1];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.distance(this.boxOf(node, middle)) < -2) low = middle + 1;
        else high = middle;
      }
      return this.distance(this.boxOf(node, low)) < seen / 4 ? before + low : -1;
    }
    return -1;
  }

  /** @param {string} id */
  find(id) {
    return this.doc.getElementById(id) ?? this.doc.getElementsByName(id)[0];
  }

  /** @param {Spot} spot */
  goTo({ id = "", offset = -1, within = 0 }) {
    if (this.fixed) return;
    const element = id ? this.find(id) : null;
    if (element) return element.scrollIntoView({ block: "start" });
    for (const { node, before, letters } of offset >= 0 ? this.texts() : []) {
      if (offset < before + letters) return this.scroll(this.distance(this.boxOf(node, offset - before)));
    }
    const { past, all } = this.extent();
    this.scroll(within * all - past);
  }
}
