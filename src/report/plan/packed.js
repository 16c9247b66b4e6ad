// Unpacks the work sheets, and keeps in the page those whose boxes are ticked.
(async () => {
  const packed = document.getElementById("packed");
  // An open document holds back the page's load event, on which a headless browser prints.
  const frame = document.createElement("iframe");
  frame.hidden = true;
  packed.after(frame);
  frame.contentDocument?.open();

  const letters = atob(packed.textContent);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const text = await new Response(stream).text();
  const [lines, sheets] = text.split("\n\n").map((part) => part.split("\n"));
  document.querySelectorAll(".pick").forEach((box, i) => {
    const place = document.createElement("template");
    packed.before(place);
    let sheet;
    box.onchange = () => {
      sheet?.remove();
      sheet = undefined;
      if (!box.checked) return;
      place.insertAdjacentHTML("afterend", sheets[i].split(" ").map((number) => lines[number]).join("\n"));
      sheet = place.nextElementSibling;
    };
    box.onchange();
  });
  frame.contentDocument?.close();
})();
