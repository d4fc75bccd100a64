// Numbers the editor's lines, submits without losing the undo history, and goes to a fault.
"use strict";

(() => {
  const [form, text, gutter, verdict] = ["editor", "study", "gutter", "verdict"].map((id) => document.getElementById(id));
  const button = form.querySelector("button");
  let saved = text.value;
  const lineHeight = () => parseFloat(getComputedStyle(text).lineHeight);

  function numberLines(faulty) {
    const numbers = Array.from(text.value.split("\n"), (_, i) => `${i + 1}\n`);
    if (faulty) {
      const mark = document.createElement("mark");
      mark.textContent = `${faulty}\n`;
      gutter.replaceChildren(numbers.slice(0, faulty - 1).join(""), mark, numbers.slice(faulty).join(""));
    } else {
      gutter.textContent = numbers.join("");
    }
    text.setAttribute("aria-invalid", Boolean(faulty));
    gutter.scrollTop = text.scrollTop;
  }

  function goToFault() {
    const lines = text.value.split("\n");
    const place = verdict.firstElementChild?.dataset ?? {};
    const line = Math.min(Number(place.line ?? 0), lines.length);
    numberLines(line);
    if (!line) return;
    // A column counts characters, and a selection counts UTF-16 units.
    const before = [...lines[line - 1]].slice(0, Math.max(0, place.column - 1)).join("");
    const caret = lines.slice(0, line - 1).reduce((sum, earlier) => sum + earlier.length + 1, before.length);
    text.focus({preventScroll: true});
    text.setSelectionRange(caret, caret);
    text.scrollTop = (line - 1) * lineHeight() - text.clientHeight / 2;
    verdict.scrollIntoView({block: "nearest"});
  }

  async function submit(event) {
    event.preventDefault();
    if (button.ariaDisabled) return;
    button.ariaDisabled = "true";
    button.textContent = "Checking…";
    try {
      const response = await expgrid.post(form.action, form);
      if (response.status === 204) {
        saved = text.value;
        location.assign(response.headers.get("Location"));
      } else {
        verdict.replaceChildren(await expgrid.elementOf(response));
      }
    } catch (error) {
      const fault = document.createElement("p");
      fault.className = "fault";
      fault.textContent = "Not submitted: " + (error.status === 401 ? "your session has ended; sign in again in another tab" : error.message);
      verdict.replaceChildren(fault);
    }
    button.ariaDisabled = null;
    button.textContent = "Submit";
    goToFault();
  }

  // Tab is left alone: it must lead out of the editor, and YAML has no use for it.
  text.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const before = text.value.slice(0, text.selectionStart);
    const indent = before.slice(before.lastIndexOf("\n") + 1).match(/^ */)[0];
    if (event.ctrlKey || event.metaKey) {
      event.preventDefault();
      form.requestSubmit();
    } else if (indent && document.execCommand("insertText", false, "\n" + indent)) { // the only way that can be undone
      event.preventDefault();
    }
  });
  text.addEventListener("input", () => numberLines(0));
  text.addEventListener("scroll", () => { gutter.scrollTop = text.scrollTop; });
  form.addEventListener("submit", submit);
  addEventListener("beforeunload", (event) => {
    if (text.value !== saved) event.preventDefault();
  });
  goToFault();
})();
