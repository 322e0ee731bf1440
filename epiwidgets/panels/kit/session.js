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
  // Ahead of Voila's own listener, which would end the kernel even if the user chose to stay.
  const warn = (event) => unsaved && (event.preventDefault(), event.stopImmediatePropagation());
  addEventListener("beforeunload", warn, { signal: stop.signal, capture: true });

  // The server ends an idle kernel, after which the page would look alive and do nothing.
  let active = Date.now();
  const idle = model.get("idle_seconds") * 1000;
  const watch = setInterval(() => idle && Date.now() - active > idle && sleep(), 1000);
  function sleep() {
    clearInterval(watch);
    const dialog = Object.assign(document.createElement("dialog"), { className: "ew-asleep" });
    const wake = Object.assign(document.createElement("button"), { textContent: "Carry on" });
    wake.onclick = dialog.oncancel = () => location.reload();
    dialog.append("This page was idle, and has gone to sleep. Your edits are kept.", wake);
    document.body.append(dialog);
    dialog.showModal();
  }
  let pinged = 0;
  function stir() {
    if (Date.now() - pinged < idle / 4) return;
    active = pinged = Date.now();
    model.send({}); // any message counts as activity
  }
  for (const type of ["pointerdown", "keydown", "wheel"]) addEventListener(type, stir, { signal: stop.signal, capture: true });
  arrive();
  return () => (stop.abort(), clearInterval(watch));
}

export default { render };
