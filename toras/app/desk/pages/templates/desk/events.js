// The rows come as data, since a period may have a hundred thousand. Each filter matches one column exactly.
for (const box of document.querySelectorAll(".event-list")) {
  const {columns, words} = JSON.parse(box.querySelector("script").textContent), PAGE = 200;
  const events = columns.event_id[1].map(() => ({}));
  for (const [name, [values, codes]] of Object.entries(columns))
    codes.forEach((code, at) => { events[at][name] = values[code] ?? ""; });
  const body = box.querySelector("tbody"), more = box.querySelector(".show-more"), selects = box.querySelectorAll("select");
  const collator = new Intl.Collator(document.documentElement.lang, {numeric: true});
  const word = (name, value) => Object.hasOwn(words[name] ?? {}, value) ? words[name][value] : value;
  const tests = {
    first: (event, value) => event.date >= value,
    last: (event, value) => event.date <= value,
    kind: (event, value) => value.split(",").includes(event.kind),
    review: (event, value) => ["any", event.review].includes(value) || (value === "counted" && event.review !== "dismissed"),
    severity: (event, value) => value === "serious" ? event.grade < 2 : event.severity === value,
  };
  const make = (tag, className, ...content) => {
    const element = Object.assign(document.createElement(tag), {className});
    element.append(...content);
    return element;
  };
  const row = event => {
    const kind = make(event.link ? "a" : "span", "", word("kind", event.kind));
    if (event.link) kind.href = box.dataset.folder.replace("DATE", event.date) + event.link + "#" + event.event_id;
    kind.dataset.event = event.event_id;
    const review = make("span", {open: "muted", confirmed: "tag info"}[event.review] ?? "tag", word("review", event.review));
    return make("tr", event.review,
      make("td", "", make("span", `tag ${event.severity}`, word("severity", event.severity))),
      make("td", "nowrap", kind, ...event.link ? [] : [make("br", ""), make("small", "muted", event.event_id)]),
      make("td", "nowrap", event.time), make("td", "", event.train),
      make("td", "", make("span", "nowrap", words.block_named.replace("{}", () => event.block)), " ", make("small", "muted", event.section)),
      make("td", "", event.driver), make("td", "n", event.speed === "" ? "—" : event.speed),
      make("td", "n", event.excess === "" ? "—" : event.excess.toFixed(1)), make("td", "", review));
  };
  let wanted, shown;
  const draw = () => {
    const found = events.filter(event => [...wanted].every(([name, value]) => (tests[name] ?? (() => event[name] === value))(event, value)));
    body.replaceChildren(...found.slice(0, shown).map(row));
    box.querySelector("output").value = `${found.length} / ${events.length}`;
    more.hidden = found.length <= shown;
    box.querySelector(".clear").hidden = !wanted.size;
  };
  const want = query => {
    wanted = new Map([...new URLSearchParams(query)].filter(([name, value]) => value && (name in tests || Object.hasOwn(columns, name))));
    shown = PAGE;
    for (const select of selects) {
      const value = wanted.get(select.name) ?? "";
      if (![...select.options].some(option => option.value === value))
        select.add(new Option(value.split(",").map(one => word(select.name, one)).join(" + "), value));
      select.value = value;
      select.parentElement.hidden = select.length < 3 && !value;
    }
    draw();
  };
  for (const select of selects) {
    const values = [...new Set(events.map(event => event[select.name]))].filter(Boolean);
    for (const value of select.name === "severity" ? values : values.sort(collator.compare)) select.add(new Option(word(select.name, value), value));
    select.addEventListener("change", () => want([...wanted.set(select.name, select.value)]));
  }
  ["grade", "kind", "time", "train", "block", "driver", "speed", "excess", "review"].forEach((name, at) => {
    const head = box.querySelectorAll("thead th")[at];
    head.querySelector("button").addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "descending" ? -1 : 1;
      events.sort(({[name]: a}, {[name]: b}) => (a === "") - (b === "") || sign * (typeof a === "number" ? a - b : collator.compare(a, b)));
      draw();
    });
  });
  more.addEventListener("click", () => { shown += PAGE; draw(); });
  box.querySelector(".clear").addEventListener("click", () => want(""));
  addEventListener("hashchange", () => want(location.hash.slice(1)));
  want(location.hash.slice(1));
}
