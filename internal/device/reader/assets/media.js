// The page of a picture, a recording or a video. It takes up playing where that stopped.
import { saveOften, send } from "./saving.js";

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const shown = /** @type {HTMLMediaElement | HTMLImageElement} */ (main.firstElementChild);

function showFailure() {
  document.getElementById("failed")?.removeAttribute("hidden");
}

shown.addEventListener("error", showFailure);
if (shown instanceof HTMLMediaElement) {
  const progress = Number(main.dataset.progress);
  const resume = () => {
    if (progress > 0 && progress < 0.98) shown.currentTime = progress * shown.duration;
  };
  let savedAt = 0;
  const save = () => {
    savedAt = shown.currentTime;
    if (shown.duration > 0) send(location.pathname, { progress: Math.min(1, shown.currentTime / shown.duration) });
  };
  if (shown.error) showFailure();
  if (shown.readyState > 0) resume();
  else shown.addEventListener("loadedmetadata", resume, { once: true });
  shown.addEventListener("pause", save);
  shown.addEventListener("timeupdate", () => Math.abs(shown.currentTime - savedAt) < 15 || save());
  saveOften(save);
}
