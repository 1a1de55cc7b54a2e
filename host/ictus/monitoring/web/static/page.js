// The live state: keeping it fresh, showing it, sounding it, and its buttons.

import { loadEvents } from "./events.js";
import { ask, fetchWithin } from "./requests.js";
import { Speaker } from "./sound.js";
import { countDoubleTapsOnce } from "./taps.js";
import { drawLive, scaleOf } from "./traces.js";

export const LOST_MS = 3500; // A frame is trusted for this long after it was asked for.
const RECONNECT_MS = 500;
const SILENCE_MS = 300_000;
const TEST_MS = 2500;
const REPLY_MS = 8000;
const EVENTS_MS = 15_000;

const byId = (id) => document.getElementById(id);
const speaker = new Speaker(() => show());

let frame = null;
let trustedUntil = 0;
let lastHope = Date.now() + LOST_MS; // Until the first frame comes, or fails to.
let linkRefused = false;
let silencedUntil = 0; // Only while the monitor is lost.
let testUntil = 0;
let replyUntil = 0;
let awaitsTrial = false;
let eventsLoadedAt = 0;
let rows = [];
let wakeLock = null;

function connect() {
  const socket = new WebSocket(new URL("live", location.href).href.replace(/^http/, "ws"));
  let askedAt = 0;
  let timer = setTimeout(giveUp, LOST_MS);

  function askForFrame() {
    askedAt = Date.now();
    socket.send("next");
    clearTimeout(timer);
    timer = setTimeout(giveUp, LOST_MS);
  }

  async function giveUp() {
    clearTimeout(timer);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    trustedUntil = 0;
    show();
    setTimeout(connect, RECONNECT_MS);
    // A refused socket does not say why.
    const response = await fetchWithin(LOST_MS, ".", { method: "HEAD" }).catch(() => null);
    linkRefused = response?.status === 403;
  }

  socket.onopen = askForFrame;
  socket.onclose = giveUp;
  socket.onmessage = ({ data }) => {
    receive(JSON.parse(data), askedAt);
    askForFrame();
  };
}

function receive(next, askedAt) {
  const [before, wasFresh] = [frame, isFresh()];
  [frame, trustedUntil, lastHope, silencedUntil] = [next, askedAt + LOST_MS, askedAt + LOST_MS, 0];
  rows = [...(wasFresh ? rows : []), ...frame.eeg.rows].slice(-frame.eeg.seconds * frame.eeg.rate);
  show();
  showTraces();
  if (!wasFresh || before.changes !== frame.changes || Date.now() - eventsLoadedAt > EVENTS_MS) {
    eventsLoadedAt = Date.now();
    loadEvents();
  }
  if (isSiren(frame.sound) && before?.sound !== frame.sound) window.scrollTo(0, 0);
}

// The time of day, unlike a page's own timers, runs on while a phone sleeps. It can be set back.
const isWithin = (until, most) => until - Date.now() > 0 && until - Date.now() <= most;
const isFresh = () => isWithin(trustedUntil, LOST_MS);
const isSiren = (sound) => sound === "alarm" || sound === "emergency";
const minutes = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

function withoutMonitor() {
  const blank = { faults: [], advice: [], facts: [], channels: [], trial: [], seizure_seconds: null, situation: "", clock: "" };
  const who = { wearer: frame?.wearer ?? "", simulated: frame?.simulated };
  if (isWithin(lastHope, LOST_MS) && !isSiren(frame?.sound)) {
    return { ...blank, ...who, look: "waiting", headline: "CONNECTING", instruction: "Waiting for the monitor.", sound: "ok" };
  }
  const inAlarm = frame?.look === "alarm" || frame?.look === "emergency";
  const cause = linkRefused
    ? "This link no longer opens the monitor. Open the one that it shows now."
    : "This page has lost the monitor. Check the computer and the Wi-Fi.";
  return {
    ...blank,
    ...who,
    look: inAlarm ? "alarm" : "lost",
    headline: "NOT WATCHING",
    instruction: inAlarm ? "A seizure alarm was on. Go and check now." : "A seizure would not raise an alarm here.",
    faults: [cause],
    sound: isWithin(silencedUntil, SILENCE_MS) ? "ok" : soundIfLost(),
  };
}

function soundIfLost() {
  return isSiren(frame?.sound) ? frame.sound : "fault";
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setList(list, items, make, fill) {
  while (list.children.length > items.length) list.lastElementChild.remove();
  while (list.children.length < items.length) list.append(make());
  items.forEach((item, index) => fill(list.children[index], item));
}

function fromTemplate(id) {
  return byId(id).content.firstElementChild.cloneNode(true);
}

function show() {
  const fresh = isFresh();
  const state = fresh ? frame : withoutMonitor();
  sound(state, fresh);
  byId("state").className = state.look;
  for (const name of ["headline", "instruction", "situation", "wearer", "clock"]) setText(byId(name), state[name]);
  const title = `${state.headline} · Ictus`;
  if (document.title !== title) document.title = title;
  byId("simulated").hidden = !state.simulated;
  byId("elapsed").hidden = state.seizure_seconds === null;
  setText(byId("elapsed"), minutes(state.seizure_seconds));
  for (const name of ["faults", "advice", "facts"]) {
    setList(byId(name), state[name], () => document.createElement("li"), setText);
  }
  setList(byId("channels"), state.channels, () => fromTemplate("channel"), (item, { place, grade, quality }) => {
    setText(item.querySelector(".place"), place);
    setText(item.querySelector(".quality"), quality);
    item.querySelector(".quality").className = `quality ${grade}`;
  });
  if (!fresh) setText(byId("scale"), "Not known.");
  showNotices(state, fresh);
  showButtons(state, fresh);
}

function showNotices(state, fresh) {
  byId("no-notices").hidden = !fresh || frame.notifies;
  byId("test-notice").hidden = !(fresh && frame.notifies);
  setList(byId("trial"), state.trial, () => fromTemplate("trial-result"), (item, { outcome, verdict, detail }) => {
    item.className = outcome;
    setText(item.querySelector(".verdict"), verdict);
    setText(item.querySelector(".detail"), detail);
  });
  // The results appear below their button, which may be at the foot of the screen.
  if (awaitsTrial && state.trial.length) {
    awaitsTrial = false;
    const top = byId("trial").getBoundingClientRect().top;
    if (!isSiren(state.sound)) window.scrollBy(0, Math.max(0, top - window.innerHeight / 4));
  }
}

function sound(state, fresh) {
  const testing = isWithin(testUntil, TEST_MS) && !isSiren(state.sound);
  const until = fresh ? trustedUntil : Math.max(lastHope, silencedUntil, testUntil);
  speaker.play(testing ? "alarm" : state.sound, soundIfLost(), (until - Date.now()) / 1000);
  if (isSiren(state.sound) && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(400);
}

function showButtons(state, fresh) {
  const muted = fresh ? frame.mute_seconds : Math.max(0, (silencedUntil - Date.now()) / 1000);
  byId("allow-sound").hidden = speaker.allowed;
  byId("keep-awake").hidden = Boolean(wakeLock && !wakeLock.released);
  byId("acknowledge").disabled = !(fresh && isSiren(state.sound));
  byId("mute").disabled = !fresh && state.look === "waiting";
  setText(byId("mute"), muted ? `Unmute (${minutes(muted)})` : fresh ? "Mute faults for 5 min" : "Mute for 5 min");
  byId("mark").disabled = !fresh;
  byId("reply").hidden = !isWithin(replyUntil, REPLY_MS);
}

function showTraces() {
  const list = byId("channels");
  if (document.hidden || list.getBoundingClientRect().top > window.innerHeight) return;
  // Old EEG must not stand still as if it were live.
  if (frame.channels.every(({ grade }) => grade === "unknown")) rows = [];
  const [{ seconds, rate }, microvolts] = [frame.eeg, scaleOf(rows)];
  list.querySelectorAll("canvas").forEach((canvas, channel) => drawLive(canvas, rows, channel, seconds * rate, microvolts));
  setText(byId("scale"), `The last ${seconds} s, from 1 to 35 Hz. Rows are ±${microvolts} µV.`);
}

async function press(button, body = {}) {
  const reply = await ask(button, body).then((answer) => answer.reply, (error) => error.message);
  setText(byId("reply"), reply);
  replyUntil = reply ? Date.now() + REPLY_MS : 0;
  show();
}

async function keepScreenOn() {
  if (wakeLock && !wakeLock.released) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}

countDoubleTapsOnce();
byId("acknowledge").addEventListener("click", () => press("acknowledge", { calls: frame.calls }));
byId("mark").addEventListener("click", () => press("mark"));
byId("test-notice").addEventListener("click", () => {
  awaitsTrial = true;
  press("test");
});
byId("mute").addEventListener("click", () => {
  if (isFresh()) press("mute", { on: !frame.mute_seconds, watching: frame.watching });
  else silencedUntil = isWithin(silencedUntil, SILENCE_MS) ? 0 : Date.now() + SILENCE_MS;
  show();
});
for (const id of ["test-sound", "allow-sound"]) {
  byId(id).addEventListener("click", () => {
    testUntil = Date.now() + (id === "test-sound" ? TEST_MS : 400);
    show();
  });
}
for (const type of ["click", "keydown"]) {
  document.addEventListener(type, () => {
    speaker.allow();
    keepScreenOn();
  });
}
document.addEventListener("visibilitychange", () => {
  show();
  if (!document.hidden) keepScreenOn();
});

setInterval(show, 250);
keepScreenOn();
connect();
