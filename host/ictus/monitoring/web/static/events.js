// The diary's part of the page: the list of events, the form for a new entry, and the diary itself.

import { Card } from "./card.js";
import { Fields } from "./fields.js";
import { ask, fetchWithin } from "./requests.js";

const PAGE_OF_EVENTS = 20;
const DIARY_MS = 30_000;

const byId = (id) => document.getElementById(id);
const cards = new Map();
const newFields = new Fields(byId("new-fields"));

let view = "recent";
let most = PAGE_OF_EVENTS;
let kept = new Set(); // Entries that were changed here stay in the list until the view changes.
let listing = null;
let newEntry = "";
let loads = Promise.resolve();
let waitingLoad = null;

const nights = () => `since=${byId("since").value}&until=${byId("until").value}`;

// Resolves once a list that was asked for after this call is shown. One request runs at a time.
export function loadEvents() {
  waitingLoad ??= loads = loads.then(async () => {
    waitingLoad = null;
    const asked = `show=${view}&most=${most}&kept=${[...kept].slice(-200)}&${nights()}`;
    // The state panel says so if the monitor is lost, and the list is asked for again later.
    const answer = await ask(`events?${asked}`).catch(() => null);
    if (answer) showList(answer);
  });
  return waitingLoad;
}

function showList(answer) {
  if (!listing) [byId("since").value, byId("until").value] = answer.month;
  listing = answer;
  byId("show-unreviewed").textContent = `To review (${answer.unreviewed ?? "?"})`;
  byId("show-more").hidden = !answer.more;
  byId("no-events").hidden = answer.events.length > 0;
  const list = byId("events");
  const keys = answer.events.map((event, index) => `${event.id ?? `unstored ${index}`}`);
  for (const [key, card] of cards) {
    if (keys.includes(key)) continue;
    card.element.remove();
    cards.delete(key);
  }
  keys.forEach((key, index) => {
    if (!cards.has(key)) cards.set(key, new Card(afterChange));
    const card = cards.get(key);
    // A card that stays in place keeps the keyboard's focus.
    if (list.children[index] !== card.element) list.insertBefore(card.element, list.children[index] ?? null);
    card.show(answer.events[index]);
  });
}

function afterChange(id) {
  kept.add(id);
  if (view === "diary") loadDiary();
  return loadEvents();
}

function changeView(next) {
  [view, most, kept] = [next, PAGE_OF_EVENTS, new Set()];
  for (const name of ["recent", "unreviewed", "diary"]) byId(`show-${name}`).setAttribute("aria-pressed", name === view);
  byId("diary").hidden = view !== "diary";
  if (view === "diary") loadDiary();
  loadEvents();
}

// The diary is in a frame, since a page that was left for it could no longer sound an alarm.
async function loadDiary() {
  const [frame, address] = [byId("diary-page"), `diary.html?${nights()}`];
  // A frame does not say why it is empty, so the dates are tried first.
  const problem = await fetchWithin(DIARY_MS, `events?show=diary&most=1&${nights()}`).then(
    async (response) => (response.ok ? "" : (await response.json()).reply),
    () => "The monitor did not answer.",
  );
  byId("diary-problem").textContent = problem;
  byId("diary-shown").hidden = Boolean(problem);
  byId("export").href = `diary.csv?${nights()}`;
  if (!problem) frame.contentWindow.location.replace(address);
}

function fitDiary() {
  const frame = byId("diary-page");
  frame.style.height = `${frame.contentDocument?.body?.offsetHeight ?? 0}px`;
}

function openForm(entry) {
  newEntry = newEntry === entry ? "" : entry;
  byId("new-entry").hidden = !newEntry;
  byId("new-problem").textContent = "";
  for (const name of ["seizure", "note"]) byId(`add-${name}`).setAttribute("aria-pressed", name === newEntry);
  // A seizure's time is never filled in, or one that was left alone would be stored as fact.
  if (newEntry) newFields.show(entry, { onset: entry === "note" ? listing?.now ?? "" : "" }, true);
}

async function saveNewEntry() {
  try {
    newFields.check();
    const answer = await ask("events", { entry: newEntry, ...newFields.values() });
    openForm(newEntry);
    await afterChange(answer.id);
    const card = cards.get(`${answer.id}`);
    card?.confirm(answer);
    card?.element.scrollIntoView();
  } catch (error) {
    byId("new-problem").textContent = `Not saved. ${error.message}`;
  }
}

for (const name of ["recent", "unreviewed", "diary"]) byId(`show-${name}`).addEventListener("click", () => changeView(name));
for (const name of ["seizure", "note"]) byId(`add-${name}`).addEventListener("click", () => openForm(name));
for (const name of ["since", "until"]) byId(name).addEventListener("change", () => changeView("diary"));
byId("save-entry").addEventListener("click", saveNewEntry);
byId("print").addEventListener("click", () => byId("diary-page").contentWindow.print());
byId("show-more").addEventListener("click", () => {
  most += PAGE_OF_EVENTS;
  loadEvents();
});
byId("diary-page").addEventListener("load", () => {
  fitDiary();
  byId("diary-page").contentDocument?.addEventListener("toggle", fitDiary, true);
});
window.addEventListener("resize", () => {
  cards.forEach((card) => card.draw());
  fitDiary();
});
