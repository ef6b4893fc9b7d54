// Views and their addresses: #dataset/<name>/<question>/<population>, #findings?<filters>, ...

const overview = document.getElementById("overview");
const view = document.getElementById("view");
const side = document.querySelector(".side");
const reportTitle = document.title;
const routeOf = (steps) => steps.map(encodeURIComponent).join("/");

/** The same for every way of spelling an address. */
function canonical(route) {
  const decoded = (step) => {
    try {
      return decodeURIComponent(step);
    } catch {
      return step; // a % that was typed as itself
    }
  };
  return routeOf(route.replace(/^#/, "").split("/").map(decoded));
}

const byRoute = (elements, attribute) =>
  new Map([...elements].map((element) => [canonical(element.getAttribute(attribute)), element]));
const templates = byRoute(document.querySelectorAll("template[data-view]"), "data-view");
const sideLinks = byRoute(side.querySelectorAll("a"), "href");
let current = { route: "overview", close: null };
let arrivedAt;

/** The longest beginning of an address that is among these routes. */
function nearest(route, routes) {
  const steps = route.split("/");
  while (steps.length && !routes.has(steps.join("/"))) steps.pop();
  return steps.join("/");
}

function markCurrent(links, isCurrent) {
  for (const link of links) link.ariaCurrent = isCurrent(link) ? "page" : null;
}

async function openView(route, query) {
  current.close?.();
  current = { route, close: null };
  side.querySelector(".contents")?.remove();
  overview.hidden = route !== "overview";
  view.hidden = !overview.hidden;
  view.replaceChildren(templates.get(route)?.content.cloneNode(true) ?? "");
  const owner = sideLinks.get(nearest(route, sideLinks));
  side.hidden = !owner;
  markCurrent(sideLinks.values(), (link) => link === owner);
  markCurrent(document.querySelectorAll("[data-tab]"), (tab) => route.split("/")[0] === tab.dataset.tab);
  document.title = [view.querySelector("h1")?.textContent, reportTitle].filter(Boolean).join(" · ");
  if (owner) {
    owner.after(view.querySelector(".contents"));
    owner.parentElement.scrollIntoView({ block: "nearest" });
  }
  showPictures(view);
  const explorer = view.querySelector("[data-payload]");
  if (explorer) current.close = showExplorer(explorer);
  if (route === "findings") {
    await showFindings(view, query).catch(sayFailure(view.querySelector("table"), "The table"));
  }
}

function focusOn(element) {
  element.tabIndex = -1;
  element.focus({ preventScroll: true });
}

const heading = () => (overview.hidden ? view : overview).querySelector("h1");

async function follow(event) {
  const address = location.hash;
  const [path, ...filters] = address.split("?");
  const route = canonical(path) || "overview";
  const wanted = route === "overview" ? route : nearest(route, templates) || "unknown";
  if (wanted !== current.route || wanted === "findings" || !event) {
    await openView(wanted, new URLSearchParams(filters.join("?")));
    if (location.hash !== address) return;
  }
  const places = byRoute(view.querySelectorAll("[data-route]"), "data-route");
  const target = route === wanted ? null : places.get(nearest(route, places));
  view.querySelector(".target")?.classList.remove("target");
  target?.classList.add("target");
  // The first answer of a section keeps its question in sight.
  const top = target?.matches("h2 + .evidence") ? target.parentElement : target;
  if (history.state?.scrolled !== undefined) window.scrollTo(0, history.state.scrolled);
  else if (top) top.scrollIntoView();
  else window.scrollTo(0, 0);
  arrivedAt = path;
  if (event || target) focusOn(target ?? heading());
  markSection();
}

function markSection() {
  const sections = [...view.querySelectorAll("section[data-route]")];
  const isAtEnd = scrollY > 0 && scrollY + innerHeight >= document.body.scrollHeight - 2;
  const reached = sections.findLast((section) => section.getBoundingClientRect().top < 160);
  // The last sections of a view are too short to reach the top.
  const section = (isAtEnd && sections.find((each) => each.matches(".target"))) || reached;
  const address = `#${section?.dataset.route}`;
  markCurrent(side.querySelectorAll(".contents a"), (link) => link.getAttribute("href") === address);
}

/** A scroll can end just after the address has changed, and belongs to the old one. */
function rememberScroll() {
  if (location.hash.split("?")[0] === arrivedAt) history.replaceState({ scrolled: scrollY }, "");
}

history.scrollRestoration = "manual";
window.addEventListener("hashchange", follow);
window.addEventListener("scroll", markSection, { passive: true });
window.addEventListener("scrollend", rememberScroll);
document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (link.hash !== location.hash) return rememberScroll();
  event.preventDefault(); // the address stays, so no hashchange would come
  history.replaceState(null, "");
  follow(event);
});
document.querySelector(".skip").onclick = () => focusOn(heading());

// What is folded on the screen is printed in full.
window.addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = true;
  const refold = () => folded.forEach((details) => (details.open = false));
  window.addEventListener("afterprint", refold, { once: true });
});

follow();
