// The page's one rule for double taps: the second tap does nothing, whatever is under it by then.

const DOUBLE_TAP_MS = 800;
const FINGER_PIXELS = 48;

let counted = null; // The latest tap that counted.

function repeatsLastTap(tap) {
  // A time stamp is taken when the finger lands, so a busy phone does not stretch the gap.
  if (!counted || tap.time - counted.time >= DOUBLE_TAP_MS) return false;
  const near = Math.hypot(tap.x - counted.x, tap.y - counted.y) < FINGER_PIXELS;
  return tap.control === counted.control || (near && tap.pointed && counted.pointed);
}

// Stops the second click of a pair before any button's listener sees it.
export function countDoubleTapsOnce() {
  window.addEventListener("click", (event) => {
    const tap = {
      control: event.target.closest("button, summary, a"),
      time: event.timeStamp,
      x: event.clientX,
      y: event.clientY,
      pointed: event.detail > 0, // A click from the keyboard has no place.
    };
    if (tap.control && repeatsLastTap(tap)) {
      event.preventDefault();
      event.stopPropagation();
    } else {
      counted = tap;
    }
  }, true);
}
