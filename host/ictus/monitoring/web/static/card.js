// One event in the list, with its review. Text only ever goes into `textContent` or `value`.

import { Fields } from "./fields.js";
import { ask } from "./requests.js";
import { drawSegment } from "./traces.js";

const GROWING_MS = 5000;
const MOST_EEG_REQUESTS = 30; // The EEG of a new event is still being recorded, or collected.

export class Card {
  element = document.getElementById("event").content.firstElementChild.cloneNode(true);
  #fields = new Fields(this.#part("editor"));
  #onChange;
  #event;
  #base = {}; // What each field held when the carer began to edit it.
  #undo;
  #eegRequests = 0;
  #segment;

  // `onChange` is given the event's id after each attempt to save, and loads the list again.
  constructor(onChange) {
    this.#onChange = onChange;
    const judge = (verdict) => () => this.#save({ verdict: this.#event.verdict === verdict ? null : verdict });
    this.#part("true").addEventListener("click", judge(true));
    this.#part("false").addEventListener("click", judge(false));
    this.#part("save").addEventListener("click", () => this.#save({}));
    this.#part("remove").addEventListener("click", () => this.#send({ removed: true }));
    this.#part("undo").addEventListener("click", () => this.#send(this.#undo, "Undone."));
  }

  show(event) {
    const [before, edited] = [this.#event, this.#fields.changes()];
    this.#event = event;
    this.element.classList.toggle("urgent", event.urgent);
    this.element.classList.toggle("removed", event.removed);
    for (const name of ["title", "time", "detail", "times"]) this.#part(name).textContent = event[name];
    this.#part("saved-note").textContent = [event.seizure_type, event.note].filter(Boolean).join("\n");
    this.#part("review").hidden = !event.editable || event.removed;
    this.#part("judging").hidden = this.#part("eeg").hidden = !event.reviewable;
    this.#part("remove").hidden = !event.removable;
    this.#part("true").setAttribute("aria-pressed", event.verdict === true);
    this.#part("false").setAttribute("aria-pressed", event.verdict === false);
    for (const name of ["onset", "seizure_length", "seizure_type", "note"]) {
      const stored = name === "onset" ? "seizure_before" : name;
      if (!(name in edited)) this.#base[stored] = event[stored];
    }
    if (event.reviewable) this.#fields.startPickingAt(event.logged_at);
    this.#fields.show(event.reviewable ? "seizure" : "note", event.reviewable ? event : { note: event.note });
    if (before && before.seizure_before !== event.seizure_before) this.#forgetEeg();
    if (!event.recorded) this.#part("caption").textContent = "No EEG of this time has reached the monitor.";
    else if (event.reviewable && !this.#eegRequests) this.#loadWhenSeen();
  }

  // Says what was saved, and offers to take it back.
  confirm({ reply, undo }) {
    this.#undo = undo;
    this.#part("status").textContent = reply;
    this.#part("undo").hidden = !undo;
  }

  draw() {
    if (!this.#segment) return;
    const canvas = this.element.querySelector("canvas");
    const [isNew, scroller] = [canvas.hidden, this.#part("scroller")];
    canvas.hidden = false;
    if (isNew) scroller.scrollLeft = (scroller.scrollWidth - scroller.clientWidth) / 2;
    const [microvolts, [from, to]] = [drawSegment(canvas, this.#segment), this.#segment.span];
    const line = this.#event.onset ? "when it began" : "the time of this event";
    this.#part("caption").textContent =
      `The red line is ${line}. Slide sideways for ${-from} s before and ${to} s after. Rows are ±${microvolts} µV.`;
  }

  #part(name) {
    return this.element.querySelector(`.${name}`);
  }

  #forgetEeg() {
    [this.#segment, this.#eegRequests] = [null, 0];
    this.element.querySelector("canvas").hidden = true;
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
    const before = this.#event.seizure_before;
    const segment = await ask(`events/${this.#event.id}/eeg`).catch((error) => error);
    if (before !== this.#event.seizure_before) return; // It is the EEG of another time.
    if (segment instanceof Error) this.#part("caption").textContent = `The EEG cannot be shown. ${segment.message}`;
    else this.#segment = segment;
    this.draw();
    if (!segment.whole && this.#eegRequests++ < MOST_EEG_REQUESTS) setTimeout(() => this.#loadEeg(), GROWING_MS);
  }

  // Sends these fields and those that were edited, and no others.
  #save(fields) {
    try {
      this.#fields.check();
    } catch (error) {
      return this.confirm({ reply: `Not saved. ${error.message}` });
    }
    const changes = this.#fields.changes();
    const names = Object.keys(changes).map((name) => (name === "onset" ? "seizure_before" : name));
    const was = Object.fromEntries(names.map((name) => [name, this.#base[name]]));
    return this.#send({ ...changes, ...fields, was });
  }

  async #send(change, reply) {
    const answer = await ask(`events/${this.#event.id}/review`, change).then(
      (saved) => (reply ? { reply } : saved),
      (error) => ({ reply: `Not saved. ${error.message}` }),
    );
    await this.#onChange(this.#event.id);
    // The carer now sees what is saved, so saving again may replace it.
    for (const name of Object.keys(this.#base)) this.#base[name] = this.#event[name];
    this.confirm(answer);
  }
}
