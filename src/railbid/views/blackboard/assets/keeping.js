// Keeping a student's work over a reload, and a lecturer's edits in a copy of the page.

const DATA = document.getElementById("data").textContent;
const BLANK_PAGE = document.documentElement.cloneNode(true); // taken before anything is drawn

/** The work as this browser tab last had it, or else `fresh`. It is stored, with the edits, whenever the page is left. */
function keptWork(board, fresh) {
  const key = `railbid ${location.pathname}`;
  let work = fresh;
  try {
    const kept = JSON.parse(sessionStorage.getItem(key));
    if (kept?.data === DATA) {
      board.restore(kept.edits);
      work = { ...fresh, ...kept.work };
    }
    const store = () => sessionStorage.setItem(key, JSON.stringify({ data: DATA, edits: board.edits, work }));
    addEventListener("pagehide", store);
    document.addEventListener("visibilitychange", store);
  } catch {
    // A browser that forbids storage still keeps the work until a reload.
  }
  return work;
}

/** Download this page with the edits as its starting point, and none of the play. */
function saveCopy(board) {
  const page = BLANK_PAGE.cloneNode(true);
  page.querySelector("#data").textContent = JSON.stringify({ ...board.data, edits: board.edits }).replaceAll("<", "\\u003c");
  const file = new Blob(["<!doctype html>\n", page.outerHTML], { type: "text/html" });
  const name = location.pathname.split("/").pop().replace(/\.html?$/i, "");
  html("a", { href: URL.createObjectURL(file), download: `${decodeURIComponent(name) || "blackboard"}-edited.html` }).click();
}
