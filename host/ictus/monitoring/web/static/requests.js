// Requests to the monitor.

// Fetches `path`, and gives up if the whole answer has not come within `milliseconds`.
export function fetchWithin(milliseconds, path, options) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), milliseconds);
  return fetch(path, { ...options, signal: controller.signal });
}

// Gets `path`, or posts `body` to it. Gives the monitor's answer, or throws an error fit to show.
export async function ask(path, body) {
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  let response, answer;
  try {
    response = await fetchWithin(body ? 8000 : 20000, path, options);
    answer = await response.json();
  } catch {
    throw new Error("The monitor did not answer, so that may not have been done.");
  }
  if (!response.ok) throw new Error(answer.reply);
  return answer;
}
