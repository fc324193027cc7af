// Makes the theme's own controls work for a keyboard and a screen reader.
const CLICKED = "[x-on\\:click]:is(a:not([href]), span, div):not([tabindex], :empty)";
const ICON_NAMES = { dock_to_right: "Show or hide the menu", close: "Close", more_vert: "More", more_horiz: "More" };

// These are plain elements with a click handler, such as the menu that holds “Log out”.
function makeButtons() {
  for (const control of document.querySelectorAll(CLICKED)) {
    if (control.querySelector("a[href], button, input")) continue;
    control.tabIndex = 0;
    control.role = "button";
    const name = ICON_NAMES[control.textContent.trim()];
    if (name) control.ariaLabel = name;
    control.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      control.click();
    });
  }
}

// Select2 hides a select and draws its own, which loses the select's label.
function labelPickers() {
  for (const picker of document.querySelectorAll(".select2-selection:not([aria-label])")) {
    const select = picker.closest(".select2-container").previousElementSibling;
    const label = select?.labels?.[0]?.textContent.replace("*", "").trim() || select?.name || "Choose";
    picker.removeAttribute("aria-labelledby");
    for (const part of [picker, ...picker.querySelectorAll("[role=textbox], input")]) part.ariaLabel = label;
  }
}

function addSkipLink() {
  const content = document.getElementById("content");
  if (!content) return;
  content.tabIndex = -1;
  content.role = "main";
  const link = Object.assign(document.createElement("a"), { href: "#content", textContent: "Skip to the page" });
  link.className = "skip-link";
  document.body.prepend(link);
}

document.addEventListener("DOMContentLoaded", () => {
  const mend = () => {
    makeButtons();
    labelPickers();
  };
  addSkipLink();
  mend();
  new MutationObserver(mend).observe(document.body, { childList: true, subtree: true });
});
