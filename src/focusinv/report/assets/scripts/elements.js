// The page's own elements: its text, its controls, and when its pictures are drawn.

const written = (value, options) => value.toLocaleString("en", options).replace("-", "−");
const metres = (value) => `${written(value, { maximumFractionDigits: Math.max(plots.decimals, Math.abs(value) < 1000) })} m`;
const rounded = (value, digits) => Number(value.toPrecision(digits));
const shortened = (text, most) => (text.length > most ? `…${text.slice(1 - most)}` : text);
const chosen = (name) => document.querySelector(`[name=${name}]:checked`).value;
const choose = (name, value) => (document.querySelector(`[name=${name}][value=${value}]`).checked = true);

function onInput(selector, action, event = "input") {
  for (const input of document.querySelectorAll(selector)) input.addEventListener(event, action);
}

function append(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** A table that is wider than its card becomes a block for each row, with a heading over each value. */
function fitTables() {
  for (const table of document.querySelectorAll("table.numbers")) {
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
    for (const cell of table.querySelectorAll("tbody :is(td, th)")) cell.dataset.heading = headings[cell.cellIndex];
    table.classList.remove("stacked");
    table.classList.toggle("stacked", table.offsetWidth > table.parentElement.clientWidth);
  }
}

const waiting = new Set();
let isDrawing = false;

/** Call each function soon, once, however often it is asked for meanwhile. */
async function redraw(...drawings) {
  for (const drawing of drawings) waiting.add(drawing);
  if (isDrawing) return;
  isDrawing = true;
  delete document.body.dataset.drawn;
  for (const drawing of waiting) {
    // The browser gets a turn between pictures, and one that fails does not stop the others.
    await new Promise((resume) => setTimeout(resume));
    waiting.delete(drawing);
    await Promise.resolve().then(drawing).catch(reportError);
  }
  isDrawing = false;
  document.body.dataset.drawn = "all";
}

/** Draw the page, connect its controls, and draw it again whenever its width changes. */
function drawPage(drawings, connect) {
  let width = document.body.clientWidth;
  addEventListener("resize", () => {
    if (matchMedia("print").matches || width === document.body.clientWidth) return;
    width = document.body.clientWidth;
    redraw(fitTables, ...drawings);
  });
  redraw(fitTables, ...drawings, connect);
}
