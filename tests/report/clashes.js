() => {
  const found = [];
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1.5
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  const leaves = (a, b) => a.left < b.left - 1 || a.right > b.right + 1;
  const boxOf = (node) => {
    const range = document.createRange();
    range.selectNodeContents(node);
    return (node instanceof SVGElement ? node : range).getBoundingClientRect();
  };
  if (document.documentElement.scrollWidth > screen.width) found.push("the page is too wide");
  for (const element of document.querySelectorAll(".card :is(td, th, label, label span, button, select, input, figcaption, p, dd)")) {
    const box = element.getBoundingClientRect();
    if (box.width && leaves(box, (element.closest(".choice, .card")).getBoundingClientRect())) found.push(`cut: ${element.outerHTML}`);
    if (element.matches("td") && element.scrollWidth > element.clientWidth + 1) found.push(`cut: ${element.outerHTML}`);
  }
  for (const holder of document.querySelectorAll(".plot, .bar")) {
    const texts = [...holder.querySelectorAll("svg text, :scope > b, :scope > div > span")]
      .filter((text) => text.textContent.trim() && text.checkVisibility() && text.style.opacity !== "0");
    const boxes = texts.map(boxOf);
    const frame = holder.getBoundingClientRect();
    boxes.forEach((box, n) => {
      const name = `${holder.id}: ${texts[n].textContent}`;
      if (leaves(box, frame) || box.top < frame.top - 2 || box.bottom > frame.bottom + 4) found.push(`cut: ${name}`);
      boxes.slice(0, n).forEach((other, m) => overlap(box, other) && found.push(`overprinted: ${name}, ${texts[m].textContent}`));
    });
    for (const button of holder.querySelectorAll(".modebar-btn")) {
      const under = [...holder.querySelectorAll(".nsewdrag, .legend, .scene")].map((part) => part.getBoundingClientRect());
      if (under.some((box) => overlap(box, button.getBoundingClientRect()))) found.push(`covered by a button: ${holder.id}`);
    }
  }
  return found;
}
