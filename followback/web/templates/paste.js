// A copied page of X also has HTML, which gives every entry where its plain text may not.
// It is kept as a string and sent with the form: nothing here parses, shows or fetches it.
// A line in the box stands for each copy, so pastes add up and one can be deleted.

const copiedPages = [];

document.addEventListener("paste", (event) => {
  const box = event.target, html = event.clipboardData.getData("text/html");
  if (!box.matches("textarea") || !/data-testid="(UserCell|UserName)"/.test(html)) return;
  event.preventDefault();
  // Styles are nine tenths of a copy.
  const lean = html.replace(/ (style|class)="[^"]*"/g, "").replace(/<\/?html\b[^>]*>/gi, "");
  const gap = /(^|\n)$/.test(box.value.slice(0, box.selectionStart)) ? "" : "\n";
  const line = `${gap}[Copied page ${copiedPages.push(`<html>${lean}</html>`)}]\n`;
  box.setRangeText(line, box.selectionStart, box.selectionEnd, "end");
  box.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("formdata", (event) => {
  for (const box of event.target.querySelectorAll("textarea")) {
    const text = box.value.replace(/\[Copied page (\d+)\]/g, (line, number) => copiedPages[number - 1] ?? line);
    event.formData.set(box.name, text);
  }
});
