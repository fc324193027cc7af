// Puts pickers and a week grid in place of the targeting's text inputs. The server reads every change back.
import { Picker } from "./picker.js";
import { WeekGrid } from "./week_grid.js";

const section = document.getElementById("targeting");
const form = section.closest("form");
const fields = [...section.querySelectorAll("input[name]")];
const sentence = document.getElementById("targeting-sentence");
const typedTimes = document.getElementById("week-typed");
const pickers = new Map();
let readings = 0;

async function fetchJson(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

async function readBack() {
  const turn = ++readings;
  const body = new URLSearchParams([...fields, form.elements.csrfmiddlewaretoken].map(({ name, value }) => [name, value]));
  const reading = await fetchJson(section.dataset.readingUrl, { method: "POST", body }).catch(() => null);
  if (turn !== readings) return;
  if (!reading) {
    sentence.textContent = "The targeting could not be read back just now. What you have chosen is kept.";
    for (const picker of pickers.values()) picker.showUnread();
    return;
  }
  sentence.textContent = reading.sentence;
  week.show(reading.days, reading.hours);
  for (const field of fields) {
    const read = reading.fields[field.name];
    const error = document.getElementById(`${field.id}_error`);
    if (error.textContent !== read.error) error.textContent = read.error;
    pickers.get(field.name)?.show(read);
    if (read.error && typedTimes.contains(field)) typedTimes.open = true;
  }
}

function addPickers(row) {
  const find = (text) => {
    const query = new URLSearchParams({ dimension: row.dataset.dimension, text });
    return fetchJson(`${section.dataset.choicesUrl}?${query}`).then(({ choices }) => choices, () => []);
  };
  for (const field of row.querySelectorAll("input[name]")) {
    pickers.set(field.name, new Picker(field, { isOpen: "open" in row.dataset, find, onChange: readBack }));
  }
}

function hideUntilAskedFor(row) {
  const button = section.querySelector(`button[aria-controls="${row.id}"]`);
  row.hidden = true;
  button.hidden = false;
  button.addEventListener("click", () => {
    row.hidden = false;
    button.hidden = true;
    row.querySelector("[role=combobox]").focus();
  });
}

for (const row of section.querySelectorAll("[data-dimension]")) {
  addPickers(row);
  if (!("shown" in row.dataset)) hideUntilAskedFor(row);
}
const week = new WeekGrid(document.getElementById("week"), form, readBack);
document.getElementById("week").hidden = false;
typedTimes.open = false;
typedTimes.addEventListener("change", readBack);
readBack();
