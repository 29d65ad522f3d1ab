"use strict";

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Some browsers keep the clipboard interface from local files.
    const field = document.body.appendChild(document.createElement("textarea"));
    field.value = text;
    field.style.cssText = "position: fixed; top: 0; opacity: 0";
    field.select();
    const done = document.execCommand("copy");
    field.remove();
    return done;
  }
}

for (const button of document.querySelectorAll("button[data-latex]")) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    button.textContent = (await copy(button.dataset.latex)) ? "Copied" : "Not copied";
    setTimeout(() => (button.textContent = label), 1500);
  });
}

function part(parent, className) {
  return parent.appendChild(Object.assign(document.createElement("div"), { className }));
}

for (const explorer of document.querySelectorAll(".explorer")) {
  const data = JSON.parse(explorer.dataset.branch);
  const slider = explorer.querySelector("input");
  const largest = Math.max(...data.populations.flat(), ...data.isolated) || 1;
  const percent = (value) => `${(100 * value) / largest}%`;
  const rows = data.names.map((name, patch) => {
    const row = explorer.querySelector("table").insertRow();
    row.insertCell().textContent = name;
    const track = part(row.insertCell(), "track");
    part(track, "tick").style.left = percent(data.isolated[patch]);
    return { bar: part(track, "bar"), number: row.insertCell() };
  });
  const show = () => {
    const step = slider.valueAsNumber;
    const rate = `ε = ${data.rates[step].toPrecision(4)}`;
    const totals = [data.totals[step], data.total_at_zero].map((total) => total.toPrecision(7));
    explorer.querySelector("output").textContent = `${rate}:  T = ${totals[0]},  T(0) = ${totals[1]}`;
    slider.setAttribute("aria-valuetext", rate);
    data.populations[step].forEach((value, patch) => {
      rows[patch].bar.style.width = percent(value);
      rows[patch].number.textContent = value.toPrecision(5);
    });
  };
  Object.assign(slider, { min: 0, max: data.rates.length - 1, value: data.first });
  slider.addEventListener("input", show);
  show();
}
