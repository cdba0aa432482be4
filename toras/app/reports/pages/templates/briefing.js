// Ages are worked out as the page is read, so a report that was not refreshed shows it.
const STALE_HOURS = 12, relative = new Intl.RelativeTimeFormat(document.documentElement.lang);
function showAges() {
  for (const stamp of document.querySelectorAll("time[datetime]")) {
    const hours = (Date.now() - Date.parse(stamp.dateTime)) / 3.6e6;
    const [amount, unit] = hours < 1 ? [hours * 60, "minute"] : hours < 48 ? [hours, "hour"] : [hours / 24, "day"];
    stamp.textContent = relative.format(-Math.max(Math.floor(amount), 0), unit);
    stamp.className = hours >= STALE_HOURS ? "tag warning stale" : "tag";
  }
}
showAges();
setInterval(showAges, 60000);

// An earlier issue is kept byte for byte, so it learns that it was replaced from the folder that it lies in.
if (/\/earlier\/[^/]*-issue-\d+\.html$/.test(location.pathname)) {
  for (const part of document.querySelectorAll("#replaced [data-text]")) part.textContent = part.dataset.text;
  document.querySelector("#replaced")?.removeAttribute("hidden");
  for (const link of document.querySelectorAll(".masthead a, #replaced a")) link.setAttribute("href", `../${link.getAttribute("href")}`);
}

for (const button of document.querySelectorAll(".masthead button")) {
  button.hidden = false;
  button.addEventListener("click", () => { document.body.classList.add("briefing-only"); print(); });
}
addEventListener("afterprint", () => document.body.classList.remove("briefing-only"));
