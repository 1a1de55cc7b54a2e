// Drawing EEG. A row holds one value a channel, in microvolts, and null in a gap.

const INK = "#cfd8e3";

function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const ratio = window.devicePixelRatio;
  const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

function drawLine(pen, rows, channel, xOf, middle, reach, microvolts) {
  pen.beginPath();
  let joined = false;
  rows.forEach((row, index) => {
    const value = row[channel] ?? null;
    if (value !== null) {
      const y = middle - reach * Math.max(-1, Math.min(1, value / microvolts));
      pen[joined ? "lineTo" : "moveTo"](xOf(index), y);
    }
    joined = value !== null;
  });
  pen.strokeStyle = INK;
  pen.stroke();
}

// A round size that holds nearly all of the typical channel, so that one wild channel stands out.
export function scaleOf(rows) {
  const peaks = (rows[rows.length - 1] ?? []).map((_, channel) => {
    const sizes = Float32Array.from(rows, (row) => Math.abs(row[channel] ?? 0)).sort();
    return sizes[Math.floor(0.98 * sizes.length)];
  });
  const typical = peaks.sort((a, b) => a - b)[peaks.length >> 1] ?? 0;
  return [50, 100, 200, 500].find((size) => size >= typical) ?? 1000;
}

// One channel, with its newest sample on the right.
export function drawLive(canvas, rows, channel, capacity, microvolts) {
  const { pen, width, height } = prepare(canvas);
  const xOf = (index) => ((index + capacity - rows.length) / capacity) * width;
  drawLine(pen, rows, channel, xOf, height / 2, height / 2 - 1, microvolts);
}

// Every channel around an event, which is the red line. Returns the scale.
export function drawSegment(canvas, { labels, rows, rate, first, span: [from, to] }) {
  const [rowHeight, microvolts] = [42, scaleOf(rows)];
  canvas.style.height = `${rowHeight * labels.length}px`;
  const { pen, width, height } = prepare(canvas);
  const xAt = (seconds) => ((seconds - from) / (to - from)) * width;
  pen.font = "11px system-ui, sans-serif";
  pen.lineWidth = 0.6;
  labels.forEach((label, channel) => {
    const top = channel * rowHeight;
    drawLine(pen, rows, channel, (i) => xAt(first + i / rate), top + rowHeight / 2, rowHeight / 2, microvolts);
    pen.fillStyle = "#8cc4ff";
    // The picture is wider than a phone, so the names come again every 15 s.
    for (let seconds = from; seconds < to; seconds += 15) pen.fillText(label, xAt(seconds) + 4, top + 12);
  });
  pen.fillStyle = "#ff5c5c";
  pen.fillRect(xAt(0) - 1, 0, 2, height);
  return microvolts;
}
