// The heavy parts at the page's end, and the files that may lie beside it.

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** The page answers while its end is still being read, so a part may have to be waited for. */
async function partText(id) {
  while (document.readyState === "loading" && !document.getElementById(id)?.nextSibling) {
    await pause(30);
  }
  const part = document.getElementById(id);
  if (!part) throw new Error("this copy of the report is cut short");
  return part.textContent;
}

async function unpackedPart(id) {
  const text = atob(await partText(id));
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

function create(tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  if (className) element.className = className;
  return element;
}

function sayFailure(element, what) {
  return (error) => element.replaceWith(create("p", `${what} cannot be shown: ${error.message}.`, "notice"));
}

function showPictures(view) {
  for (const picture of view.querySelectorAll("img")) {
    if (picture.dataset.part) {
      const show = (address) => (picture.src = address);
      partText(picture.dataset.part).then(show, sayFailure(picture, "The picture"));
    } else {
      const notice = document.getElementById("no-picture").content;
      picture.onerror = () => picture.replaceWith(notice.cloneNode(true));
    }
  }
}

let plotly;

/** Returns what takes the explorer down again. */
function showExplorer(element) {
  plotly ??= unpackedPart(document.body.dataset.library).then(async (library) => {
    document.head.append(create("script", await library.text()));
  });
  let explorer;
  Promise.all([partText(element.dataset.payload), plotly])
    .then(([payload]) => {
      if (!element.isConnected) return;
      element.replaceChildren();
      explorer = window.Explorer.mount(element, JSON.parse(payload));
    })
    .catch(sayFailure(element, "The explorer"));
  return () => explorer?.destroy();
}

async function savePart(button) {
  const link = create("a");
  link.href = URL.createObjectURL(await (await unpackedPart(button.dataset.part)).blob());
  link.download = button.dataset.save;
  link.click();
}

/** A page cannot ask whether a file exists, but it can try one of the run's pictures. */
function isBesideResults() {
  if ("archived" in document.documentElement.dataset) return false;
  if (location.protocol !== "file:") return true; // a server says for itself what it lacks
  return new Promise((resolve) => {
    const picture = new Image();
    picture.onload = () => resolve(true);
    picture.onerror = () => resolve(false);
    picture.src = document.body.dataset.probe;
  });
}

async function openFile(link) {
  if (await isBesideResults()) return window.open(link.href, "_blank", "noopener");
  const dialog = document.getElementById("absent");
  const path = decodeURIComponent(link.getAttribute("href"));
  dialog.querySelector("code").textContent = `results/${path}`;
  dialog.querySelector("button").onclick = () => dialog.close();
  dialog.showModal();
}

document.addEventListener("click", (event) => {
  const [file, saving] = ["a[data-file]", "[data-save]"].map((kind) => event.target.closest(kind));
  if (saving) savePart(saving);
  if (file) {
    event.preventDefault();
    openFile(file);
  }
});
