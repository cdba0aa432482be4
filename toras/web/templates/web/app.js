document.querySelector("[aria-invalid]")?.focus();
document.querySelector(".app-tabs [aria-current]")?.scrollIntoView({block: "nearest", inline: "center"});

document.querySelector("[data-check-all]")?.addEventListener("change", ({target}) => {
  for (const box of target.form.querySelectorAll("td [type=checkbox]")) box.checked = target.checked;
});

for (const box of document.querySelectorAll("[data-fetch]")) {
  fetch(box.dataset.fetch, {redirect: "error"}).then(async answer => {
    if (!answer.ok) return;
    box.innerHTML = await answer.text();
    // The server keeps the plot, so the next event opens with it at once.
    if (box.dataset.ahead) await (await fetch(box.dataset.ahead)).text();
  }).catch(() => {}).finally(() => box.removeAttribute("aria-busy"));
}

document.addEventListener("keydown", event => {
  if (event.key === "Escape") return document.activeElement.blur();
  const isTyping = event.target.matches("textarea, select, input:not([type=radio], [type=checkbox])");
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const control = [...document.querySelectorAll("[data-key]")].find(own => own.dataset.key === event.key);
  if (!control) return;
  event.preventDefault();
  control.click();
  if (control.type === "radio") control.form.reason.select();
});

// A confirmation comes with its usual reason. A dismissal must give its own.
for (const choice of document.querySelectorAll("[name=review][type=radio]")) {
  choice.addEventListener("change", () => {
    const reason = choice.form.reason, usual = reason.dataset.usual;
    if (!reason.value || reason.value === usual) reason.value = choice.value === "confirmed" ? usual : "";
  });
}
