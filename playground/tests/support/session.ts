// The built page in a browser, as a user works it.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Browser, BrowserContextOptions, Locator, Page } from "playwright-core";
import { preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import type { Json } from "../../src/scene/schema";
import { launch } from "./chromium";

export function sceneOf(solid: Json): string {
  return JSON.stringify({ formwork: 1, solid });
}

export const BALL = { sphere: { radius: 2 } };
export const BRICK = { cuboid: { size: [2, 3, 4] } };
/** It is contoured, which is quick with few cells and takes long with many. */
export const BLEND = { blend: { op: "union", p: 5, of: [BALL, BRICK] } };

/** Serves the page and starts a browser for a file of tests. The function opens the page for one test. */
export function usePlayground(...flags: string[]) {
  let browser: Browser;
  let address: string;
  beforeAll(async () => {
    const server = await preview({ preview: { host: "127.0.0.1" } });
    address = server.resolvedUrls?.local[0] ?? "";
    browser = await launch(...flags);
    return () => server.close();
  });
  afterAll(() => browser.close());

  return async (solid?: Json, options: BrowserContextOptions = {}) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, ...options });
    context.setDefaultTimeout(60_000);
    const session = new Session(await context.newPage(), address);
    // Whatever a test does, the page must throw nothing, and ask nothing of another host.
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(String(error.error())));
    context.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    context.on("request", (request) => {
      if (!request.url().replace("blob:", "").startsWith(address)) faults.push(`a request for ${request.url()}`);
    });
    onTestFinished(async () => {
      await context.close();
      rmSync(session.folder, { recursive: true });
      expect(faults).toEqual([]);
    });
    await session.page.goto(address);
    if (solid !== undefined) await session.enter(sceneOf(solid));
    await session.settle();
    return session;
  };
}

export class Session {
  readonly folder = mkdtempSync(join(tmpdir(), "formwork-"));

  constructor(
    readonly page: Page,
    readonly address: string,
  ) {}

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  slider(name: string): Locator {
    return this.page.getByRole("slider", { name, exact: true });
  }

  async choose(menu: string, item: string | RegExp): Promise<void> {
    await this.button(menu).click();
    await this.page.getByRole("menuitem", { name: item, exact: true }).click();
  }

  async inState(...states: string[]): Promise<void> {
    await this.page.waitForSelector(states.map((state) => `#status[data-state=${state}]`).join());
  }

  /** Waits until the page has no more to do, and gives its fault, if any. */
  async settle(): Promise<string> {
    await this.inState("done", "fault");
    return (await this.page.locator("#fault span").allTextContents()).join();
  }

  /** Pastes over the editor's text. */
  async enter(text: string): Promise<void> {
    await this.page.getByRole("textbox", { name: "Scene text" }).press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** The editor's text, if it is short enough to be drawn whole. */
  async text(): Promise<string> {
    return (await this.page.locator(".cm-line").allTextContents()).join("\n");
  }

  async solid(): Promise<Json> {
    return (JSON.parse(await this.text()) as { solid: Json }).solid;
  }

  async measure(name: string): Promise<string> {
    expect(await this.settle()).toBe("");
    return (await this.page.locator(`#measures dt:text-is("${name}") + dd`).textContent()) ?? "";
  }

  async volume(): Promise<number> {
    return Number(await this.measure("Volume"));
  }

  /** The upper part of the view, which no message covers, as a PNG in Base64. */
  async picture(): Promise<string> {
    const box = await this.page.locator("#canvas").boundingBox();
    if (!box) throw new Error("the view is hidden");
    const clip = { x: box.x + 4, y: box.y + 4, width: box.width - 8, height: box.height / 2 };
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
    return (await this.page.screenshot({ clip })).toString("base64");
  }

  /** Saves a picture of the page for a person to judge, in the folder that SCREENSHOTS names. */
  async screenshot(name: string): Promise<void> {
    const folder = process.env.SCREENSHOTS;
    if (folder) await this.page.screenshot({ path: join(folder, `${name}.png`) });
  }

  write(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    return path;
  }

  async drop(...paths: string[]): Promise<void> {
    const files = paths.map((path) => ({ name: basename(path), digits: readFileSync(path, "base64") }));
    await this.page.evaluate((files) => {
      const dataTransfer = new DataTransfer();
      for (const { name, digits } of files) {
        dataTransfer.items.add(new File([Uint8Array.from(atob(digits), (it) => it.charCodeAt(0))], name));
      }
      const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
      document.querySelector(".cm-content")?.dispatchEvent(event);
    }, files);
    await this.button("Cancel").waitFor({ state: "hidden" });
  }

  /** Chooses the download of this name, and gives the path of the file. */
  async download(name: string): Promise<string> {
    const started = this.page.waitForEvent("download");
    await this.choose("Download", new RegExp(`${name}$`));
    const download = await started;
    expect(download.suggestedFilename()).toBe(name);
    const path = join(this.folder, name);
    await download.saveAs(path);
    return path;
  }
}
