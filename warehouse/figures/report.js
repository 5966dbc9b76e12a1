"use strict";
// Each .plot element lies over the axes of a picture, and carries what the picture shows.
const tip = document.getElementById("tip");
const REACH = 12; // pixels within which a point is being pointed at
const MOST_NAMES = 8;

// The trees at the nearest point. Positions are fractions of the width and the height.
function nameTrees({ names, xs, ys }, x, y, box) {
  const away = names.map((_, i) => Math.hypot((xs[i] - x) * box.width, (ys[i] - y) * box.height));
  const nearest = away.reduce((a, b) => Math.min(a, b));
  const found = names.filter((_, i) => away[i] <= Math.min(nearest + 0.5, REACH));
  const more = found.length - MOST_NAMES;
  return found.slice(0, MOST_NAMES).join("\n") + (more > 0 ? `\nand ${more} more` : "");
}

// `cells` is the lower triangle in thousandths, -1 for no value; null for a large matrix.
function nameCell({ names, metric, cells }, x, y) {
  const place = (share) => Math.max(0, Math.min(names.length - 1, Math.floor(share * names.length)));
  const [row, column] = [place(y), place(x)];
  const pair = `${names[row]}\n${names[column]}`;
  if (!cells) return pair;
  const value = cells[Math.max(row, column)][Math.min(row, column)];
  return `${pair}\n${value < 0 ? "no value" : `normalized ${metric} ${(value / 1000).toFixed(3)}`}`;
}

for (const plot of document.querySelectorAll(".plot")) {
  const data = JSON.parse(plot.dataset.shows);
  const describe = data.xs ? nameTrees : nameCell;
  plot.addEventListener("mousemove", ({ clientX, clientY }) => {
    const box = plot.getBoundingClientRect();
    const [x, y] = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    tip.textContent = describe(data, x, y, box);
    tip.hidden = !tip.textContent;
    tip.style.left = "0";
    tip.style.left = `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
    tip.style.top = `${Math.min(clientY + 14, innerHeight - tip.offsetHeight - 4)}px`;
  });
  plot.addEventListener("mouseleave", () => (tip.hidden = true));
}
