// Unpacks the work sheets, and keeps in the page those whose boxes are ticked.
(async () => {
  const packed = document.getElementById("packed");
  const letters = atob(packed.textContent);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const known = [];
  const sheets = [];
  for (const line of (await new Response(stream).text()).trimEnd().split("\n")) {
    if (line[0] === "<") known.push(line);
    if (line.startsWith("<section")) sheets.push([]);
    sheets.at(-1).push(line[0] === "<" ? line : known[line]);
  }
  document.querySelectorAll(".pick").forEach((box, i) => {
    const place = document.createElement("template");
    packed.before(place);
    let sheet;
    box.onchange = () => {
      sheet?.remove();
      sheet = undefined;
      if (!box.checked) return;
      place.insertAdjacentHTML("afterend", sheets[i].join("\n"));
      sheet = place.nextElementSibling;
    };
    box.onchange();
  });
})();
