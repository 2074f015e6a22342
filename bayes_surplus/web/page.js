// Each control with data-action sends its data-* values and its own to the server's Editor.
(() => {
  const send = (control, more) =>
    Shiny.setInputValue("action", { ...control.dataset, ...more }, { priority: "event" });

  document.addEventListener("click", (event) => {
    const button = event.target.closest("button[data-action]");
    if (button) send(button, {});
  });

  document.addEventListener("change", (event) => {
    const control = event.target.closest("[data-action]");
    if (!control) return;
    if (control === event.target) return send(control, { value: control.value });
    // A prior is one action with three fields. A new form shows the numbers that it needs.
    const [form, ...boxes] = control.querySelectorAll("[name]");
    if (event.target === form) {
      const [labels, starts] = ["labels", "starts"].map((key) => form.selectedOptions[0].dataset[key].split("|"));
      boxes.forEach((box, i) => {
        box.parentElement.hidden = !labels[i];
        box.previousElementSibling.textContent = labels[i] ?? "";
        box.value = starts[i] ?? "";
      });
    }
    send(control, { form: form.value, first: boxes[0].value, second: boxes[1].value });
  });

  // A redraw replaces the control that had the focus, which would send a keyboard back to the top.
  let focused = "";
  document.addEventListener("focusin", (event) => (focused = event.target.id));
  document.addEventListener("pointerdown", () => (focused = ""));
  new MutationObserver(() => {
    if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
  }).observe(document.body, { childList: true, subtree: true });

  Shiny.addCustomMessageHandler("download", (_) => document.getElementById("download").click());
})();
