// Keeps a report's preset and its days in step, and suggests names for its filter.
const reportForm = document.getElementById("report-form");
const { dates, first, last, filter_by: filterBy, filter_name: filterName } = reportForm.elements;
const presets = JSON.parse(document.getElementById("report-presets").textContent);
const TYPING_PAUSE_MS = 150;

dates.addEventListener("change", () => {
  if (dates.value) [first.value, last.value] = presets[dates.value];
});
for (const day of [first, last]) day.addEventListener("input", () => (dates.value = ""));

async function suggest() {
  const asked = { by: filterBy.value, q: filterName.value };
  if ([...filterName.list.options].some((option) => option.value === asked.q)) return; // it has just been chosen
  const response = await fetch(`${reportForm.dataset.choices}?${new URLSearchParams(asked)}`);
  if (!response.ok || response.redirected) return;
  const { results } = await response.json();
  if (asked.by !== filterBy.value || asked.q !== filterName.value) return;
  filterName.list.replaceChildren(...results.map((choice) => new Option(choice.detail, choice.text)));
}

let typing;
filterName.addEventListener("focus", suggest);
filterName.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(suggest, TYPING_PAUSE_MS);
});
filterBy.addEventListener("change", () => filterName.list.replaceChildren());
