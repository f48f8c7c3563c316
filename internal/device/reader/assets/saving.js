/**
 * Sends a value for the device to remember, and reports whether it did.
 * @param {string} address
 * @param {object} value
 */
export async function send(address, value) {
  try {
    return (await fetch(address, { method: "POST", body: JSON.stringify(value), keepalive: true })).ok;
  } catch {
    return false;
  }
}

/**
 * Calls save when the page is left, and every few minutes while it shows, which keeps a phone's device running.
 * @param {() => void} save
 */
export function saveOften(save) {
  addEventListener("pagehide", save);
  document.addEventListener("visibilitychange", save);
  setInterval(() => document.hidden || save(), 5 * 60000);
}
