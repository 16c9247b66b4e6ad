// Measures a rendered report, and replaces the page by the result.
const faults = [];
const page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
if (document.scripts.length > 1) faults.push("a name became a script");
if (document.querySelector("td *, bdi *, text *")) faults.push("a name became markup");
if (document.querySelector("[src], [href]:not([href^='#'], [href^='data:'])")) {
  faults.push("the page needs another file");
}

const inside = (inner, outer) =>
  inner.left >= outer.left - 1 && inner.right <= outer.right + 1 &&
  inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;

const figures = [...document.querySelectorAll("figure")].map((figure) => {
  const [stock, ...rectangles] = figure.querySelectorAll("rect");
  const whole = stock.getBoundingClientRect();
  const pieces = rectangles.map((rectangle) => {
    const box = rectangle.getBoundingClientRect();
    for (const label of rectangle.parentNode.querySelectorAll("text")) {
      if (!inside(label.getBoundingClientRect(), box)) faults.push("a label spills over: " + label.textContent);
    }
    // Everything is a share of the stock's length.
    return {
      title: rectangle.textContent,
      x: (box.x - whole.x) / whole.width,
      y: (box.y - whole.y) / whole.width,
      length: box.width / whole.width,
      width: box.height / whole.width,
    };
  });
  return { heading: figure.querySelector("strong").textContent, pieces };
});

const escaped = (letter) => "\\u" + letter.charCodeAt(0).toString(16).padStart(4, "0");
page.textContent = "@@" + JSON.stringify({ faults, figures }).replace(/[<>&@]/g, escaped) + "@@";
