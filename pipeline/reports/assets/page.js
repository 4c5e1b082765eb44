// A page is read long after it was written, so ages are worked out here.
for (const element of document.querySelectorAll("time[data-age]")) {
  const seconds = (Date.now() - Date.parse(element.dateTime)) / 1000;
  const units = [["year", 31536000], ["month", 2592000], ["day", 86400], ["hour", 3600], ["minute", 60]];
  const [unit, size] = units.find(([, size]) => seconds >= 2 * size) ?? [];
  if (seconds > -60) element.append(unit ? ` (${Math.floor(seconds / size)} ${unit}s ago)` : " (just now)");
}
