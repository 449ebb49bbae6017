// Uses the viewer as a person would, and prints what it saw as JSON.
// Usage: node use_viewer.js CHROMIUM PAGE EXAMPLE AWKWARD DAY FOREIGN SEGY_PAGE CYBERSHAKE_PAGE
// The downloads and screenshots go to this folder.
const fs = require("fs");
const { pathToFileURL } = require("url");
const { chromium } = require("playwright-core");

async function main(executablePath, path, example, awkward, day, foreign, segyPage, cybershakePage) {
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
    const typedIn = await page.$(`[name=${name}]`);
    await page.keyboard.press("Enter");
    await typedIn.waitForElementState("hidden"); // The fields are then shown afresh.
    return page.textContent("#message");
  };
  const picture = () => page.getAttribute("canvas", "aria-label");
  const download = async (name) => {
    const [started] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
    await started.saveAs(name);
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
  seen.picture = await picture();
  seen.bytes = await page.locator("#bytes div").allTextContents();
  seen.refusals = [await type("kstnm", "much too long"), await type("nzjday", "400"), await type("delta", "-1")];
  await type("stla", "34.123456789");
  await page.check("#all");
  await page.selectOption("[name=idep]", { label: "IVEL" });
  await download("downloaded.sac");
  await page.uncheck("#all");

  await page.setInputFiles("#chooser", [foreign, awkward]);
  await shows("awkward");
  seen.foreign = await page.textContent("#message");
  seen.awkward = [await page.inputValue("[name=kevnm]"), await page.locator("img, b").count()];
  await page.screenshot({ path: "awkward.png" });
  await page.setInputFiles("#chooser", day);
  await shows("8,640,000");
  await page.screenshot({ path: "day.png" });

  await page.goto(pathToFileURL(segyPage).href);
  await shows(".sgy");
  await page.screenshot({ path: "segy.png" });
  seen.segy = [await page.textContent("#files"), await page.locator("#records option").count(), await picture()];
  await page.click("#closer");
  seen.zoomed = await picture();
  const { x, y, width } = await page.locator("canvas").boundingBox();
  await page.mouse.move(x + width - 30, y + 50);
  await page.mouse.down();
  await page.mouse.move(x + 30, y + 50);
  await page.mouse.up();
  seen.panned = await picture();
  await page.mouse.click(x + width - 20.5, y + 50);
  await shows("traces[999]");
  await type("cdp", "77");
  await page.screenshot({ path: "trace.png" });
  await download("downloaded.sgy");

  await page.goto(pathToFileURL(cybershakePage).href);
  await shows(".grm");
  await page.screenshot({ path: "cybershake.png" });
  seen.records = await page.locator("#records option").allTextContents();
  await page.selectOption("#files", { index: 1 });
  await shows(".rotd");
  await page.click("[name=rotd50]");
  seen.cell = await page.textContent("#bytes div");
  await page.screenshot({ path: "rotd.png" });
  await browser.close();
  console.log(JSON.stringify(seen));
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
