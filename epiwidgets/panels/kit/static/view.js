// Shows a tree of [tag, attributes, ...children] sent from Python, and sends back what users do.
// Strings become text nodes and nothing is parsed as HTML, so users' text stays text.

const LIVE = new Set(["value", "checked"]); // properties, set after the children exist
const isTyped = (node) => node.matches?.("input:not([type=checkbox],[type=range],[type=file]), textarea");

function patch(parent, children, state) {
  const old = [...parent.childNodes].filter((node) => !node.classList?.contains("ew-problem"));
  children.forEach((child, i) => {
    let node = old[i];
    const isText = typeof child === "string";
    if (node?.nodeName.toLowerCase() !== (isText ? "#text" : child[0])) {
      const fresh = isText ? document.createTextNode("") : document.createElement(child[0]);
      node ? node.replaceWith(fresh) : parent.append(fresh);
      node = fresh;
    }
    if (!isText) update(node, child, state);
    else if (node.data !== child) node.data = child;
  });
  old.slice(children.length).forEach((node) => node.remove());
}

function update(node, [, attrs, ...children], state) {
  const before = node.ewAttrs ?? {};
  if (before["data-key"] !== attrs["data-key"]) node.ewBusy = false;
  for (const name in before) if (!(name in attrs)) node.removeAttribute(name);
  for (const name in attrs) {
    if (LIVE.has(name) || before[name] === attrs[name]) continue;
    node.setAttribute(name, attrs[name] === true ? "" : attrs[name]);
  }
  node.ewAttrs = attrs;
  patch(node, children, state);
  const sameControl = before["data-key"] === attrs["data-key"];
  if (sameControl && state.unanswered(attrs["data-key"])) return; // this page predates its edit
  if (node.type === "checkbox") {
    node.checked = !!attrs.checked;
    node.indeterminate = "data-partly" in attrs;
  } else if ("value" in attrs) {
    const refused = isTyped(node) && state.problem.key === attrs["data-key"];
    if (refused || node.ewBusy || node.value === String(attrs.value)) return;
    node.value = attrs.value;
    // Otherwise what is typed next would be added to a value that the user has not seen.
    if (isTyped(node) && node === document.activeElement) node.select();
  }
}

const find = (el, key) => el.querySelector(`[data-key="${CSS.escape(key)}"]`);

// A message that is already in its place is left there, or each redraw would announce it again.
function showProblem(el, problem, isNew) {
  const old = el.querySelector(".ew-problem");
  el.querySelectorAll("[aria-invalid]").forEach((node) => node.removeAttribute("aria-invalid"));
  if (!problem.message) return old?.remove();
  const control = find(el, problem.key);
  if (control?.matches("input, select, textarea")) control.setAttribute("aria-invalid", "true");
  const line = control?.closest(".ew-line");
  if (!isNew && old && old === (line ? line.nextSibling : el.lastChild)) return;
  old?.remove();
  const note = Object.assign(document.createElement("p"), { className: "ew-problem", role: "alert" });
  note.textContent = problem.message;
  line ? line.after(note) : el.append(note);
  if (isNew) note.scrollIntoView({ block: "nearest" });
}

function save(name, content) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([content]));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// Arrow keys move between the buttons that share a data-arrows name.
function moveFocus(el, event) {
  const group = event.target.dataset?.arrows;
  if (!group || event.defaultPrevented) return;
  const all = [...el.querySelectorAll(`[data-arrows="${group}"]`)];
  const at = all.indexOf(event.target);
  const to = { ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1, Home: 0, End: all.length - 1 };
  const next = all[to[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
  next.click();
}

// A data-grid is one tab stop. Arrow keys move among the controls of its lines, and press only data-arrows.
function moveInGrid(event) {
  const grid = event.target.closest("[data-grid]");
  const [down, right] = { ArrowDown: [1, 0], ArrowUp: [-1, 0], ArrowRight: [0, 1], ArrowLeft: [0, -1] }[event.key] ?? [];
  if (!grid || down === undefined) return;
  const lines = [...grid.querySelectorAll(":scope > .ew-line, tr")]
    .map((line) => [...line.querySelectorAll("button, input")].filter((node) => !node.disabled && node.checkVisibility()))
    .filter((line) => line.length);
  const row = lines.findIndex((line) => line.includes(event.target));
  if (row < 0) return;
  event.preventDefault();
  const line = lines[row + down] ?? [];
  const next = line[Math.min(lines[row].indexOf(event.target) + right, line.length - 1)];
  next?.focus();
  if (down && next?.dataset.arrows) next.click();
}

// Files with further behaviour add themselves here: each gets ({model, el, send, stream, settle}).
const extensions = [];

function render({ model, el }) {
  el.classList.add("ew-view");

  // Edits are numbered, and each page says which one it answers.
  const me = Math.random().toString(36);
  const latest = new Map();
  let [sent, answered, drawn] = [0, 0, null];
  const send = (key, value = null, more = {}) => {
    latest.set(key, ++sent);
    model.send({ key, value, edit: [me, sent], ...more });
  };
  const draw = () => {
    const { tree = [], problem = {}, edit, events } = JSON.parse(model.get("page"));
    if (edit?.[0] === me) answered = edit[1];
    patch(el, tree, { problem, unanswered: (key) => latest.get(key) > answered });
    showProblem(el, problem, events !== drawn);
    drawn = events;
  };

  // While something is dragged, one event is under way at a time and only the newest waits.
  let underWay = false;
  let waiting = null;
  let drags = 0; // moves carry the number of their drag, which is undone as one step
  for (const start of ["pointerdown", "keydown"]) el.addEventListener(start, (event) => event.repeat || drags++, true);
  const stream = (key, value) => {
    if (underWay) return void (waiting = [key, value]);
    underWay = true;
    send(key, value, { reply: true, drag: [me, drags] });
  };
  // The end of a drag does not wait, or it could undo an edit that was made after it.
  const settle = () => {
    if (waiting) send(...waiting, { drag: [me, drags] });
    waiting = null;
  };
  const receive = (message, buffers) => {
    if (message.done) {
      const next = waiting;
      [underWay, waiting] = [false, null];
      if (next) stream(...next);
    }
    // The same widget may be on show twice: the first view to see a download takes it.
    if (message.download && !message.taken) {
      message.taken = true;
      save(message.download, buffers[0]);
    }
  };

  el.addEventListener("click", ({ target, detail }) => {
    const hit = target.closest("[data-key]");
    if (detail > 1 && hit?.matches(".ew-remove")) return; // the next row has slid under the pointer
    if (hit && !hit.matches("input, select, textarea, [data-drag]")) send(hit.dataset.key);
  });
  el.addEventListener("input", ({ target }) => {
    target.ewBusy = isTyped(target) || target.type === "range";
    if (target.type === "range") stream(target.dataset.key, target.value);
  });
  // Typing "Brazil" in a closed list passes through Bahamas, so the choice waits for a pause.
  let typedAt = -Infinity;
  let choosing = null;
  const choose = (event) => {
    if (!choosing) return;
    const { list, timer } = choosing;
    clearTimeout(timer);
    [choosing, list.ewBusy] = [null, false];
    if ("menu" in list.dataset && event?.key !== "Enter") list.value = ""; // it was only looked through
    else send(list.dataset.key, list.value);
  };
  el.addEventListener("keydown", (event) => event.key === "Enter" && choosing && (event.preventDefault(), choose(event)));
  // JupyterLab swallows Enter, and with it the change that it would commit.
  el.addEventListener("keyup", ({ key, target }) => {
    if (key === "Enter" && isTyped(target) && target.ewBusy) target.dispatchEvent(new Event("change", { bubbles: true }));
  });
  el.addEventListener("keydown", ({ key, timeStamp }) => (typedAt = /^(\S|Arrow.*)$/.test(key) ? timeStamp : -Infinity));
  el.addEventListener("focusout", choose);
  el.addEventListener("change", ({ target, timeStamp }) => {
    clearTimeout(choosing?.timer);
    choosing = null;
    target.ewBusy = target.matches("select") && timeStamp - typedAt < 200;
    if (target.ewBusy) return void (choosing = { list: target, timer: "menu" in target.dataset ? null : setTimeout(choose, 600) });
    if (!target.dataset.key || ["range", "file"].includes(target.type)) return;
    send(target.dataset.key, target.type === "checkbox" ? target.checked : target.value);
  });
  el.addEventListener("focusout", ({ target }) => (target.ewBusy = false));
  for (const end of ["pointerup", "keyup", "focusout"]) el.addEventListener(end, settle);
  el.addEventListener("keydown", moveInGrid);
  el.addEventListener("keydown", (event) => moveFocus(el, event));
  el.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take arrow keys and letters

  model.on("change:page", draw);
  model.on("msg:custom", receive);
  draw();
  const cleanups = extensions.map((extend) => extend({ model, el, send, stream, settle }));
  return () => cleanups.forEach((cleanup) => cleanup?.());
}

export default { render };
