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
