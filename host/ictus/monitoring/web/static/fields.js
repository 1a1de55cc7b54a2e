// The fields of a seizure or a note, which an entry's card and the form for a new one share.

import { ask } from "./requests.js";

const PREVIEW_MS = 250;

export class Fields {
  #element;
  #entry = "seizure";
  #saved = {};
  #previews = 0;

  // `container` gets the fields. They only ever hold what the carer typed, or what is saved.
  constructor(container) {
    this.#element = document.getElementById("fields").content.firstElementChild.cloneNode(true);
    container.append(this.#element);
    this.#element.addEventListener("input", () => this.#previewSoon());
  }

  // Shows the saved values. A field that is being edited keeps what was typed, unless `afresh`.
  show(entry, saved, afresh = false) {
    const edited = afresh ? {} : this.changes();
    [this.#entry, this.#saved] = [entry, saved];
    for (const part of this.#element.querySelectorAll(".of-seizure")) part.hidden = entry !== "seizure";
    this.#part("when").hidden = saved.onset === undefined;
    this.#part("began").textContent = entry === "seizure" ? "Began" : "When";
    for (const name of ["onset", "seizure_type", "note"]) {
      if (!(name in edited) && this.#part(name).value !== (saved[name] ?? "")) this.#part(name).value = saved[name] ?? "";
    }
    if (!("seizure_length" in edited)) {
      const seconds = Math.round(saved.seizure_length ?? 0);
      this.#part("minutes").value = Math.floor(seconds / 60) || "";
      this.#part("seconds").value = seconds % 60 || "";
    }
    if (afresh) this.#previewSoon();
  }

  // A browser opens an empty picker at the present, which may be weeks from the entry.
  startPickingAt(time) {
    this.#part("from-event").hidden = false;
    this.#part("from-event").onclick = () => {
      this.#part("onset").value = time;
      this.#previewSoon();
    };
  }

  values() {
    const [minutes, seconds] = [this.#part("minutes").value, this.#part("seconds").value];
    const length = minutes || seconds ? 60 * Number(minutes) + Number(seconds) : null;
    const [onset, kind, note] = ["onset", "seizure_type", "note"].map((name) => this.#part(name).value);
    return { onset, seizure_length: length, seizure_type: kind, note };
  }

  // Only the fields that differ from what is saved.
  changes() {
    // A browser leaves out seconds that are zero, and has only one kind of line break.
    const plain = (name, value) => {
      if (name === "seizure_length") return value ? Math.round(value) : value ?? null;
      return name === "onset" ? (value ?? "").replace(/(T\d\d:\d\d):00$/, "$1") : (value ?? "").replace(/\r\n?/g, "\n");
    };
    const changed = ([name, value]) => plain(name, value) !== plain(name, this.#saved[name]);
    return Object.fromEntries(Object.entries(this.values()).filter(changed));
  }

  // Throws if a number or a date is only half typed, since the browser then gives an empty one.
  check() {
    for (const input of this.#element.querySelectorAll("input")) {
      if (input.validity.badInput) throw new Error("A time or a length is not complete.");
    }
  }

  #part(name) {
    return this.#element.querySelector(`.${name}`);
  }

  #previewSoon() {
    const number = ++this.#previews;
    setTimeout(async () => {
      if (number !== this.#previews) return;
      const { onset, seizure_length } = this.values();
      const asked = onset ? ask("preview", { entry: this.#entry, onset, seizure_length }) : { reply: "" };
      const words = await Promise.resolve(asked).then((answer) => answer.reply, (error) => error.message);
      if (number === this.#previews) this.#part("preview").textContent = words;
    }, PREVIEW_MS);
  }
}
