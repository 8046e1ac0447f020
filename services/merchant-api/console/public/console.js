// Keeps each `data-live` part of a page up to date. All else works without script.
for (const part of document.querySelectorAll("[data-live]")) {
  const { live, everyMs } = part.dataset;
  let shown;
  const refresh = async () => {
    try {
      if (document.hidden) return;
      const response = await fetch(live, { redirect: "error" });
      if (!response.ok) throw new Error(response.statusText);
      const markup = await response.text();
      if (markup !== shown) part.innerHTML = shown = markup;
      part.classList.remove("stale");
    } catch {
      part.classList.add("stale");
    } finally {
      setTimeout(refresh, Number(everyMs));
    }
  };
  setTimeout(refresh, Number(everyMs));
}
