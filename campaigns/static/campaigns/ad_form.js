// The campaign and ad forms: show only the chosen format's fields, preview before saving, and fetch the forecast.
const FIELDS_BY_FORMAT = {
  image: ["image", "width"],
  html: ["html", "width"],
  video: ["video", "video_url", "vast_url", "width", "duration", "bitrate", "renditions-0-url"],
  native: ["image", "title", "body", "icon"],
};
const OPTIONAL_FIELDS = new Set(Object.values(FIELDS_BY_FORMAT).flat());

const adOf = (node) => node.closest(".form-group, #ad_form");

function inputsBeside(formatSelect) {
  const prefix = formatSelect.name.slice(0, -"format".length);
  return (name) => formatSelect.form.elements[prefix + name];
}

function showFields(formatSelect) {
  const input = inputsBeside(formatSelect);
  const wanted = FIELDS_BY_FORMAT[formatSelect.value] || [];
  for (const name of OPTIONAL_FIELDS) {
    const holder = input(name)?.closest(name === "duration" ? ".field-line" : ".form-row");
    if (holder) holder.style.display = wanted.includes(name) || holder.querySelector(".errorlist, .kept-upload") ? "" : "none";
  }
}

function preview(formatSelect) {
  const input = inputsBeside(formatSelect);
  const box = adOf(formatSelect).querySelector(".ad-preview");
  const file = input(formatSelect.value === "video" ? "video" : "image").files[0];
  const keptImage = input("image-kept")?.closest(".kept-upload").querySelector("img");
  if (formatSelect.value === "html") {
    const frame = document.createElement("iframe");
    frame.sandbox = "allow-scripts";
    Object.assign(frame, { width: input("width").value, height: input("height").value, title: "Preview" });
    frame.srcdoc = `<body style="margin:0;background:white">${input("html").value}`;
    box.replaceChildren(frame);
  } else if (file) {
    const media = document.createElement(formatSelect.value === "video" ? "video" : "img");
    box.replaceChildren(Object.assign(media, { src: URL.createObjectURL(file), controls: true, alt: "Preview" }));
  } else if (keptImage) {
    box.replaceChildren(keptImage);
  }
}

const formatSelects = () => document.querySelectorAll('form select[name$="format"]');
for (const name of ["DOMContentLoaded", "formset:added"]) document.addEventListener(name, () => formatSelects().forEach(showFields));
document.addEventListener("DOMContentLoaded", () => {
  for (const formatSelect of formatSelects()) if (inputsBeside(formatSelect)("image-kept")) preview(formatSelect);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file" && target.files.length) target.form.elements[`${target.name}-kept`]?.closest(".kept-upload").remove();
  const formatSelect = adOf(target)?.querySelector('select[name$="format"]');
  if (formatSelect) {
    showFields(formatSelect);
    preview(formatSelect);
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches(".add-rendition")) return;
  const [next, ...others] = target.parentElement.querySelectorAll(".rendition[hidden]");
  if (next) next.hidden = false;
  target.hidden = !others.length;
});

document.addEventListener("click", async ({ target }) => {
  if (target.id !== "forecast") return;
  const result = document.getElementById("forecast-result");
  result.textContent = "Working…";
  const response = await fetch(target.dataset.url, { method: "POST", body: new FormData(target.form) });
  result.textContent = response.ok ? await response.text() : "The forecast failed. Try again.";
});
