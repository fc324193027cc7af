// A searchable list of values, as an ARIA combobox. It keeps its values in the form's own text input.
const SEPARATORS = /[,;\n]/;
const LISTED = / *"([^"]+)" *(?=[,;\r\n]|$)|([^,;\n]+)/g; // as split_list reads it

export function element(tag, properties = {}, attributes = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const valuesIn = (text) => [...text.matchAll(LISTED)].map(([, quoted, bare]) => (quoted ?? bare).trim()).filter(Boolean);
const asText = (values) => values.map((value) => (SEPARATORS.test(value) ? `"${value}"` : value)).join(", ");

export class Picker {
  #choices = [];
  #active = -1;
  #searches = 0;
  #search = Promise.resolve();

  constructor(field, { isOpen, find, onChange }) {
    Object.assign(this, { field, isOpen, find, onChange });
    const id = `${field.id}_search`;
    this.chips = element("ul", { className: "picker-chips" });
    this.list = element("ul", { id: `${id}_list`, className: "picker-list", hidden: true, tabIndex: -1 }, { role: "listbox", "aria-label": "Suggestions" });
    this.input = element("input", { id, type: "text", autocomplete: "off", placeholder: isOpen ? "Search, or type your own" : "Search" }, {
      role: "combobox", "aria-autocomplete": "list", "aria-expanded": "false", "aria-controls": this.list.id,
      "aria-describedby": `${field.id}_error ${field.id}_helptext`,
    });
    const box = element("div", { className: "picker" });
    box.append(this.chips, this.input, this.list);
    field.labels[0].htmlFor = id;
    field.style.display = "none";
    field.after(box);
    this.showUnread();

    this.input.addEventListener("input", () => this.#suggest());
    this.input.addEventListener("click", () => this.#suggest());
    this.input.addEventListener("keydown", (event) => this.#press(event));
    this.input.addEventListener("paste", (event) => this.#paste(event));
    this.input.addEventListener("blur", () => this.#add(this.input.value)); // so that what was typed is never dropped
    this.list.addEventListener("mousedown", (event) => event.preventDefault()); // which would blur the input
  }

  showUnread() {
    this.show({ chosen: valuesIn(this.field.value).map((value) => ({ value, label: value })), refused: [] });
  }

  // Takes the server's reading of the field.
  show({ chosen, refused }) {
    const entries = [...chosen, ...refused.map((value) => ({ value, label: value, isRefused: true }))];
    this.field.value = asText(entries.map(({ value }) => value));
    this.input.setAttribute("aria-invalid", refused.length > 0);
    const drawn = JSON.stringify(entries);
    if (drawn === this.drawn) return;
    this.drawn = drawn;
    const hadFocus = this.chips.contains(document.activeElement);
    this.chips.replaceChildren(...entries.map((entry) => this.#chip(entry)));
    if (hadFocus) this.input.focus();
  }

  #chip({ value, label, isRefused }) {
    const chip = element("li", { textContent: label, title: value, className: isRefused ? "refused" : "" });
    const remove = element("button", { type: "button", textContent: "×" }, { "aria-label": `Remove ${label}` });
    remove.addEventListener("click", () => {
      chip.remove();
      this.input.focus();
      this.#set(valuesIn(this.field.value).filter((each) => each !== value));
    });
    chip.append(remove);
    return chip;
  }

  #set(values) {
    this.field.value = asText([...new Set(values)]);
    this.drawn = null;
    this.onChange();
  }

  #add(text) {
    const added = valuesIn(text);
    this.input.value = "";
    this.#close();
    if (added.length) this.#set([...valuesIn(this.field.value), ...added]);
  }

  // A text input would run the lines of a pasted column together.
  #paste(event) {
    const text = event.clipboardData.getData("text");
    if (!text.trim().includes("\n")) return;
    event.preventDefault();
    this.#add(text);
  }

  #suggest() {
    const text = this.input.value.trim();
    const turn = ++this.#searches;
    this.#search = this.find(text).then((found) => {
      if (turn !== this.#searches) return;
      const isTyped = ({ value, label }) => [value, label].some((each) => each.toLowerCase() === text.toLowerCase());
      const taken = valuesIn(this.field.value);
      const exact = found.filter(isTyped);
      const others = found.filter((choice) => !isTyped(choice) && !taken.includes(choice.value));
      const completes = ({ label }) => label.toLowerCase().startsWith(text.toLowerCase());
      const takesText = text && !exact.length && (this.isOpen || !found.length);
      const asTyped = takesText ? [{ value: text, label: `Use “${text}”`, isText: true }] : [];
      this.#offer(takesText ? [...others.filter(completes), ...asTyped, ...others.filter((each) => !completes(each))] : [...exact, ...others]);
      // Enter must not choose one of several. What was typed goes to the server's reader, which may refuse it.
      const isSettled = exact.length === 1 || found.length === 1;
      this.#activate(text && isSettled ? 0 : this.#choices.findIndex((choice) => choice.isText));
    });
  }

  #offer(choices) {
    this.#choices = choices;
    this.list.replaceChildren(...choices.map(({ value, label, isText }, index) => {
      const option = element("li", { id: `${this.list.id}_${index}`, textContent: label }, { role: "option" });
      if (!isText && !label.toLowerCase().startsWith(value.toLowerCase())) option.append(element("small", { textContent: value }));
      option.addEventListener("click", () => this.#add(value));
      return option;
    }));
    this.list.hidden = !choices.length;
    this.input.setAttribute("aria-expanded", choices.length > 0);
  }

  #close() {
    this.#searches++;
    this.#offer([]);
    this.#activate(-1);
  }

  #activate(index) {
    const options = [...this.list.children];
    const active = options[index];
    this.#active = active ? index : -1;
    options.forEach((option) => option.setAttribute("aria-selected", option === active));
    if (active) this.input.setAttribute("aria-activedescendant", active.id);
    else this.input.removeAttribute("aria-activedescendant");
    active?.scrollIntoView({ block: "nearest" });
  }

  async #press(event) {
    if (event.isComposing) return;
    if (event.key === "Escape") {
      this.#close();
    } else if (event.key === "Backspace" && !this.input.value && !event.repeat) {
      this.chips.querySelector("li:last-child button")?.click();
    } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      if (this.list.hidden) this.#suggest();
      const wasClosed = this.list.hidden;
      await this.#search;
      const next = wasClosed ? 0 : this.#active + (event.key === "ArrowDown" ? 1 : -1);
      this.#activate(Math.max(0, Math.min(next, this.#choices.length - 1)));
    } else if (event.key === "Enter") {
      event.preventDefault();
      const typed = this.input.value;
      await this.#search;
      const typedMeanwhile = this.input.value.startsWith(typed) ? this.input.value.slice(typed.length) : this.input.value;
      this.#add(typedMeanwhile ? typed : this.#choices[this.#active]?.value ?? typed);
      this.input.value = typedMeanwhile;
      if (typedMeanwhile) this.#suggest();
    }
  }
}
