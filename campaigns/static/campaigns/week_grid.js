// A campaign has a set of weekdays and a set of hours. So the boxes are what is chosen, and the cells show their product.
import { element } from "./picker.js";

const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const WEEKDAY_VALUES = DAYS.map((name) => name.slice(0, 3).toLowerCase());
const STEPS = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };
const span = (one, other) => Array.from({ length: Math.abs(other - one) + 1 }, (_, step) => Math.min(one, other) + step);
const HOURS = span(0, 23);
const clock = (hour) => `${String(hour).padStart(2, "0")}:00`;
const ticked = (boxes) => boxes.flatMap((box, index) => (box.checked ? [index] : []));

function placed(node, day, hour) {
  node.style.setProperty("--day", day + 2);
  node.style.setProperty("--hour", hour + 2);
  return node;
}

export class WeekGrid {
  constructor(root, form, onChange) {
    Object.assign(this, { form, onChange });
    this.grid = root.querySelector(".week-grid");
    this.dayBoxes = DAYS.map((name, day) => this.#box(name.slice(0, 3), name, day, -1));
    this.hourBoxes = HOURS.map((hour) => this.#box(clock(hour).slice(0, 2), `${clock(hour)} to ${clock(hour + 1)}`, -1, hour));
    this.cells = DAYS.flatMap((_, day) => HOURS.map((hour) => placed(element("span", { className: "week-cell", day, hour }), day, hour)));
    this.grid.append(...this.cells);
    [this.dayBoxes, this.hourBoxes].forEach((boxes) => this.#moveByArrows(boxes));
    this.#drag();
    for (const preset of root.querySelectorAll("button")) {
      const named = (range, boxes) => (range ? span(...range.split("-").map(Number)) : ticked(boxes));
      preset.addEventListener("click", () => {
        this.show(named(preset.dataset.days, this.dayBoxes), named(preset.dataset.hours, this.hourBoxes));
        this.#write();
      });
    }
  }

  show(days, hours) {
    this.dayBoxes.forEach((box, day) => (box.checked = days.includes(day)));
    this.hourBoxes.forEach((box, hour) => (box.checked = hours.includes(hour)));
    for (const cell of this.cells) cell.classList.toggle("on", days.includes(cell.day) && hours.includes(cell.hour));
  }

  #box(text, name, day, hour) {
    const box = element("input", { type: "checkbox" }, { "aria-label": name });
    box.addEventListener("change", () => {
      this.show(ticked(this.dayBoxes), ticked(this.hourBoxes));
      this.#write();
    });
    const label = placed(element("label", { className: hour < 0 ? "week-day" : "week-hour" }), day, hour);
    label.append(box, text);
    this.grid.append(label);
    return box;
  }

  // Each row of boxes is one stop for Tab.
  #moveByArrows(boxes) {
    boxes.forEach((box, index) => {
      box.tabIndex = index ? -1 : 0;
      box.addEventListener("focus", () => boxes.forEach((each) => (each.tabIndex = each === box ? 0 : -1)));
      box.addEventListener("keydown", (event) => {
        if (!(event.key in STEPS)) return;
        event.preventDefault();
        boxes.at((index + STEPS[event.key]) % boxes.length).focus();
      });
    });
  }

  // Only with a mouse or a pen: a finger must be able to scroll past.
  #drag() {
    let start = null;
    let hasMoved = false;
    const isCell = (node) => node.classList.contains("week-cell");
    this.grid.addEventListener("pointerdown", (event) => {
      if (!isCell(event.target) || event.pointerType === "touch" || event.button) return;
      event.preventDefault();
      start = event.target;
      hasMoved = false;
    });
    this.grid.addEventListener("pointerover", ({ target }) => {
      if (!start || !isCell(target)) return;
      hasMoved = true;
      this.show(span(start.day, target.day), span(start.hour, target.hour));
    });
    document.addEventListener("pointerup", () => {
      if (start && hasMoved) this.#write();
      start = null;
    });
  }

  #write() {
    this.#writeDimension("weekday", WEEKDAY_VALUES, ticked(this.dayBoxes));
    this.#writeDimension("hour", HOURS, ticked(this.hourBoxes));
    this.onChange();
  }

  // An empty list would mean any time, so none is written as an exclusion of all.
  #writeDimension(name, values, chosen) {
    const isAll = chosen.length === values.length;
    this.form.elements[`include_${name}`].value = isAll ? "" : chosen.map((index) => values[index]).join(", ");
    this.form.elements[`exclude_${name}`].value = chosen.length ? "" : values.join(", ");
  }
}
