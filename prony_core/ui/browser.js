// Keeps a visitor's uploads in their own browser, and hands them back after a reload.
//
// Files go into IndexedDB under their fingerprint, and come back through the uploader on a link's
// page, as if the user had dropped them. A tab's own state goes into sessionStorage. A browser may
// refuse either, and then nothing is kept and nothing fails. See browser.py for what is sent.

const MOST_UPLOADS = 5;
const [TAB, FORGOTTEN] = ["prony-tab", "prony-forgotten"];
// How often, and how long, to look for the link's uploader, which may be drawn after this.
const [LOOK_MS, MOST_LOOKS] = [50, 600];

const tabStorage = {
  get(key) {
    try { return sessionStorage.getItem(key) ?? ""; } catch { return ""; }
  },
  set(key, text) {
    try { text ? sessionStorage.setItem(key, text) : sessionStorage.removeItem(key); } catch {}
  },
};

// One for the page, shared by the keeper and its controls.
const page = (window.pronyKept ??= (() => {
  // Another address that is typed or pasted into this tab starts afresh.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") tabStorage.set(TAB, "");
  return { queue: Promise.resolve(), controls: new Set(), kept: [], refused: new Set(), forgotten: tabStorage.get(FORGOTTEN) };
})());

// The result of the request that `use` makes of the store, once its transaction is complete.
async function stored(mode, use) {
  const database = await new Promise((resolve, reject) => {
    const opening = indexedDB.open("prony-lab", 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore("uploads", { keyPath: "fingerprint" });
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  try {
    return await new Promise((resolve, reject) => {
      const transaction = database.transaction("uploads", mode);
      const request = use(transaction.objectStore("uploads"));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  } finally {
    database.close();
  }
}

// Tasks run one after another, so that forgetting cannot be overtaken by keeping.
function enqueue(task) {
  page.queue = page.queue.then(task).catch(() => {}).then(async () => {
    page.kept = await stored("readonly", (store) => store.getAllKeys()).catch(() => []);
    page.controls.forEach(draw);
  });
}

async function keep() {
  const { fingerprint, files } = page.offered ?? {};
  if (!fingerprint || fingerprint === page.forgotten || page.refused.has(fingerprint)) return;
  const refuse = () => void page.refused.add(fingerprint);
  const all = await stored("readonly", (store) => store.getAll()).catch(refuse);
  if (!all || all.some((each) => each.fingerprint === fingerprint)) return;
  const fetched = [];
  for (const { name, url } of files) {
    // Relative, since the dashboard may be served below the root. No screen's path has a folder.
    const response = await fetch(`.${url}`, { cache: "no-store" });
    if (!response.ok) return; // The session has moved on to other files.
    fetched.push(new File([await response.blob()], name));
  }
  await stored("readwrite", (store) => {
    const oldest = all.sort((a, b) => b.time - a.time).slice(MOST_UPLOADS - 1);
    oldest.forEach((each) => store.delete(each.fingerprint));
    return store.put({ fingerprint, files: fetched, time: Date.now() });
  }).catch(refuse);
}

async function handBack({ fingerprint, token }) {
  const upload = await stored("readonly", (store) => store.get(fingerprint));
  for (let look = 0; upload && page.wanted === token && look < MOST_LOOKS; look++) {
    const input = document.querySelector("[class*=st-key-upload_link] input[type=file]:enabled");
    if (input) {
      const transfer = new DataTransfer();
      upload.files.forEach((file) => transfer.items.add(file));
      input.files = transfer.files;
      return input.dispatchEvent(new Event("change", { bubbles: true }));
    }
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
  }
}

function setForgotten(fingerprint) {
  page.forgotten = fingerprint;
  tabStorage.set(FORGOTTEN, fingerprint);
}

function forget() {
  setForgotten(page.offered?.fingerprint ?? "");
  enqueue(() => stored("readwrite", (store) => store.clear()));
}

function keepAgain() {
  setForgotten("");
  enqueue(keep);
}

function draw(control) {
  const current = page.offered?.fingerprint;
  const others = page.kept.filter((each) => each !== current).length;
  const earlier = `${others} earlier upload${others === 1 ? "" : "s"}`;
  let [words, label, action] = [others ? `This browser keeps ${earlier}.` : "", others ? "Forget" : "", forget];
  if (page.kept.includes(current)) {
    [words, label] = others ? [`Kept in this browser, with ${earlier}.`, "Forget all"] : ["Kept in this browser.", "Forget"];
  } else if (page.refused.has(current)) {
    words = "This browser will not keep your file: a reload shows the table alone.";
  } else if (current && current === page.forgotten) {
    [words, label, action] = ["Not kept: a reload shows the table alone.", "Keep it", keepAgain];
  }
  const [text, button] = control.children;
  text.textContent = words;
  Object.assign(button, { textContent: label, hidden: !label, onclick: action });
  control.hidden = !words;
}

function showControl(parent) {
  const control = Object.assign(document.createElement("p"), { className: "prony-kept", hidden: true });
  control.append(document.createElement("span"), document.createElement("button"));
  control.firstChild.role = "status";
  parent.replaceChildren(control);
  page.controls.add(control);
  draw(control);
  enqueue(() => {});
  return () => page.controls.delete(control);
}

export default function ({ data, parentElement, setTriggerValue }) {
  if (data.control) return showControl(parentElement);
  // A session that is new to this page is told what the tab had, before it overwrites that.
  const earlier = data.session !== page.session && tabStorage.get(TAB);
  page.session = data.session;
  if (earlier) setTriggerValue("tab", earlier);
  else tabStorage.set(TAB, data.tab);

  page.offered = data.offered;
  enqueue(keep);
  if (data.wanted?.token !== page.wanted) {
    page.wanted = data.wanted?.token;
    if (data.wanted?.fingerprint) handBack(data.wanted).catch(() => {});
  }
}
