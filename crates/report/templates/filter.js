// Shows the findings and the rows of the matrix that match the filters.

const form = document.getElementById("filters");
const cards = [...document.querySelectorAll("article")];

function applyFilters() {
  const text = form.elements.text.value.trim().toLowerCase();
  const rows = [...document.querySelectorAll("tr[data-builtin]")];
  // A whole name means that built-in alone, so that "find" does not bring up "findIndex".
  const isName = rows.some((row) => row.dataset.builtin.toLowerCase() === text);
  const affected = new Set();
  for (const card of cards) {
    const builtins = card.dataset.builtins.toLowerCase().split(" ");
    const matches = isName ? builtins.includes(text) : card.textContent.toLowerCase().includes(text);
    const fits = ["implementation", "kind", "reach", "verdict"].every((name) => [card.dataset[name], ""].includes(form.elements[name].value));
    card.hidden = !(matches && fits);
    if (!card.hidden) builtins.forEach((builtin) => affected.add(builtin));
  }
  for (const heading of document.querySelectorAll("h3.section")) {
    let next = heading.nextElementSibling;
    while (next?.matches("article[hidden]")) next = next.nextElementSibling;
    heading.hidden = !next?.matches("article");
  }
  for (const row of rows) {
    const name = row.dataset.builtin.toLowerCase();
    row.hidden = isName ? name !== text : !name.includes(text) && !affected.has(name);
  }
  form.querySelector("output").value = `${cards.filter((card) => !card.hidden).length} of ${cards.length} shown`;
}

form.addEventListener("input", applyFilters);
form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("reset", () => setTimeout(applyFilters));
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (link?.dataset.implementation) {
    form.elements.implementation.value = link.dataset.implementation;
    form.elements.text.value = link.closest("tr").dataset.builtin;
    applyFilters();
  }
  document.getElementById(link?.hash.slice(1))?.closest("details")?.setAttribute("open", "");
});
applyFilters();
