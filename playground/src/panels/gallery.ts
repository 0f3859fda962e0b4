import { button, byId, element, onClick } from "../dom";
import { MODELS } from "../gallery/models";

const scenes = import.meta.glob<string>("../gallery/*.json", { query: "?raw", import: "default", eager: true });
const pictures = import.meta.glob<string>("../gallery/*.webp", { query: "?inline", import: "default", eager: true });

export function galleryScene(name: string): string {
  return scenes[`../gallery/${name}.json`] ?? "";
}

export function attachGallery(open: (text: string) => void): void {
  const dialog = byId("gallery-dialog", HTMLDialogElement);
  const cards = MODELS.map(({ name, title, about }) => {
    const choose = () => {
      dialog.close();
      open(galleryScene(name));
    };
    const picture = element("img", { src: pictures[`../gallery/${name}.webp`], alt: "" });
    return button({ "data-model": name }, choose, picture, element("strong", {}, title), element("small", {}, about));
  });
  byId("gallery-cards", HTMLElement).append(...cards);
  onClick("gallery", () => dialog.showModal());
}
