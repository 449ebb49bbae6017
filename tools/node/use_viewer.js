// Uses the viewer as a person would, and prints what it saw as JSON.
// Usage: node use_viewer.js CHROMIUM PAGE EXAMPLE AWKWARD DAY FOREIGN; the download and screenshots go to this folder.
const fs = require("fs");
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

async function main(executablePath, path, example, awkward, day, foreign) {
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  const browser = await chromium.launch({ executablePath, args });
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  const seen = { requests: [], errors: [] };
  page.on("request", (request) => seen.requests.push(request.url()));
  page.on("pageerror", (error) => seen.errors.push(error.message));
  page.on("dialog", (dialog) => seen.errors.push(dialog.message()));
  await page.goto(pathToFileURL(path).href);
  const shows = (name) => page.locator("#summary", { hasText: name }).waitFor();
  const type = async (name, text) => {
    await page.fill(`[name=${name}]`, text);
    await page.keyboard.press("Enter");
  };

  await page.evaluate((bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], "example.sac"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [...fs.readFileSync(example)]);
  await shows("example.sac");
  await page.click("[name=stla]");
  await page.screenshot({ path: "example.png" });
  seen.subjects = await page.locator("#subjects h2").allTextContents();
  seen.picture = await page.getAttribute("canvas", "aria-label");
  seen.bytes = await page.locator("#bytes div").allTextContents();
  await type("kstnm", "much too long");
  seen.refusal = await page.textContent("#message");
  await type("stla", "34.123456789");
  await page.check("#all");
  await page.selectOption("[name=idep]", { label: "IVEL" });
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  await download.saveAs("downloaded.sac");
  await page.uncheck("#all");

  await page.setInputFiles("#chooser", [foreign, awkward]);
  await shows("awkward");
  seen.foreign = await page.textContent("#message");
  seen.awkward = [await page.inputValue("[name=kevnm]"), await page.locator("img, b").count()];
  await page.screenshot({ path: "awkward.png" });
  await page.setInputFiles("#chooser", day);
  await shows("8,640,000");
  await page.screenshot({ path: "day.png" });
  await browser.close();
  console.log(JSON.stringify(seen));
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
