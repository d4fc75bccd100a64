// Keeps the element #live, and a study's report, up to date. All markup comes from the server.
"use strict";

const expgrid = (() => {
  const live = document.getElementById("live");
  const notice = document.getElementById("notice");

  // ask throws an error whose message is fit to show.
  async function ask(url, options) {
    let response;
    try {
      response = await fetch(url, {...options, headers: {"Expgrid-Part": "1"}});
    } catch {
      throw new Error("the server does not answer");
    }
    if (!response.ok) {
      throw Object.assign(new Error((await response.text()).trim()), {status: response.status});
    }
    return response;
  }

  async function elementOf(response) {
    const holder = document.createElement("template");
    holder.innerHTML = await response.text();
    return holder.content.firstElementChild;
  }

  const post = (url, form) => ask(url, {method: "POST", body: new URLSearchParams(new FormData(form))});

  // Each source of trouble takes back only its own message.
  function tell(source, message) {
    if ((message || notice.dataset.source === source) && notice.textContent !== message) {
      notice.dataset.source = source;
      notice.textContent = message;
    }
  }

  // morph changes only what differs, so that focus, selection and open details survive.
  function morph(old, fresh) {
    if (old.nodeType !== Node.ELEMENT_NODE) {
      if (old.data !== fresh.data) old.data = fresh.data;
      return;
    }
    for (const name of old.getAttributeNames()) {
      if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
    }
    for (const {name, value} of fresh.attributes) {
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    }
    const kind = (node) => node.nodeName + "#" + (node.id ?? "");
    const spare = [...old.childNodes];
    const children = [...fresh.childNodes].map((child) => {
      const at = spare.findIndex((node) => kind(node) === kind(child));
      if (at < 0) return child;
      morph(spare[at], child);
      return spare.splice(at, 1)[0];
    });
    spare.forEach((node) => node.remove());
    children.forEach((child, i) => {
      if (old.childNodes[i] !== child) old.insertBefore(child, old.childNodes[i] ?? null);
    });
  }

  let latest = 0;
  async function refresh() {
    const turn = ++latest;
    try {
      const fresh = await elementOf(await ask(location.pathname + location.search));
      if (turn !== latest) return; // a later answer may have overtaken this one
      const focused = document.activeElement;
      morph(live, fresh);
      if (document.activeElement !== focused) focused.focus({preventScroll: true});
      tell("poll", "");
      refreshReport();
    } catch (error) {
      if (error.status === 401 || error.status === 404) location.reload();
      else tell("poll", `This page is out of date: ${error.message}. Trying again…`);
    }
  }

  async function poll() {
    if (!document.hidden) await refresh();
    setTimeout(poll, live.dataset.pace);
  }

  // A newer report takes the place of the old one, unless the reader has scrolled into it or is at work in it.
  const report = document.getElementById("report");
  const newer = document.getElementById("newer");
  let fetching = false, held = null;
  const atWork = () => report.getBoundingClientRect().top < 0 || report.contains(document.activeElement) ||
    report.contains(getSelection().anchorNode) && !getSelection().isCollapsed;

  function showHeld() {
    const titleOf = (details) => details.querySelector("summary")?.textContent;
    const open = new Set([...report.querySelectorAll("details[open]")].map(titleOf));
    held.querySelectorAll("details").forEach((details) => { details.open ||= open.has(titleOf(details)); });
    report.replaceChildren(held);
    held = null;
    newer.hidden = true;
    window.expgridReport.start();
  }

  async function refreshReport() {
    if (!report || fetching) return;
    const have = (held ?? report.firstElementChild).dataset.revision ?? "";
    if (live.dataset.revision && live.dataset.revision !== have) {
      fetching = true;
      try {
        const response = await ask(`${report.dataset.source}?have=${have}`);
        if (response.status !== 204) held = await elementOf(response);
        tell("report", "");
      } catch (error) {
        tell("report", `The report cannot be made: ${error.message}`);
        await new Promise((resume) => setTimeout(resume, 15000));
      }
      fetching = false;
    }
    if (held && atWork()) newer.hidden = false;
    else if (held) showHeld();
  }

  async function act(event) {
    event.preventDefault();
    const row = event.target.closest("li")?.id;
    try {
      await post(event.submitter.formAction, event.target);
      tell("action", "");
    } catch (error) {
      tell("action", `That did not work: ${error.message}`);
    }
    await refresh();
    if (document.activeElement === document.body) {
      (document.getElementById(row) ?? live).querySelector("a, button")?.focus({preventScroll: true});
    }
  }

  if (live) {
    live.addEventListener("submit", act);
    newer?.addEventListener("click", showHeld);
    document.addEventListener("visibilitychange", () => document.hidden || refresh());
    addEventListener("DOMContentLoaded", refreshReport);
    setTimeout(poll, live.dataset.pace);
  }
  notice.addEventListener("click", () => { notice.textContent = ""; });
  return {post, elementOf};
})();
