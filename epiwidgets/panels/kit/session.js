// Keeps the study across a reload, and carries it in the address. Both only on a Voila page:
// in JupyterLab the kernel outlives the page, and the address is not ours.

function render({ model }) {
  const onVoila = "voila" in document.body.dataset;
  const slot = `epiwidgets:${location.pathname}:${model.get("origin")}`;
  const withoutStudy = () => location.hash.startsWith("#study=") && history.replaceState(null, "", location.pathname + location.search);
  let unsaved = false;
  let linked = null;

  function keep() {
    const draft = model.get("draft");
    if (draft !== linked) withoutStudy(); // the address would be out of date
    try {
      draft ? sessionStorage.setItem(slot, draft) : sessionStorage.removeItem(slot);
      unsaved = model.get("unkept");
    } catch {
      unsaved = true;
      try { sessionStorage.removeItem(slot); } catch {} // a stale draft must not come back
    }
  }

  function arrive() {
    let draft = null;
    try { draft = sessionStorage.getItem(slot); } catch {}
    linked = location.hash.startsWith("#study=") ? location.hash : null;
    model.send({ link: linked, draft });
  }

  async function share({ link }) {
    linked = link;
    if (onVoila) history.replaceState(null, "", link);
    const copied = await navigator.clipboard?.writeText(onVoila ? location.href : link).then(() => true, () => false);
    model.send({ shared: { copied: !!copied, address: onVoila } });
  }

  model.on("msg:custom", share);
  if (!onVoila) return;
  const stop = new AbortController();
  model.on("change:draft change:unkept", keep);
  addEventListener("hashchange", () => location.hash.startsWith("#study=") && arrive(), stop);
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault(), stop);
  arrive();
  return () => stop.abort();
}

export default { render };
