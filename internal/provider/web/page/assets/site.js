// Shows the buttons that copy a link. Without script, the link can still be selected.

/**
 * Copies an element's text. A page on plain HTTP has no clipboard API, so it copies a selection instead.
 * @param {Element} source
 * @returns {Promise<boolean>} whether it worked
 */
async function copy(source) {
  getSelection()?.selectAllChildren(source);
  try {
    await navigator.clipboard.writeText(source.textContent ?? "");
    return true;
  } catch {
    return document.execCommand("copy");
  }
}

for (const button of document.querySelectorAll("button")) {
  const source = button.dataset.copy && document.getElementById(button.dataset.copy);
  if (source) {
    button.hidden = false;
    button.addEventListener("click", async () => {
      if (await copy(source)) {
        button.textContent = button.dataset.copied ?? "";
      }
    });
  }
}
