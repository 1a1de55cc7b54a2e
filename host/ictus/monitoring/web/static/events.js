// The list of recent events, and their review. Text only ever goes into `textContent` or `value`.

import { ask } from "./requests.js";
import { drawStretch } from "./traces.js";

// A mark says nothing of when a seizure was, so these stand in the form until they are corrected.
const MARK_BEFORE = 30;
const MARK_LENGTH = 60;
const GROWING_MS = 5000;
const MOST_EEG_REQUESTS = 30; // The EEG of a new event is still being recorded, or collected.

const list = document.getElementById("events");
const cards = new Map();
let loading = false;
let loadAgain = false;

class Card {
  element = document.getElementById("event").content.firstElementChild.cloneNode(true);
  #event;
  #eegRequests = 0;
  #stretch;

  constructor() {
    const verdictButton = (verdict) => () => this.#review(this.#event.verdict === verdict ? null : verdict);
    this.#part("true").addEventListener("click", verdictButton(true));
    this.#part("false").addEventListener("click", verdictButton(false));
    this.#part("save").addEventListener("click", () => this.#review(this.#event.verdict));
  }

  show(event) {
    const [before, isMark] = [this.#event, event.kind === "mark"];
    this.#event = event;
    this.element.classList.toggle("urgent", event.urgent);
    for (const name of ["title", "time", "detail"]) this.#part(name).textContent = event[name];
    this.#part("review").hidden = !event.reviewable;
    this.#part("saved-note").textContent = event.note;
    this.#part("true").setAttribute("aria-pressed", event.verdict === true);
    this.#part("false").setAttribute("aria-pressed", event.verdict === false);
    // What is being typed is kept, unless the stored value has changed.
    const fields = { before: isMark ? MARK_BEFORE : "", length: isMark ? MARK_LENGTH : "", note: "" };
    for (const [name, otherwise] of Object.entries(fields)) {
      const input = this.#part(name === "note" ? "text" : name);
      if (!before || before[name] !== event[name]) input.value = event[name] ?? otherwise;
    }
    if (isMark && !before) this.element.querySelector("details").open = event.verdict === null;
    if (!event.recorded) this.#part("caption").textContent = "No EEG of this has reached the monitor.";
    else if (event.reviewable && !this.#eegRequests) this.#loadWhenSeen();
  }

  draw() {
    if (!this.#stretch) return;
    const canvas = this.element.querySelector("canvas");
    const [isNew, scroller] = [canvas.hidden, this.#part("scroller")];
    canvas.hidden = false;
    if (isNew) scroller.scrollLeft = (scroller.scrollWidth - scroller.clientWidth) / 2;
    const [microvolts, [from, to]] = [drawStretch(canvas, this.#stretch), this.#stretch.span];
    this.#part("caption").textContent = `From ${-from} s before the red line to ${to} s after: slide it sideways. Rows are ±${microvolts} µV.`;
  }

  #part(name) {
    return this.element.querySelector(`.${name}`);
  }

  #loadWhenSeen() {
    this.#eegRequests = 1;
    const observer = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      observer.disconnect();
      this.#loadEeg();
    }, { rootMargin: "400px" });
    observer.observe(this.element);
  }

  async #loadEeg() {
    try {
      this.#stretch = await ask(`events/${this.#event.id}/eeg`);
      this.draw();
    } catch (error) {
      this.#part("caption").textContent = `The EEG cannot be shown. ${error.message}`;
    }
    if (!this.#stretch?.whole && this.#eegRequests++ < MOST_EEG_REQUESTS) {
      setTimeout(() => this.#loadEeg(), GROWING_MS);
    }
  }

  async #review(verdict) {
    const seconds = (name) => (verdict && this.#part(name).value ? Number(this.#part(name).value) : null);
    const review = { verdict, note: this.#part("text").value, before: seconds("before"), length: seconds("length") };
    try {
      await ask(`events/${this.#event.id}/review`, review);
      this.#part("problem").textContent = "";
      await loadEvents();
    } catch (error) {
      this.#part("problem").textContent = `Not saved. ${error.message}`;
    }
  }
}

export async function loadEvents() {
  if ((loadAgain = loading)) return;
  loading = true;
  try {
    showEvents(await ask("events"));
  } catch {
    // The state panel says so if the monitor is lost, and the list is asked for again later.
  }
  loading = false;
  if (loadAgain) await loadEvents();
}

function showEvents(events) {
  const keys = events.map((event, index) => `${event.id ?? `unstored ${index}`} ${event.kind}`);
  for (const [key, card] of cards) {
    if (keys.includes(key)) continue;
    card.element.remove();
    cards.delete(key);
  }
  keys.forEach((key, index) => {
    if (!cards.has(key)) cards.set(key, new Card());
    const card = cards.get(key);
    // A card that stays in place keeps the keyboard's focus.
    if (list.children[index] !== card.element) list.insertBefore(card.element, list.children[index] ?? null);
    card.show(events[index]);
  });
}

window.addEventListener("resize", () => cards.forEach((card) => card.draw()));
