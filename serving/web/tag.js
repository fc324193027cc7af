// Fills each <div data-ssp-key="KEY" data-ssp-unit="TAG"> on a page with a banner, or collapses it.
(() => {
  "use strict";
  if (window.sspTag) return; // the page has included it twice
  window.sspTag = true;

  const AUCTION = new URL("openrtb2/auction", document.currentScript.src);
  const SLOT = "[data-ssp-unit], [data-ssp-key]";
  const SANDBOX = "allow-scripts allow-popups allow-popups-to-escape-sandbox";
  const MOST_IMPS = 100;
  const GATHER_MS = 30;
  const TMAX_MS = 1000;
  const REQUEST_MS = 10000;
  const CMP_MS = 3000;
  const VIEWABLE_MS = 1000;
  const CONNECTION_TYPES = { ethernet: 1, wifi: 2, cellular: 3 };
  const UNANSWERED = Symbol("unanswered");

  // Consent

  // The CMP's function, in this window or, by messages, in one above it. Null if there is no such CMP.
  function findCmp(name) {
    if (typeof window[name] === "function") return window[name];
    for (let above = window; ; above = above.parent) {
      try {
        if (above.frames[`${name}Locator`]) return cmpByMessages(name, above);
      } catch {
        // Another origin's window throws when it has no such frame.
      }
      if (above === window.top) return null;
    }
  }

  function cmpByMessages(name, owner) {
    return (command, ...rest) => {
      const [version, callback, parameter] = name === "__gpp" ? ["1.1", ...rest] : rest;
      const callId = newId();
      window.addEventListener("message", ({ source, data }) => {
        const reply = data?.[`${name}Return`];
        if (source === owner && reply?.callId === callId) callback(reply.returnValue, reply.success);
      });
      owner.postMessage({ [`${name}Call`]: { command, version, parameter, callId } }, "*");
    };
  }

  // Resolves to the CMP's answer, to UNANSWERED, or to null if there is none. A person may take as long as they like.
  function askCmp(name, ask) {
    const cmp = findCmp(name);
    if (!cmp) return null;
    return new Promise((answer) => {
      const timer = setTimeout(answer, CMP_MS, UNANSWERED);
      ask(cmp, answer, () => clearTimeout(timer));
    }).catch(() => UNANSWERED);
  }

  function askTcf(cmp, answer, waitForPerson) {
    cmp("addEventListener", 2, (data, success) => {
      if (!success || !data || data.cmpStatus === "error") return answer(UNANSWERED);
      if (data.gdprApplies === false || ["tcloaded", "useractioncomplete"].includes(data.eventStatus)) {
        answer(data);
        cmp("removeEventListener", 2, () => {}, data.listenerId);
      } else if (data.eventStatus === "cmpuishown") waitForPerson();
    });
  }

  function askGpp(cmp, answer, waitForPerson) {
    cmp("addEventListener", (event, success) => {
      const data = event?.pingData;
      if (success === false || !data || data.cmpStatus === "error") return answer(UNANSWERED);
      if (data.signalStatus === "ready") {
        answer(data);
        cmp("removeEventListener", () => {}, event.listenerId);
      } else if (data.cmpDisplayStatus === "visible") waitForPerson();
    });
  }

  function askUsp(cmp, answer) {
    cmp("getUSPData", 1, (data, success) => answer(success && data ? data : UNANSWERED));
  }

  async function readPrivacy() {
    const answers = await Promise.all([askCmp("__tcfapi", askTcf), askCmp("__gpp", askGpp), askCmp("__uspapi", askUsp)]);
    const [tcf, gpp, usp] = answers.map((answer) => (answer === UNANSWERED ? null : answer));
    const isInDoubt = answers.includes(UNANSWERED);
    const regs = { gpp: gpp?.gppString, gpp_sid: gpp?.applicableSections, us_privacy: usp?.uspString };
    if (tcf) regs.gdpr = tcf.gdprApplies === false ? 0 : 1;
    else if (isInDoubt) regs.gdpr = 1;
    if (navigator.globalPrivacyControl) regs.ext = { gpc: "1" };
    const limitsTracking = isInDoubt || navigator.globalPrivacyControl;
    return { regs, user: { consent: tcf?.tcString }, lmt: limitsTracking ? 1 : undefined };
  }

  // Asking

  const newId = () => Math.random().toString(36).slice(2) + Date.now().toString(36);

  // An empty list leaves the sizes to the ad unit. Null if they cannot be read.
  function sizesOf(slot) {
    const words = (slot.dataset.sspSizes ?? "").split(/[\s,]+/).filter(Boolean);
    const sizes = words.map((word) => /^([1-9]\d{0,3})x([1-9]\d{0,3})$/i.exec(word));
    return sizes.includes(null) ? null : sizes.map(([, w, h]) => ({ w: Number(w), h: Number(h) }));
  }

  // From a query such as section=sport&tag=a,b. Null if it cannot be read.
  function keyValuesOf(query = "") {
    if (!query.split("&").every((pair) => !pair.trim() || /^\s*[^=\s][^=]*=/.test(pair))) return null;
    const data = Object.create(null);
    for (const [key, values] of new URLSearchParams(query)) {
      if (values.trim()) (data[key.trim()] ??= []).push(...values.split(","));
    }
    return data;
  }

  const extensionFor = (query) => (query ? { data: keyValuesOf(query) } : undefined);

  function faultOf(slot) {
    if (!slot.dataset.sspKey?.trim()) return "missing_key";
    if (!slot.dataset.sspUnit?.trim()) return "missing_unit";
    if (!keyValuesOf(slot.dataset.sspKv) || !keyValuesOf(slot.dataset.sspUserKv)) return "bad_key_values";
    return sizesOf(slot) ? null : "bad_sizes";
  }

  function bidRequest(slots, { regs, user, lmt }) {
    const { sspApp, sspTest, sspKeywords, sspUserKv } = slots[0].dataset;
    const secure = location.protocol === "https:" ? 1 : 0;
    return {
      id: newId(),
      tmax: TMAX_MS,
      test: sspTest === "1" ? 1 : 0,
      imp: slots.map((slot, number) => {
        const format = sizesOf(slot);
        const banner = format.length ? { format } : {};
        return { id: String(number), tagid: slot.dataset.sspUnit, secure, banner, ext: extensionFor(slot.dataset.sspKv) };
      }),
      site: { bundle: sspApp, domain: location.hostname, page: location.origin + location.pathname, keywords: sspKeywords },
      device: {
        ua: navigator.userAgent,
        language: navigator.language?.split("-")[0],
        connectiontype: CONNECTION_TYPES[navigator.connection?.type],
        js: 1,
        lmt,
      },
      regs,
      user: { ...user, ext: extensionFor(sspUserKv) },
    };
  }

  // Resolves to the bids, and a function that gives the reason for a slot with none.
  async function holdAuction(slots, privacy) {
    const failure = (reason) => ({ bids: [], reasonFor: () => reason });
    const query = new URLSearchParams({ key: slots[0].dataset.sspKey.trim(), reasons: 1 });
    try {
      // A body of plain text needs no preflight.
      const response = await fetch(`${AUCTION}?${query}`, {
        method: "POST",
        body: JSON.stringify(bidRequest(slots, privacy)),
        credentials: "omit",
        signal: AbortSignal.timeout?.(REQUEST_MS),
      });
      if (response.status === 204) return failure(response.headers.get("X-No-Bid-Reason") ?? "no_ad");
      if (response.status === 400) return failure("invalid");
      const answer = await response.json();
      if (!response.ok) return failure(answer.error.code);
      return { bids: answer.seatbid.flatMap((seat) => seat.bid), reasonFor: (id) => answer.ext.no_bid[id] };
    } catch {
      return failure("request_failed");
    }
  }

  async function fill(slots, privacy) {
    const { bids, reasonFor } = await holdAuction(slots, privacy);
    slots.forEach((slot, number) => {
      const bid = bids.find(({ impid }) => impid === String(number));
      if (bid) show(slot, bid);
      else collapse(slot, reasonFor(number));
    });
  }

  // Showing

  const warned = new Set();

  function settle(slot, state) {
    slot.dataset.sspState = state;
    slot.dispatchEvent(new CustomEvent(`ssp:${state}`, { bubbles: true }));
  }

  function collapse(slot, reason) {
    slot.style.setProperty("display", "none", "important");
    slot.dataset.sspReason = reason;
    if (!warned.has(reason)) console.warn(`No ad for "${slot.dataset.sspUnit}": ${reason}`);
    warned.add(reason);
    settle(slot, "empty");
  }

  // The markup starts with the pixel that counts the impression.
  function show(slot, bid) {
    const frame = document.createElement("iframe");
    const [asked] = sizesOf(slot) ?? [];
    frame.setAttribute("sandbox", SANDBOX);
    frame.title = "Advertisement";
    frame.width = bid.w ?? asked?.w ?? 300;
    frame.height = bid.h ?? asked?.h ?? 250;
    frame.style.cssText = "border:0;vertical-align:top";
    frame.srcdoc = `<!doctype html><base target="_blank"><body style="margin:0;overflow:hidden">${bid.adm}`;
    frame.addEventListener("load", () => reportOnceViewable(frame, bid.ext.viewable), { once: true });
    slot.replaceChildren(frame);
    settle(slot, "filled");
  }

  // Half of it, for a continuous second, in a visible tab.
  function reportOnceViewable(frame, url) {
    let isHalfOnScreen = false;
    let timer = null;
    const observer = new IntersectionObserver(
      (entries) => {
        for (const entry of entries) {
          isHalfOnScreen = entry.intersectionRatio >= 0.5;
          update();
        }
      },
      { threshold: 0.5 },
    );

    function update() {
      if (isHalfOnScreen && !document.hidden) {
        timer ??= setTimeout(report, VIEWABLE_MS);
        return;
      }
      clearTimeout(timer);
      timer = null;
      if (!frame.isConnected) stop();
    }

    function stop() {
      observer.disconnect();
      document.removeEventListener("visibilitychange", update);
    }

    function report() {
      stop();
      fetch(url, { credentials: "omit", keepalive: true }).catch(() => {});
    }

    observer.observe(frame);
    document.addEventListener("visibilitychange", update);
  }

  // Finding slots

  const taken = new WeakSet();
  const newSlots = () => [...document.querySelectorAll(SLOT)].filter((slot) => !taken.has(slot));
  let isGathering = false;

  // Slots can share a request if they agree on all that it says only once.
  function batchesOf(slots) {
    const groups = new Map();
    for (const slot of slots) {
      const { sspKey, sspApp, sspTest, sspKeywords, sspUserKv } = slot.dataset;
      const name = JSON.stringify([sspKey, sspApp, sspTest, sspKeywords, sspUserKv]);
      if (!groups.has(name)) groups.set(name, []);
      groups.get(name).push(slot);
    }
    const batches = [];
    for (const group of groups.values()) {
      while (group.length) batches.push(group.splice(0, MOST_IMPS));
    }
    return batches;
  }

  async function fillNewSlots() {
    const privacy = newSlots().length ? await readPrivacy() : null;
    isGathering = false;
    if (!privacy) return;
    const sound = [];
    for (const slot of newSlots()) {
      taken.add(slot);
      const fault = faultOf(slot);
      if (fault) collapse(slot, fault);
      else sound.push(slot);
    }
    for (const batch of batchesOf(sound)) fill(batch, privacy);
  }

  function gather() {
    if (isGathering) return;
    isGathering = true;
    setTimeout(fillNewSlots, GATHER_MS);
  }

  // It waits for the whole page, so that one request has every slot, and for a visitor, if the page is prerendered.
  function start() {
    if (document.readyState === "loading") return document.addEventListener("DOMContentLoaded", start);
    if (document.prerendering) return document.addEventListener("prerenderingchange", start);
    new MutationObserver(gather).observe(document, { childList: true, subtree: true, attributeFilter: ["data-ssp-unit"] });
    gather();
  }

  start();
})();
