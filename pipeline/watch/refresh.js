// Loads the page again once it has been written again, but not under the reader's hands.
(() => {
  const version = document.currentScript.dataset.version;
  const STILL_MS = 8000;
  let touchedAt = -Infinity;
  for (const kind of ["pointerdown", "keydown", "wheel", "touchmove"]) {
    addEventListener(kind, () => { touchedAt = performance.now(); }, { capture: true, passive: true });
  }
  setInterval(async () => {
    if (document.hidden || performance.now() - touchedAt < STILL_MS || String(getSelection())) return;
    const reply = await fetch(location.pathname, { method: "HEAD", cache: "no-store" }).catch(() => null);
    if (reply?.ok && reply.headers.get("ETag") !== `"${version}"`) location.reload();
  }, 2000);
})();
