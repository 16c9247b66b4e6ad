// Ticks the boxes that its tag names, measures the rendered report, and replaces the page by the result.
function measure() {
  const faults = [];
  const page = document.documentElement;
  if (document.body.scrollWidth > document.body.clientWidth) faults.push("the page is too wide");
  if (document.querySelector("section script")) faults.push("a name became a script");
  if (document.querySelector(".table td *, bdi *, text :not(tspan)")) faults.push("a name became markup");
  if (document.querySelector("[src], [href]:not([href^='#'], [href^='data:'])")) {
    faults.push("the page needs another file");
  }

  const inside = (inner, outer) =>
    inner.left >= outer.left - 1 && inner.right <= outer.right + 1 &&
    inner.top >= outer.top - 1 && inner.bottom <= outer.bottom + 1;
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((one) => one.getClientRects().length);
  const number = (element) => element && parseFloat(element.textContent.replace(/[^\d.]/g, ""));

  const figures = shown("figure").map((figure) => {
    const [stock, ...rectangles] = figure.querySelectorAll("rect");
    const whole = stock.getBoundingClientRect();
    const pieces = rectangles.map((rectangle) => {
      const box = rectangle.getBoundingClientRect();
      const group = rectangle.parentNode;
      for (const label of group.querySelectorAll("text")) {
        if (!inside(label.getBoundingClientRect(), box)) faults.push("a label spills over: " + label.textContent);
      }
      // Everything is a share of the stock's length.
      return {
        title: rectangle.textContent,
        bold: number(group.querySelector("tspan")),
        turned: !!group.querySelector(".turned"),
        trimmed: !!group.querySelector(".trim"),
        x: (box.x - whole.x) / whole.width,
        y: (box.y - whole.y) / whole.width,
        length: box.width / whole.width,
        width: box.height / whole.width,
      };
    });
    const steps = [...figure.querySelectorAll(".steps tbody td:nth-child(3)")];
    const cuts = steps.reduce((sum, cell) => sum + number(cell), 0);
    return { count: number(figure.querySelector("strong")), cuts, pieces };
  });

  const points = (element) => {
    const matrix = element.getScreenCTM?.();
    return 0.75 * parseFloat(getComputedStyle(element).fontSize) * (matrix ? Math.hypot(matrix.a, matrix.b) : 1);
  };
  const least_points = shown("body *").reduce((least, element) => Math.min(least, points(element)), 99);

  const escaped = (letter) => "\\u" + letter.charCodeAt(0).toString(16).padStart(4, "0");
  page.textContent = "@" + "@" + JSON.stringify({ faults, figures, least_points }).replace(/[<>&@]/g, escaped) + "@" + "@";
}

addEventListener("load", () => {
  for (const id of document.getElementById("measure").dataset.boxes.split(" ")) document.getElementById(id)?.click();
  measure();
});
