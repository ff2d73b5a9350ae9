// Every page works without this script. It adds the switches, live lists, dropping and copying.
(() => {
  "use strict";
  const root = document.documentElement;
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const on = (type, selector, handle) =>
    document.addEventListener(type, (event) => {
      const target = event.target.closest?.(selector);
      if (target) handle(target, event);
    });

  // Switches. They are set before the first paint, and last only for the page if storage is off.
  function stored(name, value, storage = "localStorage") {
    try {
      if (value !== undefined) window[storage].setItem(`topase-sim.${name}`, value);
      return window[storage].getItem(`topase-sim.${name}`);
    } catch {
      return null;
    }
  }
  const dark = matchMedia("(prefers-color-scheme: dark)");
  function showSwitches() {
    for (const button of all("[data-switch]")) {
      button.ariaPressed = root.dataset[button.dataset.switch] ?? dark.matches;
    }
  }
  root.dataset.live = stored("live") ?? true;
  root.dataset.utc = stored("utc") ?? false;
  if (stored("dark")) root.dataset.dark = stored("dark");
  dark.addEventListener("change", showSwitches);
  on("click", "[data-switch]", (button) => {
    const value = button.ariaPressed !== "true";
    root.dataset[button.dataset.switch] = value;
    stored(button.dataset.switch, value);
    showSwitches();
  });

  // Live lists. The clock's answer says when there is news. One that the keyboard is in waits.
  const stale = new Set();
  document.addEventListener("news", () => all("[data-list]").forEach((list) => stale.add(list.id)));
  on("htmx:beforeRequest", "#clock", (_, event) => document.hidden && event.preventDefault());
  on("htmx:configRequest", "[data-list]", (_, { detail }) => {
    detail.path = location.pathname + location.search; // htmx would scroll to a fragment
  });
  const left = {};
  on("htmx:beforeSwap", "[data-list]", (list) => {
    left[list.id] = {
      open: all("details[id][open]", list).map((each) => each.id),
      ticked: new Set(all("[name]:checked", list).map((each) => each.value)),
      scrolled: all(".scroll", list).map((each) => each.scrollLeft),
    };
  });
  on("htmx:afterSwap", "[data-list]", (list) => {
    const { open, ticked, scrolled } = left[list.id];
    for (const box of all("[name][type=checkbox]", list)) box.checked = ticked.has(box.value);
    fitTables();
    for (const id of open) document.getElementById(id)?.setAttribute("open", "");
    all(".scroll", list).forEach((each, n) => (each.scrollLeft = scrolled[n] ?? 0));
  });
  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    document.getElementById("lost").hidden = detail.successful === true;
    if (root.dataset.live !== "true" || !detail.successful) return;
    for (const id of stale) {
      const list = document.getElementById(id);
      if (list.matches(".htmx-request, :active, :has(:focus-visible, :popover-open)")) continue;
      stale.delete(id);
      htmx.trigger(list, "refresh");
    }
  });

  // A wide table on a narrow screen: each cell takes its column's head along.
  const narrow = matchMedia("(width < 45rem)");
  function fitTables() {
    const wide = "th:nth-child(5), .text + .text, .long";
    for (const table of all(`table:has(${wide}):not(:has([colspan])), [data-cards] table`)) {
      if (!table.classList.toggle("cards", narrow.matches)) continue;
      for (const cell of all("td", table)) {
        cell.dataset.head = table.rows[0].cells[cell.cellIndex].textContent;
        cell.toggleAttribute("data-blank", !cell.textContent.trim());
      }
    }
  }
  narrow.addEventListener("change", fitTables);

  // A search's URL holds only what was filled in.
  on("formdata", "form[method=get]", (_, { formData }) => {
    for (const [name, value] of [...formData]) if (value === "") formData.delete(name);
  });

  on("change", "[data-all]", (box) => {
    for (const each of all(`[name=${box.dataset.all}]`, box.form)) each.checked = box.checked;
  });

  on("click", "[data-copy]", async (button) => {
    const source = document.getElementById(button.dataset.copy);
    getSelection().selectAllChildren(source);
    try {
      await navigator.clipboard.writeText(source.textContent);
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected: press Ctrl+C"; // the clipboard needs HTTPS or localhost
    }
  });

  on("dragover", ".drop", (zone, event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  on("dragleave", ".drop", (zone) => zone.classList.remove("over"));
  on("drop", ".drop", (zone, event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const input = zone.querySelector("input");
    input.files = event.dataTransfer.files;
    input.form.requestSubmit();
  });

  // A fault's form has only the fields that its effect takes.
  function showFieldsOf(effect) {
    for (const field of all("[data-for]", effect.form)) {
      field.disabled = field.parentElement.hidden = !field.dataset.for.split(" ").includes(effect.value);
    }
    effect.form.elements.delay.required = effect.value === "delay";
  }
  on("change", "[name=effect]", showFieldsOf);

  // What is typed in a form outlasts a search, a sort or another page, until it is saved or discarded.
  const fieldsOf = (form) => all("[name]:enabled", form);
  const heldIn = (field) => (field.type === "checkbox" ? "checked" : "value");
  const draft = (form, values) =>
    JSON.parse(stored(`draft ${form.action}`, JSON.stringify(values), "sessionStorage"));
  function keepDraft(form) {
    draft(form, fieldsOf(form).map((each) => each[heldIn(each)]));
    form.querySelector("[data-unsaved]").hidden = false;
  }
  on("input", "[data-draft]", keepDraft);
  on("click", "[data-unsaved] a", (link) => draft(link.closest("form"), null));
  const justSaved = new URL(location).searchParams.get("done") === "saved";
  addEventListener("pageshow", ({ persisted }) => {
    for (const form of all("[data-draft]")) {
      if (!stored("drafts", true, "sessionStorage")) return;
      if (justSaved && !persisted) draft(form, null);
      const [values, fields] = [draft(form), fieldsOf(form)];
      if (values?.length === fields.length) {
        fields.forEach((each, n) => (each[heldIn(each)] = values[n]));
        keepDraft(form);
      } else if (form.dataset.draft !== "refused") {
        form.reset(); // going back, a browser fills it in again
        form.querySelector("[data-unsaved]").hidden = true;
      }
    }
  });

  // The console runs the clock at its last speed, and leads back to who was last acting.
  function remember() {
    const [sandbox, acting] = ["sandbox", "acting"].map((id) => document.getElementById(id).textContent);
    const clock = document.querySelector("[data-speed]");
    const last = JSON.parse(stored("last") ?? "{}");
    const now = last.sandbox === sandbox ? last : { sandbox };
    if (!clock) now.acting = acting;
    else {
      now.speed = Number(clock.dataset.speed) || now.speed;
      clock.elements.speed.value = now.speed ?? 1;
      for (const link of all("[data-names]")) {
        if (!link.dataset.names.split(" ").includes(now.acting)) continue;
        link.pathname = link.pathname.split("/").with(3, now.acting).join("/");
      }
    }
    stored("last", JSON.stringify(now));
  }

  document.addEventListener("DOMContentLoaded", () => {
    showSwitches();
    fitTables();
    if (narrow.matches) all("[data-idle]").forEach((it) => (it.open = false));
    remember();
    all("[name=effect]").forEach(showFieldsOf);
    const url = new URL(location); // a reload must not say "saved" again
    if (url.searchParams.has("done")) {
      for (const name of ["done", "since"]) url.searchParams.delete(name);
      history.replaceState(null, "", url);
    }
  });
})();
