// An ad unit's page: the live test, the public key, and the snippets that it goes into.
(() => {
  const root = document.getElementById("unit-setup");
  const keyField = document.getElementById("supply-key");
  const keyStatus = document.getElementById("key-status");
  const savedAs = `public-key-${root.dataset.app}`;
  const blanks = new Map([...root.querySelectorAll(".snippet pre")].map((snippet) => [snippet, snippet.textContent]));
  const FAILED = "That failed. Reload the page, and try again.";

  // Null if it fails. A redirect is to the login page.
  async function post(url, fields) {
    const csrfmiddlewaretoken = document.querySelector("[name=csrfmiddlewaretoken]").value;
    const body = new URLSearchParams({ csrfmiddlewaretoken, unit: root.dataset.unit, ...fields });
    const response = await fetch(url, { method: "POST", body }).catch(() => null);
    return response?.ok && !response.redirected ? response : null;
  }

  // It lasts as long as the tab, so that one key serves for all of an app's units.
  function useKey(key, message) {
    const { placeholder } = root.dataset;
    for (const [snippet, blank] of blanks) snippet.textContent = blank.replace(placeholder, key || placeholder);
    keyStatus.textContent = message;
    sessionStorage.setItem(savedAs, key);
  }

  // Any other kind of key is a secret, and must not get into a snippet.
  async function checkKey() {
    const key = keyField.value.trim();
    useKey("", "");
    if (!key) return;
    const verdict = await (await post(keyField.dataset.url, { key }))?.json();
    if (key === keyField.value.trim()) useKey(verdict?.works ? key : "", verdict?.message ?? FAILED);
  }

  async function makeKey(button) {
    button.disabled = true;
    const made = await (await post(button.dataset.url))?.json();
    button.disabled = false;
    keyField.value = made?.key ?? "";
    useKey(keyField.value, made?.message ?? FAILED);
  }

  async function runTest(button) {
    const result = document.getElementById("test-result");
    result.textContent = "Asking…";
    const response = await post(button.dataset.url, { format: button.dataset.testFormat });
    if (response) result.innerHTML = await response.text();
    else result.textContent = FAILED;
  }

  function showClient(chosen) {
    for (const button of root.querySelectorAll("[data-client]")) {
      button.setAttribute("aria-pressed", button === chosen);
      document.getElementById(`client-${button.dataset.client}`).hidden = button !== chosen;
    }
  }

  async function copy(button) {
    const snippet = document.getElementById(button.dataset.copy);
    try {
      await navigator.clipboard.writeText(snippet.textContent);
      button.textContent = snippet.textContent.includes(root.dataset.placeholder) ? "Copied, with no key" : "Copied";
    } catch {
      getSelection().selectAllChildren(snippet); // a console on plain HTTP has no clipboard
      button.textContent = "Selected: copy it";
    }
    setTimeout(() => (button.textContent = "Copy"), 2500);
  }

  root.addEventListener("click", ({ target }) => {
    if (target.id === "make-key") makeKey(target);
    else if (target.dataset.testFormat) runTest(target);
    else if (target.dataset.client) showClient(target);
    else if (target.dataset.copy) copy(target);
  });
  keyField.addEventListener("input", checkKey);
  keyField.value = sessionStorage.getItem(savedAs) ?? "";
  checkKey();
})();
